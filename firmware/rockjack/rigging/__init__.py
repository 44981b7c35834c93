"""Rig files and calibration files, compiled to numbers."""
