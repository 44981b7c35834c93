"""UTC as every output writes it."""

from datetime import UTC, datetime


def iso(utc: float) -> str:
    return datetime.fromtimestamp(utc, UTC).isoformat(timespec="milliseconds")[:-6] + "Z"
