"""Readers for the files of other loggers."""
