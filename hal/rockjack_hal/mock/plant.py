"""The physical world of a test: oil, rock, heat and weather. It has no sensors of its own."""

from dataclasses import replace
from math import sin, tau

from rockjack.kinds import Kind
from rockjack.rig import CELL, LINE, NOMINAL_SUPPLY, Rig
from rockjack.signals import Outputs
from rockjack_hal.interfaces import Clock
from rockjack_hal.mock.fixtures import FIXTURES, Fixture, Numbers, setting
from rockjack_hal.mock.hydraulics import Hydraulics, Line
from rockjack_hal.mock.oven import Oven

_DAY = 86400.0
_AIR, _SWING = 20.0, 5.0  # degrees: the day's mean, and either way of it
_GAUGE_SWING = 0.0005  # mm by which that moves a gauge
_GAUGE_REST = 0.15  # of its range: where a gauge that counts from 0 is set before a test
_ENDS = {"temperature_top": 1.008, "temperature_mid": 1.0, "temperature_bottom": 0.99}
_RESIDUAL = 0.05  # of the load on the rock, left when it fails
_BURST_LEAK = 20.0  # a second
_CELL_PUMP = 50.0  # MPa: a cell of this rating has a pump as fast as the line's
_INTRUSION = 0.005  # of a change in the line, by which the piston moves the cell pressure


class Plant:
    def __init__(self, rig: Rig, clock: Clock) -> None:
        self._clock = clock
        self._began = clock.now()
        self.line, self.cell = Line(Hydraulics(), self._began), Line(Hydraulics(), self._began)
        self.oven = Oven(self._began)
        self.fixture: Fixture | None = None
        self.warmth = 0.0  # degrees above the day's mean
        self.peak_pressure = 0.0
        self._changes: dict[str, float] = {}
        self._wire(rig, _GAUGE_SWING)

    def _wire(self, rig: Rig, swing: float) -> None:
        self._confined, self._heated = CELL in rig.channels, rig.max_temperature is not None
        self._rests, self._drifts = {}, {}
        for name, channel in rig.channels.items():
            low, high = channel.range
            if channel.kind is Kind.TEMPERATURE:
                self._rests[name], self._drifts[name] = _AIR, 1.0
            elif channel.kind is Kind.VOLTAGE:
                self._rests[name] = (
                    min(NOMINAL_SUPPLY, high) if high < 2 * NOMINAL_SUPPLY else 0.8 * high
                )
            elif channel.kind in (Kind.LENGTH, Kind.STRAIN):
                self._rests[name] = 0.0 if low < 0 else low + _GAUGE_REST * (high - low)
                self._drifts[name] = swing / _SWING * (channel.kind is Kind.LENGTH)

    def mount(self, rig: Rig, plan: Numbers, zeros: dict[str, float]) -> None:
        """Put a fresh specimen in place, on the hydraulics that the plan describes."""
        self.advance()
        self._wire(rig, setting(plan, "daily_swing", _GAUGE_SWING))
        self._rests |= zeros
        usual = vars(Hydraulics())
        parts = self.line.parts = Hydraulics(
            **{key: setting(plan, key, usual[key]) for key in usual}
        )
        size = min(max((rig.max_confining or 0.0) / _CELL_PUMP, 0.25), 1.0)
        self.cell.parts = replace(
            parts, pump_rate=parts.pump_rate * size, release_rate=parts.release_rate * size
        )
        self.oven = Oven(self._clock.now())
        self.fixture = FIXTURES[plan["method"]](plan, rig)
        self._changes = self.fixture.load(self.line.pressure, self.cell.pressure, 0.0)

    def advance(self) -> None:
        """Catch up with the clock."""
        line, now = self.line, self._clock.now()
        dt = now - line.now
        if dt <= 0:
            return
        before, self.warmth = self.warmth, _SWING * sin(tau * (now - self._began) / _DAY)
        pressure, rise = line.pressure, self.oven.rise
        line.advance(now, self.warmth - before)
        if self._heated:
            self.oven.advance(now)
        if self._confined:
            self.cell.advance(now, self.warmth - before + self.oven.rise - rise)
            if self.cell.pressure > 1:
                self.cell.pressure += _INTRUSION * (line.pressure - pressure)
        else:
            self.cell.now = now
        self.peak_pressure = max(self.peak_pressure, line.pressure)
        if self.fixture:
            sound = not self.fixture.rock.failed
            self._changes = self.fixture.load(line.pressure, self.cell.pressure, dt)
            if sound and self.fixture.rock.failed:
                line.pressure += (self.fixture.residual - line.pressure) * (1 - _RESIDUAL)

    def command(self, outputs: Outputs) -> None:
        """A lease that is set stands for one edge of that heartbeat."""
        self.advance()
        self.line.command(outputs.pump, outputs.release, outputs.lease)
        if self._confined:
            self.cell.command(outputs.cell_pump, outputs.cell_release, outputs.lease)
        self.oven.command(outputs.heater, outputs.heater_lease)

    def truth(self, channel: str) -> float:
        """What a perfect sensor would read, as of the last `advance`."""
        if channel == LINE:
            return self.line.pressure
        if channel == CELL:
            return self.cell.pressure
        value = self._rests.get(channel, 0.0) + self._drifts.get(channel, 0.0) * self.warmth
        if self._heated and channel in _ENDS:
            return value + _ENDS[channel] * self.oven.rise
        return value + self._changes.get(channel, 0.0)

    def burst_hose(self) -> None:
        self.line.parts.leak = _BURST_LEAK
