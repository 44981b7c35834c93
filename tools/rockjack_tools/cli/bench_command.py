"""The `bench` command. It loads its code as it runs."""
