"""What acquisition needs from the hardware."""

from typing import Protocol

from rockjack.signals import Counts


class Clock(Protocol):
    def now(self) -> float:
        """Monotonic seconds."""

    def utc(self) -> float:
        """Seconds since 1970. May jump, so never used for a duration."""

    def sleep(self, seconds: float) -> None:
        """A short wait that nothing interrupts."""

    def wait_until(self, deadline: float) -> None:
        """Return at the deadline, or as soon as `wake` is or has been called."""

    def wake(self) -> None:
        """Safe to call from any thread, and from a signal handler."""


class Sensors(Protocol):
    def read(self, quiet: bool) -> Counts:
        """Counts, or a fault, for every channel. `quiet` allows slower, cleaner conversions."""

    def close(self) -> None: ...


class Switches(Protocol):
    def drive(self, pump: bool, release: bool, beat: bool) -> None:
        """Set the outputs. `beat` toggles the heartbeat once; otherwise it rests low."""

    def stop_pressed(self) -> bool:
        """Whether the stop button is down, or has been since the last call."""

    def close(self) -> None:
        """Leave every output off."""
