"""Sensors and switches on the mock plant, with noise, quantisation and faults to order."""

from random import Random

from rockjack.rig import Rig
from rockjack.signals import Counts, Fault
from rockjack_hal.interfaces import Clock
from rockjack_hal.mock.fixtures import Numbers
from rockjack_hal.mock.plant import Plant

_FULL_COUNTS = 32768
_NOISE, _QUIET_NOISE = 1.2, 0.6  # counts, one standard deviation


class MockHardware:
    """Both the Sensors and the Switches of a box."""

    def __init__(self, rig: Rig, clock: Clock) -> None:
        self.plant = Plant(rig, clock)
        self.forced: dict[str, float | Fault] = {}  # channels that read this, whatever is true
        self._clock = clock
        self._stop = False
        self._random = Random(self.plant.seed)
        self._scales = []
        for name, channel in rig.channels.items():
            (low, high), (first, second) = channel.range, channel.signal
            per_volt = _FULL_COUNTS / channel.source.full_scale
            gain = (second - first) / (high - low) * per_volt
            self._scales.append((name, gain, first * per_volt - gain * low))

    def mount(self, plan: Numbers) -> None:
        self.plant.mount(plan)
        self._random = Random(self.plant.seed)

    def read(self, quiet: bool) -> Counts:
        self.plant.advance()
        noise, gauss = _QUIET_NOISE if quiet else _NOISE, self._random.gauss
        counts: Counts = {}
        for name, gain, offset in self._scales:
            value = self.forced[name] if name in self.forced else self.plant.truth(name)
            if isinstance(value, Fault):
                counts[name] = value
                continue
            code = round(gauss(offset + gain * value, noise))
            if abs(code) < _FULL_COUNTS - 1:
                counts[name] = code
            else:
                counts[name] = Fault.OVER_RANGE if code > 0 else Fault.UNDER_RANGE
        return counts

    def drive(self, pump: bool, release: bool, beat: bool) -> None:
        self.plant.command(pump, release, beat)

    def press_stop(self, down: bool = True) -> None:
        self._stop = down
        self._clock.wake()

    def stop_pressed(self) -> bool:
        return self._stop

    def close(self) -> None:
        self.drive(pump=False, release=False, beat=False)
