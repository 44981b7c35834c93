"""What the instrument decides: no I/O, no clock, no threads.

Internal units are MPa, mm, N and s. Compression is positive.

Private: every module of this package may change in any release. The stable interface is the
`rockjack` command, its file formats and the MQTT topics.
"""

__version__ = "0.1.0"
__all__ = ["__version__"]
