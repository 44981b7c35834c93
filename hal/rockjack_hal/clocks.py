"""Real time, virtual time, and virtual time paced against the real."""

import time
from contextlib import suppress
from queue import Empty, SimpleQueue


class RealClock:
    def __init__(self) -> None:
        # Unlike an Event, a SimpleQueue may be put to from a signal handler.
        self._wakes: SimpleQueue[None] = SimpleQueue()

    def now(self) -> float:
        return time.monotonic()

    def utc(self) -> float:
        return time.time()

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
        self._epoch = utc
        self._woken = False

    def now(self) -> float:
        return self._now

    def utc(self) -> float:
        return self._epoch + self._now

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
