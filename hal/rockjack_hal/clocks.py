"""Real time, virtual time, and virtual time paced against the real."""

import ctypes
import time
import uuid
from contextlib import suppress
from pathlib import Path
from queue import Empty, SimpleQueue

_BOOT_ID = Path("/proc/sys/kernel/random/boot_id")
_UNSYNCHRONISED = 5  # adjtimex's TIME_ERROR
_TIMEX_BYTES = 256  # more than the structure takes; all zeros asks and sets nothing


class RealClock:
    def __init__(self) -> None:
        # Unlike an Event, a SimpleQueue may be put to from a signal handler.
        self._wakes: SimpleQueue[None] = SimpleQueue()
        self._boot_id = _BOOT_ID.read_text().strip() if _BOOT_ID.exists() else str(uuid.uuid4())

    def now(self) -> float:
        return time.monotonic()

    def utc(self) -> float:
        return time.time()

    def synchronised(self) -> bool:
        ask = getattr(ctypes.CDLL(None), "adjtimex", None)
        return (
            ask is not None
            and 0 <= ask(ctypes.create_string_buffer(_TIMEX_BYTES)) < _UNSYNCHRONISED
        )

    def boot_id(self) -> str:
        return self._boot_id

    def sleep(self, seconds: float) -> None:
        time.sleep(seconds)

    def wait_until(self, deadline: float) -> None:
        with suppress(Empty):
            self._wakes.get(timeout=max(deadline - time.monotonic(), 0.0))
            while True:
                self._wakes.get_nowait()

    def wake(self) -> None:
        self._wakes.put(None)


class VirtualClock:
    """Jumps to each deadline at once."""

    def __init__(self, utc: float = 0.0) -> None:
        self._now = 0.0
        self.epoch = utc  # change it to step the wall clock
        self.in_sync = True
        self.boot = str(uuid.uuid4())
        self._woken = False

    def now(self) -> float:
        return self._now

    def utc(self) -> float:
        return self.epoch + self._now

    def synchronised(self) -> bool:
        return self.in_sync

    def boot_id(self) -> str:
        return self.boot

    def sleep(self, seconds: float) -> None:
        self._now += seconds

    def wait_until(self, deadline: float) -> None:
        if self._woken:
            self._woken = False
        elif deadline > self._now:
            self._now = deadline

    def wake(self) -> None:
        self._woken = True


class PacedClock(VirtualClock):
    """Runs `speed` times faster than real time. On a busy machine it slows, and skips no tick."""

    _SLACK = 0.1  # real seconds that it will make up

    def __init__(self, speed: float) -> None:
        super().__init__(time.time())
        self._speed = speed
        self._real = RealClock()
        self._due = self._real.now()  # the real time that `_now` stands for

    def wait_until(self, deadline: float) -> None:
        self._due = max(self._due, self._real.now() - self._SLACK)
        due = self._due + max(deadline - self._now, 0.0) / self._speed
        self._real.wait_until(due)
        early = max(due - max(self._real.now(), self._due), 0.0)
        self._now = max(deadline - early * self._speed, self._now)
        self._due = due - early

    def wake(self) -> None:
        self._real.wake()
