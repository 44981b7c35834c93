"""Drivers for real chips and pins."""
