"""One tick of the box: (state, readings, now, commands) to (state, outputs, events).

`tick` leaves its arguments as they were. It works on a copy of the state, which the sequencer,
the controller and the supervisor change in turn.
"""

from collections.abc import Iterable
from copy import copy

from msgspec import Struct, field

from rockjack import control, sequencer
from rockjack.control import Controller, Demand
from rockjack.recent import Recent, median, pushed
from rockjack.rig import LINE, Rig
from rockjack.safety import limits, supervisor
from rockjack.safety.circuit import CircuitWatch
from rockjack.safety.rock import RockWatch
from rockjack.safety.supervisor import Situation, Supervisor
from rockjack.safety.trips import Alarm, Cause, Trip
from rockjack.sequencer import REGULATED, UNLOADED, Mode, Sequence
from rockjack.signals import Command, Event, EventKind, Outputs, Readings, Verb
from rockjack.steps import Ramp

# Ticks of the 50 Hz grid from one reading to the next.
MOVING, WATCHING, QUIET = 1, 10, 50
_QUIET_AFTER = 60.0  # s without a change of step or mode
_HIGHEST_START = 1.0  # MPa


class State(Struct):
    """Plain data, so that it can be checkpointed and replayed."""

    now: float | None = None
    changed: float = 0.0  # when the step or the mode last changed
    sequence: Sequence = field(default_factory=Sequence)
    controller: Controller = field(default_factory=Controller)
    supervisor: Supervisor = field(default_factory=Supervisor)
    outputs: Outputs = field(default_factory=Outputs)
    recent: Recent = ()  # of the channel under control, as line pressure
    lines: Recent = ()
    zeros: dict[str, float] = field(default_factory=dict)  # replaced, never changed
    seating: dict[str, Recent] = field(default_factory=dict)  # likewise


class Tick(Struct, frozen=True):
    state: State
    outputs: Outputs
    events: list[Event]
    refusals: list[str | None]  # one a command; None where it was carried out
    pace: int  # MOVING, WATCHING or QUIET


def tick(
    rig: Rig,
    before: State,
    readings: Readings,
    now: float,
    commands: Iterable[Command] = (),
    outside: Alarm | None = None,
) -> Tick:
    """`outside` is an alarm that no sensor shows, such as a failed disk."""
    state = copy(before)
    state.now = now
    state.sequence, state.controller = copy(before.sequence), copy(before.controller)
    state.supervisor = before.supervisor.copied()
    dt = 0.0 if before.now is None else now - before.now
    events: list[Event] = []

    fresh = _listen(state, readings)
    _supervise(rig, state, readings, fresh, dt, outside, events)
    _advance(state, readings, fresh, dt, events)
    refusals = [_command(rig, state, readings, command, events) for command in commands]
    if events:
        _follow(state, before, now, events)
    demand = _drive(rig, state, readings, now)
    return Tick(state, state.outputs, events, refusals, _pace(state, demand, now))


def _feedback(state: State, readings: Readings) -> float | None:
    program = state.sequence.program
    if program is None:
        return readings.values.get(LINE)
    value = readings.values.get(program.feedback)
    return None if value is None else value * program.line_per_feedback


def _listen(state: State, readings: Readings) -> bool:
    """Take in the readings. False if the channel under control has none."""
    values, program = readings.values, state.sequence.program
    if LINE in values:
        state.lines = pushed(state.lines, values[LINE])
    if program and state.sequence.index < program.seating_steps:
        state.seating = {
            name: pushed(recent, values[name]) if name in values else recent
            for name, recent in state.seating.items()
        }
    feedback = _feedback(state, readings)
    if feedback is not None:
        state.recent = pushed(state.recent, feedback)
    return feedback is not None


def _supervise(
    rig: Rig,
    state: State,
    readings: Readings,
    fresh: bool,
    dt: float,
    outside: Alarm | None,
    events: list[Event],
) -> None:
    sequence = state.sequence
    demand = sequencer.demand(sequence) if sequence.mode in REGULATED else None
    recent = state.recent if fresh else ()
    situation = Situation(sequence, readings, state.zeros, recent, demand, state.outputs, dt)
    alarm = supervisor.inspect(state.supervisor, rig, situation) or outside
    if alarm is None:
        return
    step = sequence.step
    if alarm.cause is Cause.ROCK_FAILURE and isinstance(step, Ramp) and step.until_failure:
        sequencer.specimen_failed(sequence, events)
    elif supervisor.latch(state.supervisor, alarm, venting=sequence.mode is Mode.VENTING):
        assert state.supervisor.trip is not None
        sequencer.trip(sequence)
        message = Trip(alarm, state.supervisor.trip.venting).message
        events.append(Event(EventKind.TRIP, message, alarm.cause))


