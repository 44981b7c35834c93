"""Walks a program's steps and obeys the operator. It knows no test method."""

from enum import StrEnum
from math import copysign

from msgspec import Struct

from rockjack.control import Demand, band
from rockjack.signals import Command, Event, EventKind, Outcome, Verb
from rockjack.steps import Hold, Program, Ramp, Step, Vent

UNLOADED = 0.5  # MPa; below this the line counts as free of pressure
JOG_LEASE = 0.4  # s

_EMPTY = 0.05  # MPa
_DRAIN_TIME = 20.0  # s below UNLOADED: enough, should a zero offset keep the reading above _EMPTY
_MAX_LAG, _LAG_TIME = 0.5, 0.3  # MPa plus s of ramp: the setpoint waits for a plant further behind
_LOCKED_TAIL, _VENTED_TAIL = 2.0, 300.0  # s at most that a record goes on after a trip


class Mode(StrEnum):
    IDLE = "idle"
    RUNNING = "running"
    PAUSED = "paused"
    STOPPING = "stopping"
    VENTING = "venting"
    JOGGING = "jogging"
    TRIPPED = "tripped"


class Phase(StrEnum):
    """What a stored sample was taken in."""

    SEAT = "seat"
    RAMP = "ramp"
    HOLD = "hold"
    PAUSE = "pause"
    UNLOAD = "unload"
    VENT = "vent"
    FAILED = "failed"
    TRIPPED = "tripped"


TRANSITIONS = {
    (Mode.IDLE, Verb.START): Mode.RUNNING,
    (Mode.IDLE, Verb.JOG): Mode.JOGGING,
    (Mode.IDLE, Verb.VENT): Mode.VENTING,
    (Mode.RUNNING, Verb.PAUSE): Mode.PAUSED,
    (Mode.RUNNING, Verb.NEXT): Mode.RUNNING,
    (Mode.RUNNING, Verb.STOP): Mode.STOPPING,
    (Mode.RUNNING, Verb.VENT): Mode.VENTING,
    (Mode.PAUSED, Verb.RESUME): Mode.RUNNING,
    (Mode.PAUSED, Verb.STOP): Mode.STOPPING,
    (Mode.PAUSED, Verb.VENT): Mode.VENTING,
    (Mode.STOPPING, Verb.VENT): Mode.VENTING,
    (Mode.VENTING, Verb.VENT): Mode.VENTING,
    (Mode.JOGGING, Verb.JOG): Mode.JOGGING,
    (Mode.JOGGING, Verb.STOP): Mode.IDLE,
    (Mode.JOGGING, Verb.VENT): Mode.VENTING,
    (Mode.TRIPPED, Verb.VENT): Mode.TRIPPED,
    (Mode.TRIPPED, Verb.RESET): Mode.IDLE,
}
REGULATED = frozenset({Mode.RUNNING, Mode.PAUSED, Mode.STOPPING})


class Sequence(Struct):
    mode: Mode = Mode.IDLE
    program: Program | None = None  # set for as long as a test is on record
    index: int = 0
    elapsed: float = 0.0  # in this step without its pauses, this jog, or this trip
    setpoint: float = 0.0
    drained: float = 0.0  # s for which the line has been below UNLOADED
    jog: int = 0
    lagging: bool = False  # this ramp has had to wait for the plant
    failed: bool = False
    outcome: Outcome = Outcome.COMPLETED

    @property
    def step(self) -> Step | None:
        return self.program.steps[self.index] if self.program else None


def refusal(state: Sequence, command: Command) -> str | None:
    """Why the command is out of place, if it is."""
    if command.verb is Verb.NOTE:
        return None if state.program else "No test is running, so there is no record for a note."
    if (state.mode, command.verb) not in TRANSITIONS:
        allowed = ", ".join(verb for mode, verb in TRANSITIONS if mode is state.mode)
        return f"Cannot {command.verb} while {state.mode}. The box accepts: {allowed}."
    if command.verb is Verb.NEXT and command.step not in (None, state.index + 1):
        return f"The test is in step {state.index + 1}, not {command.step}. Nothing was skipped."
    return None


def obey(state: Sequence, command: Command, pressure: float, events: list[Event]) -> None:
    """Carry out a command that `refusal` let pass."""
    if command.verb is Verb.NOTE:
        events.append(Event(EventKind.NOTE, command.text))
        return
    before, state.mode = state.mode, TRANSITIONS[state.mode, command.verb]
    if command.verb is not Verb.JOG or before is not Mode.JOGGING:
        events.append(Event(EventKind.COMMAND, f"Command: {command.verb}.", command.verb))
    match command.verb:
        case Verb.START:
            state.program, state.outcome, state.failed = command.program, Outcome.COMPLETED, False
            state.setpoint = max(pressure, 0.0)
            _enter(state, 0, pressure, events)
        case Verb.PAUSE | Verb.NEXT:
            if isinstance(state.step, Ramp):
                state.setpoint = max(pressure, 0.0)
            if command.verb is Verb.NEXT:
                _enter(state, state.index + 1, pressure, events)
        case Verb.STOP | Verb.VENT if state.program and before in REGULATED:
            state.outcome = Outcome.STOPPED
            last = len(state.program.steps) - 1
            index = state.program.unload_from if command.verb is Verb.STOP else last
            _enter(state, index, pressure, events)
        case Verb.VENT:
            state.drained = 0.0
        case Verb.JOG:
            state.jog, state.elapsed = command.direction, 0.0
        case Verb.RESET:
            _end(state, events)


