"""The safety supervisor, which has the last word on every output."""
