"""The converters on the I2C buses, all converting at once."""

from collections.abc import Callable, Sequence
from itertools import zip_longest
from typing import Any, Protocol

from rockjack.errors import InputError
from rockjack.rig import Channel
from rockjack.signals import Counts, Fault
from rockjack.sources import Ads122c04Input, Ads1115Input, Converter
from rockjack_hal.drivers.ads122c04 import Ads122c04
from rockjack_hal.drivers.ads1115 import Ads1115
from rockjack_hal.drivers.i2c import Bus
from rockjack_hal.drivers.misread import MisreadError
from rockjack_hal.interfaces import Clock

_GRACE, _POLL = 0.002, 0.0005  # s
# At their fast rates both chips flicker by two counts or more. Slow conversions may well repeat.
_STUCK_AFTER = 250


class Chip(Protocol):
    """Each method raises OSError or MisreadError when the chip is not to be believed."""

    def start(self, source: Any, quiet: bool) -> float:
        """Begin one conversion, and say how long it may take."""

    def ready(self) -> bool: ...

    def collect(self) -> int: ...


_CHIPS: dict[type, tuple[str, Callable[[Bus, int], Chip]]] = {
    Ads1115Input: ("ADS1115", Ads1115),
    Ads122c04Input: ("ADS122C04", Ads122c04),
}


class Converters:
    def __init__(self, channels: Sequence[Channel], clock: Clock) -> None:
        self._clock = clock
        self._buses: dict[int | str, Bus] = {}
        self._repeats: dict[str, tuple[int, int]] = {}
        by_chip: dict[tuple[int | str, int], list[Channel]] = {}
        for channel in channels:
            assert isinstance(channel.source, Converter)
            by_chip.setdefault((channel.source.bus, channel.source.address), []).append(channel)
        try:
            queues = [self._open(*place, wired) for place, wired in by_chip.items()]
        except InputError:
            self.close()
            raise
        self._rounds = [[turn for turn in turns if turn] for turns in zip_longest(*queues)]

    def _open(
        self, bus: int | str, address: int, wired: list[Channel]
    ) -> list[tuple[Chip, Channel]]:
        if bus not in self._buses:
            self._buses[bus] = Bus(bus)
        model, make = _CHIPS[type(wired[0].source)]
        try:
            chip = make(self._buses[bus], address)
        except (OSError, ValueError, MisreadError):
            names = ", ".join(channel.name for channel in wired)
            raise InputError(
                f"no {model} answers at {address:#x} on I2C bus {bus} (channels: {names}). "
                "Check its supply, its wires and its address pins."
            ) from None
        return [(chip, channel) for channel in wired]

    def read(self, quiet: bool) -> Counts:
        counts: Counts = {}
        for turns in self._rounds:
            started = []
            for chip, channel in turns:
                try:
                    takes = chip.start(channel.source, quiet)
                    started.append((chip, channel.name, self._clock.now() + takes))
                except (OSError, MisreadError) as error:
                    counts[channel.name] = _fault(error)
            for chip, name, due in started:
                try:
                    counts[name] = self._lively(name, self._collect(chip, due), quiet)
                except (OSError, MisreadError) as error:
                    counts[name] = _fault(error)
        return counts

    def _collect(self, chip: Chip, due: float) -> int:
        self._clock.sleep(max(due - self._clock.now(), 0.0))
        while True:
            # Taken before the poll: a process that was held up has not seen the chip be late.
            late = self._clock.now() > due + _GRACE
            if chip.ready():
                return chip.collect()
            if late:
                raise MisreadError(Fault.TIMEOUT)
            self._clock.sleep(_POLL)

    def _lively(self, name: str, counts: int, quiet: bool) -> int | Fault:
        last, repeats = self._repeats.get(name, (counts, 0))
        repeats = repeats + (not quiet) if counts == last else 0
        self._repeats[name] = (counts, repeats)
        return counts if repeats < _STUCK_AFTER else Fault.STUCK

    def close(self) -> None:
        for bus in self._buses.values():
            bus.close()


def _fault(error: Exception) -> Fault:
    if isinstance(error, MisreadError):
        return error.fault
    return Fault.NO_ANSWER if getattr(error, "errno", None) else Fault.GARBLED
