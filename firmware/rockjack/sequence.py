"""Where a test stands, and what that asks of the controllers."""

from enum import StrEnum
from math import copysign

from msgspec import Struct, field

from rockjack.conditions import Progress
from rockjack.control import Demand, band
from rockjack.signals import Outcome
from rockjack.steps import Confine, Heat, Hold, Program, Prompt, Ramp, Read, Step

UNLOADED = 0.5  # MPa; below this a circuit counts as free of pressure
RECOVERY_RATE = 0.05  # MPa/s

_CELL_BAND, _CELL_BAND_LEAST = 0.01, 0.02  # of the confining pressure; MPa


class Mode(StrEnum):
    IDLE = "idle"
    RUNNING = "running"
    PAUSED = "paused"
    STOPPING = "stopping"
    VENTING = "venting"
    JOGGING = "jogging"
    TRIPPED = "tripped"


REGULATED = frozenset({Mode.RUNNING, Mode.PAUSED, Mode.STOPPING})


class Phase(StrEnum):
    """What a stored sample was taken in."""

    SEAT = "seat"
    RAMP = "ramp"
    HOLD = "hold"
    WAIT = "wait"
    RECOVER = "recover"
    PAUSE = "pause"
    UNLOAD = "unload"
    VENT = "vent"
    FAILED = "failed"
    TRIPPED = "tripped"


class Pacing(Struct, frozen=True):
    """A ramp that follows a strain rate."""

    goal: float  # where the gauges should be
    behind: float  # s, smoothed
    base: float  # line MPa/s that would just keep pace


class Recovery(Struct, frozen=True):
    """The setpoints to come back to after an outage. The step's clock waits until then."""

    setpoint: float
    cell: float
    temperature: float | None


class Sequence(Struct):
    """Its dictionaries are replaced, never changed, so that a shallow copy is enough."""

    mode: Mode = Mode.IDLE
    program: Program | None = None  # set for as long as a test is on record
    index: int = 0
    elapsed: float = 0.0  # in this step without its pauses, this jog, or this trip
    setpoint: float = 0.0
    rate: float = 0.0  # at which a ramp is moving it, unsigned
    cell: float = 0.0  # the setpoint of the confining pressure
    temperature: float | None = None  # the heater's setpoint
    pacing: Pacing | None = None
    recovery: Recovery | None = None
    progress: Progress = field(default_factory=Progress)
    typed: dict[str, float] = field(default_factory=dict)  # the last reading of each portable gauge
    awaited: tuple[str, ...] = ()  # portable gauges missing from this round of readings
    prompt: str | None = None  # what the operator should do now
    rising: bool = True  # the direction of this ramp
    drained: float = 0.0  # s for which the line has been below UNLOADED
    draining: float = 0.0  # s for which the release stays open, whatever the transducer says
    jog: int = 0
    lagging: bool = False  # this ramp has had to wait for the plant
    failed: bool = False
    outcome: Outcome = Outcome.COMPLETED

    @property
    def step(self) -> Step | None:
        return self.program.steps[self.index] if self.program else None

    @property
    def venting(self) -> bool:
        return self.mode is Mode.VENTING or (self.mode is Mode.IDLE and self.draining > 0)


class Sensed(Struct, frozen=True):
    """What a step may look at."""

    pressure: float  # of the channel under control, as line pressure
    cell: float
    settled: bool  # the controllers are at rest
    values: dict[str, float]
    zeros: dict[str, float]

    def zeroed(self, typed: dict[str, float]) -> dict[str, float]:
        return {name: v - self.zeros.get(name, 0.0) for name, v in (self.values | typed).items()}


def demand(state: Sequence) -> Demand:
    step, setpoint = state.step, state.setpoint
    if state.recovery:
        return _returning(setpoint, state.recovery.setpoint, band(setpoint))
    if state.mode is not Mode.PAUSED:
        if isinstance(step, Ramp) and setpoint != step.target:
            rate = copysign(state.rate, step.target - setpoint)
            return Demand(setpoint, rate, step.target, band(setpoint))
        if isinstance(step, Confine) and state.cell != step.target:
            rate = step.rate * (step.line - setpoint) / abs(step.target - state.cell)
            return Demand(setpoint, rate, step.line, band(setpoint))
    return Demand(setpoint, 0.0, setpoint, band(setpoint))


def cell_demand(state: Sequence) -> Demand:
    step, allowed = state.step, max(_CELL_BAND * state.cell, _CELL_BAND_LEAST)
    if state.recovery:
        return _returning(state.cell, state.recovery.cell, allowed)
    if isinstance(step, Confine) and state.mode is not Mode.PAUSED and state.cell != step.target:
        return Demand(
            state.cell, copysign(step.rate, step.target - state.cell), step.target, allowed
        )
    return Demand(state.cell, 0.0, state.cell, allowed)


def _returning(setpoint: float, target: float, allowed: float) -> Demand:
    rate = 0.0 if setpoint == target else copysign(RECOVERY_RATE, target - setpoint)
    return Demand(setpoint, rate, target, allowed)


def time_left(state: Sequence) -> float | None:
    """Seconds to the end of the step, where it has a planned end."""
    step = state.step
    if state.mode not in REGULATED:
        return None
    match step:
        case Ramp() if state.rate and not step.pace:
            return abs(step.target - state.setpoint) / step.rate
        case Confine():
            return abs(step.target - state.cell) / step.rate
        case Heat() if state.temperature is not None:
            return abs(step.target - state.temperature) / step.rate
        case Hold() if step.until is None or state.elapsed < step.duration:
            return max(step.duration - state.elapsed, 0.0)
    return None


_PHASES = {
    Mode.PAUSED: Phase.PAUSE,
    Mode.STOPPING: Phase.UNLOAD,
    Mode.VENTING: Phase.VENT,
    Mode.TRIPPED: Phase.TRIPPED,
}


def phase(state: Sequence) -> Phase:
    assert state.program is not None
    if state.failed:
        return Phase.FAILED
    if state.recovery and state.index >= state.program.seating_steps:
        return Phase.RECOVER
    if state.mode is not Mode.RUNNING:
        return _PHASES[state.mode]
    if state.index < state.program.seating_steps:
        return Phase.SEAT
    if state.index >= state.program.unload_from:
        return Phase.UNLOAD
    step = state.step
    if isinstance(step, Prompt | Read):
        return Phase.WAIT
    return Phase.HOLD if isinstance(step, Hold) else Phase.RAMP
