"""A plan compiled to numbers. Pressures here are line pressures."""

from msgspec import Struct


class Ramp(Struct, frozen=True, tag="ramp"):
    """Move the setpoint to `target` at `rate`, and wait for the pressure to arrive."""

    label: str
    target: float
    rate: float
    until_failure: bool = False  # the rock's failure is this step's goal, not a trip


class Hold(Struct, frozen=True, tag="hold"):
    """Keep the setpoint for `duration`, marking a reading every `mark_every`."""

    label: str
    duration: float
    mark_every: float | None = None


class Vent(Struct, frozen=True, tag="vent"):
    """Open the release valve until the pressure is gone."""

    label: str = "vent"


Step = Ramp | Hold | Vent


class GaugePair(Struct, frozen=True):
    """Two gauges that must move together."""

    first: str
    second: str
    limit: float


class Program(Struct, frozen=True, kw_only=True):
    """All that the sequencer and the supervisor know of a test."""

    steps: tuple[Step, ...]
    seating_steps: int  # the gauges are zeroed after this many
    unload_from: int  # where `stop` jumps to; the steps from here only lower the pressure
    feedback: str  # the channel under control
    line_per_feedback: float  # line MPa for one internal unit of that channel
    shown_per_line: float  # MPa of the setpoint that users see, for one line MPa
    overpressure: float
    collapse: float  # a fall by this part of the pressure is a failure or a burst
    channels: tuple[str, ...]  # recorded
    gauges: tuple[str, ...]  # zeroed and supervised
    closure: tuple[str, ...]  # the gauges whose mean rises as the rock gives way
    pairs: tuple[GaugePair, ...] = ()


# Flow through a release valve falls with the root of pressure, so unloading eases off: below
# each pressure, the rate that the slowest supported valve can still follow.
_EASING = ((5.0, 0.06), (1.5, 0.025))


def ramps_down(label: str, start: float, target: float, rate: float) -> list[Ramp]:
    """An unloading, split where it has to slow down. `label` has a field for each target."""
    ramps = []
    for below, slower in _EASING:
        if target < below and slower < rate:
            if start > below:
                ramps.append(Ramp(label.format(below), below, rate))
            rate = slower
    return [*ramps, Ramp(label.format(target), target, rate)]


def timeline(program: Program) -> list[tuple[Step, float, float]]:
    """The loading steps, each with its final line pressure and its planned duration."""
    rows: list[tuple[Step, float, float]] = []
    pressure = 0.0
    for step in program.steps[: program.unload_from]:
        if isinstance(step, Ramp):
            rows.append((step, step.target, abs(step.target - pressure) / step.rate))
            pressure = step.target
        elif isinstance(step, Hold):
            rows.append((step, pressure, step.duration))
    return rows
