"""The command line, and readers for other loggers' files.

Private: every module of this package may change in any release.
"""

__all__: list[str] = []
