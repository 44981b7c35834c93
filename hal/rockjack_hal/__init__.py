"""The hardware behind small interfaces: real drivers and a mock plant.

Private: every module of this package may change in any release.
"""

__all__: list[str] = []
