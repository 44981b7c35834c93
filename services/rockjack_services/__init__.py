"""The processes of the box: acquisition, its records, and the MQTT gateway.

Private: every module of this package may change in any release.
"""

__all__: list[str] = []
