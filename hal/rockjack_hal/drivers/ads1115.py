"""ADS1115 converters, all converting at once, with no misread passed on as a value.

Adafruit's library has one blocking read, which polls without a timeout and believes whatever it
gets. `_Chip` splits that read into a start and a collect, and checks each.
"""

from collections.abc import Sequence
from itertools import zip_longest

from adafruit_ads1x15 import ADS1115
from adafruit_ads1x15.ads1x15 import Comp_Latch, Comp_Polarity, Mode

from rockjack.errors import InputError
from rockjack.rig import Ads1115Input, Channel
from rockjack.signals import Counts, Fault
from rockjack_hal.drivers.i2c import Bus
from rockjack_hal.interfaces import Clock

_FAST, _QUIET = 860, 250  # samples a second
_CONFIG = 1
_IDLE = 0x8000
_GAINS = {6.144: 2 / 3, 4.096: 1, 2.048: 2, 1.024: 4, 0.512: 8, 0.256: 16}
_CLIPPED = {32767: Fault.OVER_RANGE, -32768: Fault.UNDER_RANGE}
_SLOW_OSCILLATOR = 1.12  # the data rate is good to 10 %
_WAKE_UP = 50e-6  # s
_GRACE, _POLL = 0.002, 0.0005  # s


class _MisreadError(Exception):
    def __init__(self, fault: Fault) -> None:
        self.fault = fault


class _Chip(ADS1115):
    def __init__(self, bus: Bus, address: int) -> None:
        self._written = 0
        # In continuous mode the library never selects the channel. The comparator is off, so its
        # bits are free to mark our config: polarity makes it differ from that of a reset chip.
        super().__init__(
            bus, mode=Mode.SINGLE, comparator_polarity=Comp_Polarity.ACTIVE_HIGH, address=address
        )

    def _write_register(self, reg: int, value: int) -> None:
        self._written = value
        super()._write_register(reg, value)

    def start(self, source: Ads1115Input, rate: int) -> None:
        # A busy chip ignores a start, and then gives the earlier channel's result.
        config = self._read_register(_CONFIG)
        if not config & _IDLE:
            if not config & Mode.SINGLE:  # a glitch left it converting for ever
                self._write_config()
            raise _MisreadError(Fault.TIMEOUT)
        # The latch bit alternates, so a write that was lost cannot pass for this one.
        self._comparator_latch = ~config & Comp_Latch.LATCHING
        self._gain, self._data_rate = _GAINS[source.full_scale], rate
        self._write_config(source.mux)

    def ready(self) -> bool:
        config = self._read_register(_CONFIG)
        # A chip that browns out reads 0 V, which would start the pump.
        if config | _IDLE != self._written:
            raise _MisreadError(Fault.GARBLED)
        return bool(config & _IDLE)

    def collect(self) -> int:
        # The bus has no checksum, so the result is read twice, and the config once more after.
        result = self.get_last_result()
        if result != self.get_last_result(fast=True) or not self.ready():
            raise _MisreadError(Fault.GARBLED)
        counts = int(self._conversion_value(result))
        if counts in _CLIPPED:
            raise _MisreadError(_CLIPPED[counts])
        return counts


class Ads1115Bank:
    def __init__(self, channels: Sequence[Channel], clock: Clock) -> None:
        self._clock = clock
        self._buses: dict[int | str, Bus] = {}
        by_chip: dict[tuple[int | str, int], list[Channel]] = {}
        for channel in channels:
            by_chip.setdefault((channel.source.bus, channel.source.address), []).append(channel)
        try:
            queues = [self._open(*place, wired) for place, wired in by_chip.items()]
        except InputError:
            self.close()
            raise
        self._rounds = [[turn for turn in turns if turn] for turns in zip_longest(*queues)]

    def _open(
        self, bus: int | str, address: int, wired: list[Channel]
    ) -> list[tuple[_Chip, Channel]]:
        if bus not in self._buses:
            self._buses[bus] = Bus(bus)
        try:
            chip = _Chip(self._buses[bus], address)
        except (OSError, ValueError):
            names = ", ".join(channel.name for channel in wired)
            raise InputError(
                f"no ADS1115 answers at {address:#x} on I2C bus {bus} (channels: {names}). "
                "Check its supply, its wires and its ADDR pin."
            ) from None
        return [(chip, channel) for channel in wired]

    def read(self, quiet: bool) -> Counts:
        rate = _QUIET if quiet else _FAST
        counts: Counts = {}
        for turns in self._rounds:
            started = []
            for chip, channel in turns:
                try:
                    chip.start(channel.source, rate)
                    due = self._clock.now() + _SLOW_OSCILLATOR / rate + _WAKE_UP
                    started.append((chip, channel.name, due))
                except (OSError, _MisreadError) as error:
                    counts[channel.name] = _fault(error)
            for chip, name, due in started:
                try:
                    counts[name] = self._collect(chip, due)
                except (OSError, _MisreadError) as error:
                    counts[name] = _fault(error)
        return counts

    def _collect(self, chip: _Chip, due: float) -> int:
        self._clock.sleep(max(due - self._clock.now(), 0.0))
        while True:
            # Taken before the poll: a process that was held up has not seen the chip be late.
            late = self._clock.now() > due + _GRACE
            if chip.ready():
                return chip.collect()
            if late:
                raise _MisreadError(Fault.TIMEOUT)
            self._clock.sleep(_POLL)

    def close(self) -> None:
        for bus in self._buses.values():
            bus.close()


def _fault(error: Exception) -> Fault:
    return error.fault if isinstance(error, _MisreadError) else Fault.NO_ANSWER
