"""One tick of the box: (state, readings, now, commands) to (state, outputs, events).

`tick` leaves its arguments as they were. It works on a copy of the state, which the supervisor,
the sequencer and the controllers change in turn.
"""

from collections.abc import Iterable

from msgspec import Struct

from rockjack import control, creep_watch, heater, interlocks, sequencer, stepping
from rockjack.control import Controller, Demand
from rockjack.creep_watch import CreepWatch
from rockjack.heater import Heater
from rockjack.recent import median, pushed
from rockjack.rig import CELL, LINE, Rig
from rockjack.safety import limits, supervisor
from rockjack.safety.circuit import CircuitWatch
from rockjack.safety.rock import RockWatch
from rockjack.safety.supervisor import Situation, Supervisor, Wanted
from rockjack.safety.trips import VENTS, Alarm, Cause, Trip
from rockjack.sequence import REGULATED, Mode, Sensed, cell_demand, demand, time_left
from rockjack.signals import Command, Event, EventKind, Outputs, Readings, Verb
from rockjack.state import State
from rockjack.steps import Confine, Hold, Program, Ramp

# Ticks of the 50 Hz grid from one reading to the next.
MOVING, WATCHING, QUIET = 1, 10, 50
_QUIET_AFTER = 60.0  # s without a change of step or mode
_ZERO_SMOOTHING = 0.2  # of each reading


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
    state, events = before.copied(), list[Event]()
    state.now, dt = now, 0.0 if before.now is None else now - before.now

    situation = _listen(state, readings, dt)
    if alarm := supervisor.inspect(state.supervisor, rig, situation):
        _raise(rig, state, readings, alarm, events)
    if outside:
        _from_outside(rig, state, readings, outside, events)
    _advance(state, situation, events)
    refusals = [_command(rig, state, readings, command, events) for command in commands]
    if events:
        _follow(state, before, readings, now, events)
    asked = _drive(rig, state, readings, now, dt)
    return Tick(state, state.outputs, events, refusals, _pace(state, asked, now))


def _listen(state: State, readings: Readings, dt: float) -> Situation:
    values, sequence = readings.values, state.sequence
    program, closure, confined = sequence.program, None, False
    feedback = values.get(LINE)
    if feedback is not None:
        state.lines = pushed(state.lines, feedback)
    if CELL in values:
        state.cells = pushed(state.cells, values[CELL])
    if program:
        feedback = values.get(program.feedback)
        feedback = None if feedback is None else feedback * program.line_per_feedback
        moves = [values[name] - state.zeros[name] for name in program.closure if name in values]
        if moves and len(moves) == len(program.closure) and feedback is not None:
            closure = sum(moves) / len(moves) - program.frame * feedback
        confined = program.cell_limit is not None and CELL in values
        if sequence.index < program.seating_steps:
            state.seating = {
                name: zero + (values.get(name, zero) - zero) * _ZERO_SMOOTHING
                for name, zero in state.seating.items()
            }
    if feedback is not None:
        state.recent = pushed(state.recent, feedback)
    return Situation(
        sequence,
        readings,
        state.zeros,
        closure,
        () if feedback is None else state.recent,
        state.cells if confined else (),
        demand(sequence) if sequence.mode in REGULATED else None,
        state.outputs,
        state.heater.duty,
        dt,
    )


def _sensed(state: State, readings: Readings) -> Sensed:
    cell = state.cell_controller
    settled = state.controller.settled and (cell is None or cell.settled)
    return Sensed(
        median(state.recent) if state.recent else 0.0,
        median(state.cells) if state.cells else 0.0,
        settled,
        readings.values,
        state.zeros,
    )


