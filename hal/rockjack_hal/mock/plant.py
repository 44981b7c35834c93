"""The physical world of a test: oil, rock and weather. It has no sensors of its own."""

from math import sin, tau

from rockjack.kinds import Kind
from rockjack.rig import LINE, Rig
from rockjack_hal.interfaces import Clock
from rockjack_hal.mock.fixtures import FIXTURES, Fixture, Numbers, setting
from rockjack_hal.mock.hydraulics import Hydraulics, Line

_DAY = 86400.0
_SWING = 5.0  # degrees either way
_GAUGE_DRIFT = 1e-5  # of a gauge's range, a degree
_GAUGE_REST = 0.15  # of its range: where a gauge is set before a test
_RESIDUAL = 0.05  # of the pressure, left when the rock fails
_BURST_LEAK = 20.0  # a second


class Plant:
    def __init__(self, rig: Rig, clock: Clock) -> None:
        self._rig, self._clock = rig, clock
        self._began = clock.now()
        self.line = Line(Hydraulics(), self._began)
        self.fixture: Fixture | None = None
        self.seed = 1
        self.warmth = 0.0  # degrees above the day's mean
        self.peak_pressure = 0.0
        self._rests, self._drifts = {}, {}
        for name, channel in rig.channels.items():
            low, high = channel.range
            gauge = channel.kind not in (Kind.PRESSURE, Kind.FORCE)
            self._rests[name] = low + _GAUGE_REST * (high - low) if gauge else 0.0
            self._drifts[name] = _GAUGE_DRIFT * (high - low) * gauge
        self._changes: dict[str, float] = {}

    def mount(self, plan: Numbers) -> None:
        """Put a fresh specimen in place, on the hydraulics that the plan describes."""
        self.advance()
        usual = vars(Hydraulics())
        self.line.parts = Hydraulics(**{key: setting(plan, key, usual[key]) for key in usual})
        self.fixture = FIXTURES[plan["method"]](plan, self._rig)
        self.seed = int(setting(plan, "seed", 1))
        self._changes = self.fixture.load(self.line.pressure, 0.0)

    def advance(self) -> None:
        """Catch up with the clock."""
        line, now = self.line, self._clock.now()
        dt = now - line.now
        if dt <= 0:
            return
        before, self.warmth = self.warmth, _SWING * sin(tau * (now - self._began) / _DAY)
        line.advance(now, self.warmth - before)
        self.peak_pressure = max(self.peak_pressure, line.pressure)
        if self.fixture:
            sound = not self.fixture.rock.failed
            self._changes = self.fixture.load(line.pressure, dt)
            if sound and self.fixture.rock.failed:
                line.pressure *= _RESIDUAL

    def command(self, pump: bool, release: bool, beat: bool) -> None:
        self.advance()
        self.line.command(pump, release, beat)

    def truth(self, channel: str) -> float:
        """What a perfect sensor would read, as of the last `advance`."""
        if channel == LINE:
            return self.line.pressure
        drift = self._drifts[channel] * self.warmth
        return self._rests[channel] + self._changes.get(channel, 0.0) + drift

    def burst_hose(self) -> None:
        self.line.parts.leak = _BURST_LEAK
