"""Emulated chips and pins, on which the real drivers run without a Pi.

Private: every module of this package may change in any release.
"""

__all__: list[str] = []