def _raise(rig: Rig, state: State, readings: Readings, alarm: Alarm, events: list[Event]) -> None:
    sequence, step = state.sequence, state.sequence.step
    by_hand = rig.pins is None or (sequence.program is not None and sequence.program.manual)
    if alarm.cause is Cause.ROCK_FAILURE and isinstance(step, Ramp) and step.until_failure:
        sequencer.specimen_failed(sequence, _sensed(state, readings), events)
    elif by_hand and alarm.cause is not Cause.STOP_BUTTON:
        # The box has nothing to switch, so it tells the crew and goes on recording.
        if alarm.cause in (Cause.ROCK_FAILURE, Cause.PRESSURE_LOSS):
            state.supervisor.ground = RockWatch()
        advice = "Let the pressure off. " if alarm.cause in VENTS else ""
        if alarm.cause is not Cause.PRESSURE_LOSS:  # the crew's own release looks just the same
            _warn(state, Alarm(alarm.cause, alarm.seen, advice + alarm.mend), events)
    elif supervisor.latch(state.supervisor, alarm, venting=sequence.mode is Mode.VENTING):
        assert state.supervisor.trip is not None
        sequencer.trip(sequence)
        message = Trip(alarm, state.supervisor.trip.venting).message
        events.append(Event(EventKind.TRIP, message, alarm.cause))


def _from_outside(
    rig: Rig, state: State, readings: Readings, alarm: Alarm, events: list[Event]
) -> None:
    program = state.sequence.program
    policy = program.on_disk_failure if program and alarm.cause is Cause.STORAGE else "lock"
    if policy == "lock" and alarm.cause not in (Cause.DISK_LOW, Cause.NOT_STARTED):
        _raise(rig, state, readings, alarm, events)
    elif _warn(state, alarm, events) and policy == "stop":
        _command(rig, state, readings, Command(Verb.STOP), events)


def _warn(state: State, alarm: Alarm, events: list[Event]) -> bool:
    """Once a step for each cause. True if it is news."""
    if state.warning and state.warning.cause is alarm.cause:
        return False
    state.warning = alarm
    events.append(Event(EventKind.ALARM, alarm.message, alarm.cause))
    return True


def _advance(state: State, now: Situation, events: list[Event]) -> None:
    sequence, trip = state.sequence, state.supervisor.trip
    if sequence.mode not in REGULATED:
        highest = max(state.lines + state.cells) if LINE in now.readings.values else None
        sequencer.coast(sequence, now.dt, highest, trip is not None and trip.venting, events)
        return
    assert sequence.program is not None
    step, sensed = sequence.step, _sensed(state, now.readings)
    steady = not (state.supervisor.doubt or sequence.recovery)
    if isinstance(step, Hold) and now.closure is not None and steady:
        if _creep_acts(state, sequence.program, now.closure, now.dt, sensed, events):
            return
    elif (
        state.supervisor.doubt and isinstance(step, Ramp | Confine) and not sequence.program.manual
    ):
        return
    stepping.advance(sequence, now.dt, sensed, events)


def _creep_acts(
    state: State, program: Program, closure: float, dt: float, sensed: Sensed, events: list[Event]
) -> bool:
    """Follow the creep of a hold. True if it accelerated, and the plan's action ended the hold."""
    rule = program.creep
    watch = state.creep = creep_watch.follow(
        state.creep or CreepWatch(), closure, dt, rule.daily_swing
    )
    if watch.stage != "accelerating" or watch.rate is None:
        return False
    seen = f"Creep is accelerating: {watch.rate * 3600:.3g} mm/h, at {closure:.3f} mm."
    mend = "The rock may be about to fail." if rule.action == "alarm" else f"Action: {rule.action}."
    if not _warn(state, Alarm(Cause.CREEP, seen, mend), events) or rule.action == "alarm":
        return False
    command = Command(Verb(rule.action))
    if sequencer.refusal(state.sequence, command):
        return False
    sequencer.obey(state.sequence, command, sensed, events)
    return True


def _command(
    rig: Rig, state: State, readings: Readings, command: Command, events: list[Event]
) -> str | None:
    trip = state.supervisor.trip
    refusal = sequencer.refusal(state.sequence, command)
    refusal = refusal or interlocks.refusal(rig, trip, readings, command)
    if refusal:
        return refusal
    if command.program:
        _prepare(state, readings.values, command.program)
    elif command.verb is Verb.RESET:
        state.supervisor, state.warning = Supervisor(), None
    elif command.verb is Verb.VENT and trip:
        supervisor.latch(state.supervisor, trip.alarm, venting=True)
    sequencer.obey(state.sequence, command, _sensed(state, readings), events)
    return None


