"""Takes a tick's readings into the state, and shows them to the supervisor and to the steps."""

from rockjack.recent import median, pushed
from rockjack.rig import CELL, LINE
from rockjack.safety.supervisor import Situation
from rockjack.sequence import REGULATED, Sensed, demand
from rockjack.signals import Readings
from rockjack.state import State

_ZERO_SMOOTHING = 0.2  # of each reading


def listen(state: State, readings: Readings, dt: float) -> Situation:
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


def sensed(state: State, readings: Readings) -> Sensed:
    cell = state.cell_controller
    settled = state.controller.settled and (cell is None or cell.settled)
    return Sensed(
        median(state.recent) if state.recent else 0.0,
        median(state.cells) if state.cells else 0.0,
        settled,
        readings.values,
        state.zeros,
    )


def pressure_left(state: State, readings: Readings) -> float | None:
    """In the fuller circuit. None if a circuit in use has lost its transducer."""
    values = readings.values
    if LINE not in values or (CELL not in values and state.cell_controller):
        return None
    return max(state.lines + (state.cells if CELL in values else ()))