def advance(
    state: Sequence, dt: float, pressure: float, settled: bool, events: list[Event]
) -> None:
    """Move a regulated test on by `dt`. `settled` says that the controller is at rest."""
    if state.mode is Mode.PAUSED:
        return
    state.elapsed += dt
    step = state.step
    if isinstance(step, Ramp):
        done = _ramp(state, step, dt, pressure, events) and settled
    else:
        assert isinstance(step, Hold)
        done = _hold(state, step, dt, events)
    if done:
        _enter(state, state.index + 1, pressure, events)


def coast(
    state: Sequence, dt: float, line: float | None, venting: bool, events: list[Event]
) -> None:
    """Let time pass in the modes with no setpoint. `line` is None while its sensor is lost."""
    state.elapsed += dt
    state.drained = state.drained + dt if line is not None and line < UNLOADED else 0.0
    empty = line is not None and (line < _EMPTY or state.drained > _DRAIN_TIME)
    if state.mode is Mode.JOGGING:
        if state.elapsed >= JOG_LEASE:
            state.mode = Mode.IDLE
    elif state.mode is Mode.VENTING:
        if empty:
            state.mode = Mode.IDLE
            _end(state, events)
    elif state.mode is Mode.TRIPPED:
        tail = _VENTED_TAIL if venting and not empty else _LOCKED_TAIL
        if state.elapsed >= tail:
            _end(state, events)


def trip(state: Sequence) -> None:
    state.mode, state.outcome, state.elapsed = Mode.TRIPPED, Outcome.TRIPPED, 0.0


def specimen_failed(state: Sequence, events: list[Event]) -> None:
    """End the loading of a step whose goal was failure."""
    assert state.program is not None
    state.failed = True
    events.append(Event(EventKind.FAILURE, "The specimen failed. Pump stopped; venting."))
    _enter(state, len(state.program.steps) - 1, 0.0, events)


def demand(state: Sequence) -> Demand:
    step = state.step
    if isinstance(step, Ramp) and state.mode is not Mode.PAUSED and state.setpoint != step.target:
        return Demand(
            state.setpoint, copysign(step.rate, step.target - state.setpoint), step.target
        )
    return Demand(state.setpoint, 0.0, state.setpoint)


def time_left(state: Sequence) -> float | None:
    """Seconds to the end of the step, where it has a planned end."""
    step = state.step
    if state.mode not in REGULATED:
        return None
    if isinstance(step, Ramp):
        return abs(step.target - state.setpoint) / step.rate
    assert isinstance(step, Hold)
    return max(step.duration - state.elapsed, 0.0)


def phase(state: Sequence) -> Phase:
    assert state.program is not None
    if state.failed:
        return Phase.FAILED
    if state.mode is not Mode.RUNNING:
        return _PHASES[state.mode]
    if state.index < state.program.seating_steps:
        return Phase.SEAT
    if state.index >= state.program.unload_from:
        return Phase.UNLOAD
    return Phase.RAMP if isinstance(state.step, Ramp) else Phase.HOLD


_PHASES = {
    Mode.PAUSED: Phase.PAUSE,
    Mode.STOPPING: Phase.UNLOAD,
    Mode.VENTING: Phase.VENT,
    Mode.TRIPPED: Phase.TRIPPED,
}


def _ramp(state: Sequence, step: Ramp, dt: float, pressure: float, events: list[Event]) -> bool:
    left = step.target - state.setpoint
    if not left:
        return True
    lag = state.setpoint - pressure if left > 0 else pressure - state.setpoint
    room = _MAX_LAG + step.rate * _LAG_TIME - lag
    if room <= 0 and not state.lagging:
        state.lagging = True
        events.append(Event(EventKind.LAG, f"The rig cannot keep the rate of: {step.label}."))
    stride = step.rate * dt if room > 0 else 0.0
    state.setpoint = step.target if stride >= abs(left) else state.setpoint + copysign(stride, left)
    return False


def _hold(state: Sequence, step: Hold, dt: float, events: list[Event]) -> bool:
    done = state.elapsed >= step.duration - 1e-6
    every = step.mark_every
    if done or (every and state.elapsed // every > (state.elapsed - dt) // every):
        events.append(Event(EventKind.MARK, f"{step.label}: {state.elapsed / 60:.1f} min."))
    return done


def _enter(state: Sequence, index: int, pressure: float, events: list[Event]) -> None:
    program = state.program
    assert program is not None
    step = program.steps[index]
    while index >= program.unload_from and isinstance(step, Ramp) and step.target >= pressure:
        index += 1
        step = program.steps[index]
    if index == program.seating_steps:
        events.append(Event(EventKind.ZERO, "Seated. The gauges count from here."))
    state.index, state.elapsed, state.drained, state.lagging = index, 0.0, 0.0, False
    if isinstance(step, Vent):
        state.mode, state.setpoint = Mode.VENTING, 0.0
    elif isinstance(step, Ramp) and (
        state.mode is Mode.STOPPING or abs(pressure - state.setpoint) < band(state.setpoint)
    ):
        # Starting from where the pressure is keeps a hold's offset out of the ramp's rate.
        state.setpoint = max(pressure, 0.0)
    events.append(Event(EventKind.STEP, f"Step {index + 1}: {step.label}."))


def _end(state: Sequence, events: list[Event]) -> None:
    if state.program:
        events.append(Event(EventKind.END, f"The test {_ENDINGS[state.outcome]}.", state.outcome))
    state.program, state.index, state.setpoint = None, 0, 0.0


_ENDINGS = {
    Outcome.COMPLETED: "is complete",
    Outcome.STOPPED: "was stopped",
    Outcome.TRIPPED: "ended in a trip",
}