def _prepare(state: State, values: dict[str, float], program: Program) -> None:
    state.controller, state.supervisor, state.heater = Controller(), Supervisor(), Heater()
    state.cell_controller = None if program.cell_limit is None else Controller()
    state.recent = pushed((), values[program.feedback] * program.line_per_feedback)
    state.cells = pushed((), values[CELL]) if CELL in values else ()
    state.seating = {name: values[name] for name in program.gauges}
    state.zeros, state.warning, state.ramp_from = state.seating | program.zeros, None, values


def _follow(
    state: State, before: State, readings: Readings, now: float, events: list[Event]
) -> None:
    """Do what this tick's events ask of the rest of the state."""
    sequence = state.sequence
    if (sequence.mode, sequence.index) != (before.sequence.mode, before.sequence.index):
        state.changed = now
    if sequence.index != before.sequence.index:
        state.creep = None
        if sequence.mode is Mode.RUNNING and state.warning is before.warning:
            state.warning = None
        if sequence.program and (
            stuck := limits.stuck(sequence.program, before.ramp_from, readings.values)
        ):
            _warn(state, stuck, events)
        state.ramp_from = readings.values
    for event in events:
        if event.kind is EventKind.ZERO and sequence.program:
            state.zeros = state.seating | sequence.typed | sequence.program.zeros
            state.supervisor.ground = RockWatch()
        elif event.kind is EventKind.END and sequence.program is None:
            state.recent, state.supervisor.line = state.lines, CircuitWatch()
            state.cell_controller, state.cells = None, ()


def _drive(rig: Rig, state: State, readings: Readings, now: float, dt: float) -> Demand | None:
    sequence, line, cell = state.sequence, state.controller, state.cell_controller
    program, trusted = sequence.program, not state.supervisor.doubt
    asked = demand(sequence) if sequence.mode in REGULATED else None
    if rig.pins is None or (program and program.manual and asked):
        state.outputs = Outputs()
        return asked
    if asked and trusted:
        control.regulate(line, asked, state.recent, now, rig.settle_time)
    else:
        control.rest(line, now)
    if cell and asked and trusted:
        control.regulate(cell, cell_demand(sequence), state.cells, now, rig.settle_time)
    elif cell:
        control.rest(cell, now)
    heating = None
    if program and program.heating and sequence.temperature is not None:
        measured = readings.values.get(program.heating.channel, sequence.temperature)
        state.heater = heater.regulate(state.heater, sequence.temperature, measured, dt)
        heating = state.heater.on
    drive = sequence.jog if sequence.mode is Mode.JOGGING else line.drive
    wanted = Wanted(drive, cell.drive if cell else 0, heating)
    pressure = readings.values.get(LINE)
    state.outputs = supervisor.overrule(state.supervisor, rig, sequence.mode, wanted, pressure)
    return asked


def _pace(state: State, asked: Demand | None, now: float) -> int:
    sequence, step, cell = state.sequence, state.sequence.step, state.cell_controller
    doubt = state.supervisor.doubt and not (state.supervisor.trip or state.warning)
    if sequence.program is None:
        return MOVING if doubt or sequence.mode in (Mode.JOGGING, Mode.VENTING) else WATCHING
    if sequence.program.manual:
        return MOVING if doubt or (asked and asked.rate) else WATCHING
    if asked is None or asked.rate or sequence.cell != (sequence.recovery or sequence).cell:
        return MOVING
    if state.supervisor.doubt or not state.controller.settled:
        return MOVING
    paused = sequence.mode is Mode.PAUSED
    if (cell and not cell.settled) or (isinstance(step, Ramp | Confine) and not paused):
        return MOVING
    left = None if paused else time_left(sequence)
    ending = left is not None and left < QUIET * control.TICK
    # The heater's relay needs a heartbeat several times a second.
    busy = ending or sequence.temperature is not None or now - state.changed < _QUIET_AFTER
    return WATCHING if busy else QUIET
