"""The registry of sensor drivers, and all of a rig's sensors as one."""

from collections.abc import Callable, Sequence
from contextlib import ExitStack

from rockjack.rig import Ads1115Input, Channel, Rig
from rockjack.signals import Counts
from rockjack_hal.drivers.ads1115 import Ads1115Bank
from rockjack_hal.interfaces import Clock, Sensors

DRIVERS: dict[type, Callable[[Sequence[Channel], Clock], Sensors]] = {
    Ads1115Input: Ads1115Bank,
}


class RigSensors:
    def __init__(self, rig: Rig, clock: Clock) -> None:
        self._banks = []
        with ExitStack() as opened:
            for source, driver in DRIVERS.items():
                wired = [c for c in rig.channels.values() if isinstance(c.source, source)]
                if wired:
                    self._banks.append(driver(wired, clock))
                    opened.callback(self._banks[-1].close)
            self._opened = opened.pop_all()

    def read(self, quiet: bool) -> Counts:
        counts: Counts = {}
        for bank in self._banks:
            counts |= bank.read(quiet)
        return counts

    def close(self) -> None:
        self._opened.close()
