"""The `report` command. It loads its code as it runs."""
