"""The `rockjack` command."""
