"""An on/off pump and a release valve on one closed line."""

from collections import deque
from dataclasses import dataclass
from math import exp, sqrt

SHORTEST_PULSE = 0.02  # s; a valve that starts to move completes this much
RELAY_HOLD = 0.4  # s for which one heartbeat keeps the pump powered

_RELEASE_AT = 10.0  # MPa at which the valve gives `release_rate`
_SOFTEST, _SOFT_BELOW = 0.5, 1.5  # air and hoses halve the response at zero; MPa
_THERMAL = 0.001  # of the pressure, a degree


@dataclass
class Hydraulics:
    pump_rate: float = 1.0  # MPa/s
    release_rate: float = 1.0
    valve_delay: float = 0.03  # s
    leak: float = 0.002 / 60  # of the pressure, a second


class Valve:
    """Follows its command after a dead time."""

    def __init__(self) -> None:
        self.open = False
        self.stuck: bool | None = None  # a fault: held open or shut
        self.moves: deque[tuple[float, bool]] = deque()
        self._commanded = False
        self._not_before = 0.0

    def command(self, on: bool, at: float) -> None:
        if on != self._commanded:
            at = max(at, self._not_before)
            self.moves.append((at, on))
            self._commanded, self._not_before = on, at + SHORTEST_PULSE * on

    @property
    def flowing(self) -> bool:
        return self.open if self.stuck is None else self.stuck


class Line:
    def __init__(self, parts: Hydraulics, now: float) -> None:
        self.parts = parts
        self.now = now
        self.pressure = 0.0
        self.pump, self.release = Valve(), Valve()
        self._powered_until = now

    def command(self, pump: bool, release: bool, beat: bool) -> None:
        self.pump.command(pump, self.now + self.parts.valve_delay)
        self.release.command(release, self.now + self.parts.valve_delay)
        if beat:
            self._powered_until = self.now + RELAY_HOLD

    @property
    def pumping(self) -> bool:
        return self.pump.flowing and self.now < self._powered_until

    def advance(self, until: float, warming: float) -> None:
        """`warming` is the change of temperature over the interval."""
        self.pressure *= 1 + _THERMAL * warming
        while self.now < until:
            end = until
            for valve in (self.pump, self.release):
                while valve.moves and valve.moves[0][0] <= self.now:
                    valve.open = valve.moves.popleft()[1]
                if valve.moves:
                    end = min(end, valve.moves[0][0])
            pumping, releasing = self.pumping, self.release.flowing
            pressure = self.pressure
            if pumping or (releasing and pressure > 0):
                end = min(end, self.now + SHORTEST_PULSE)
                flow = self.parts.pump_rate * pumping
                flow -= self.parts.release_rate * sqrt(pressure / _RELEASE_AT) * releasing
                softness = (pressure + _SOFTEST * _SOFT_BELOW) / (pressure + _SOFT_BELOW)
                pressure = max(pressure + flow * softness * (end - self.now), 0.0)
            self.pressure = pressure * exp(-self.parts.leak * (end - self.now))
            self.now = end
