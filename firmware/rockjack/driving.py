"""Sets a tick's outputs, and says how soon the next tick is needed."""

from rockjack import control, heater
from rockjack.control import Demand
from rockjack.rig import LINE, Rig
from rockjack.safety import supervisor
from rockjack.safety.supervisor import Wanted
from rockjack.sequence import REGULATED, Mode, cell_demand, demand, time_left
from rockjack.signals import Outputs, Readings
from rockjack.state import State
from rockjack.steps import Confine, Ramp

# Ticks of the 50 Hz grid from one reading to the next.
MOVING, WATCHING, QUIET = 1, 10, 50
_QUIET_AFTER = 60.0  # s without a change of step or mode


def drive(rig: Rig, state: State, readings: Readings, now: float, dt: float) -> Demand | None:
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
    direction = sequence.jog if sequence.mode is Mode.JOGGING else line.drive
    wanted = Wanted(direction, cell.drive if cell else 0, heating)
    pressure = readings.values.get(LINE)
    state.outputs = supervisor.overrule(state.supervisor, rig, sequence, wanted, pressure)
    return asked


def pace(state: State, asked: Demand | None, now: float) -> int:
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
