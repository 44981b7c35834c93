"""The record: one SQLite file a test."""
