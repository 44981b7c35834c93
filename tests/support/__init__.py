"""Harnesses that the tests share."""

import os

# Before numpy loads: its idle threads spin, on cores that the other workers need.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
