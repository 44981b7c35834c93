"""Chips, buses and instruments, at the level of their bytes."""