def _advance(state: State, readings: Readings, fresh: bool, dt: float, events: list[Event]) -> None:
    sequence, trip = state.sequence, state.supervisor.trip
    if sequence.mode not in REGULATED:
        line = max(state.lines) if LINE in readings.values else None
        sequencer.coast(sequence, dt, line, trip is not None and trip.venting, events)
    elif not (state.supervisor.doubt and isinstance(sequence.step, Ramp)):
        settled = fresh and state.controller.settled
        sequencer.advance(sequence, dt, median(state.recent), settled, events)


def _command(
    rig: Rig, state: State, readings: Readings, command: Command, events: list[Event]
) -> str | None:
    refusal = sequencer.refusal(state.sequence, command) or _unsafe(rig, state, readings, command)
    if refusal:
        return refusal
    if command.verb is Verb.START:
        _prepare(state, readings, command)
    elif command.verb is Verb.RESET:
        state.supervisor = Supervisor()
    elif command.verb is Verb.VENT and state.supervisor.trip:
        supervisor.latch(state.supervisor, state.supervisor.trip.alarm, venting=True)
    sequencer.obey(state.sequence, command, median(state.recent) if state.recent else 0.0, events)
    return None


def _unsafe(rig: Rig, state: State, readings: Readings, command: Command) -> str | None:
    """Why the readings forbid the command, if they do."""
    line, trip = readings.values.get(LINE, 0.0), state.supervisor.trip
    if command.verb is Verb.RESET:
        if readings.stop_pressed:
            return "The stop button is still pressed. Release it first."
        if trip and trip.venting and line > UNLOADED:
            return f"Still venting, at {line:.1f} MPa. Reset when the pressure is gone."
    if command.verb is not Verb.START:
        return None
    if command.program is None:
        return "Name the plan to start."
    alarm = limits.lost_sensor(command.program, readings) or limits.overtravel(
        rig, command.program, readings.values
    )
    if alarm:
        return f"{alarm.seen} {alarm.mend}"
    if line > _HIGHEST_START:
        return f"The line holds {line:.1f} MPa (limit {_HIGHEST_START:.1f}). Vent first."
    return None


def _prepare(state: State, readings: Readings, command: Command) -> None:
    program, values = command.program, readings.values
    assert program is not None
    state.controller, state.supervisor = Controller(), Supervisor()
    state.recent = pushed((), values[program.feedback] * program.line_per_feedback)
    state.zeros = {name: values[name] for name in program.gauges}
    state.seating = {name: pushed((), value) for name, value in state.zeros.items()}


def _follow(state: State, before: State, now: float, events: list[Event]) -> None:
    """Do what this tick's events ask of the rest of the state."""
    sequence = state.sequence
    if (sequence.mode, sequence.index) != (before.sequence.mode, before.sequence.index):
        state.changed = now
    for event in events:
        if event.kind is EventKind.ZERO:
            state.zeros = {name: median(recent) for name, recent in state.seating.items()}
            state.supervisor.ground = RockWatch()
        elif event.kind is EventKind.END and sequence.program is None:
            state.recent, state.supervisor.line = state.lines, CircuitWatch()


def _drive(rig: Rig, state: State, readings: Readings, now: float) -> Demand | None:
    sequence, controller = state.sequence, state.controller
    demand = sequencer.demand(sequence) if sequence.mode in REGULATED else None
    if demand and not state.supervisor.doubt:
        control.regulate(controller, demand, state.recent, now, rig.settle_time)
    else:
        control.rest(controller, now)
    drive = sequence.jog if sequence.mode is Mode.JOGGING else controller.drive
    line = readings.values.get(LINE)
    state.outputs = supervisor.overrule(state.supervisor, rig, sequence.mode, drive, line)
    return demand


def _pace(state: State, demand: Demand | None, now: float) -> int:
    sequence = state.sequence
    if sequence.mode is Mode.IDLE or (sequence.mode is Mode.TRIPPED and not sequence.program):
        return MOVING if state.supervisor.doubt and not state.supervisor.trip else WATCHING
    if demand is None or demand.rate or state.supervisor.doubt or not state.controller.settled:
        return MOVING
    if isinstance(sequence.step, Ramp) and sequence.mode is not Mode.PAUSED:
        return MOVING
    left = sequencer.time_left(sequence)
    ending = sequence.mode is not Mode.PAUSED and left is not None and left < QUIET * control.TICK
    return WATCHING if ending or now - state.changed < _QUIET_AFTER else QUIET
