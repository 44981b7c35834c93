"""Mirrors the records of many boxes from one broker."""
