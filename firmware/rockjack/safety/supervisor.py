"""Gathers the watches, counts bad samples, and overrules the outputs."""

from copy import copy

from msgspec import Struct, field
from msgspec.structs import replace

from rockjack.control import Demand
from rockjack.recent import Recent
from rockjack.rig import LINE, Rig
from rockjack.safety import circuit, limits, rock
from rockjack.safety.trips import SAMPLES_TO_TRIP, VENTS, Alarm, Cause, Trip
from rockjack.sequencer import REGULATED, Mode, Sequence
from rockjack.signals import Outputs, Readings
from rockjack.steps import Program, Ramp

# A burst of bus errors should pass, so a lost sensor gets half a second.
_SAMPLES = {Cause.SENSOR_LOST: 25}
# A good sample takes back only part of a bad one, so a sensor that flickers still trips.
_FORGIVEN = 0.25
_STOP = Alarm(
    Cause.STOP_BUTTON,
    "The stop button was pressed, or its wire is cut.",
    "Release the button, then reset.",
)


class Supervisor(Struct):
    trip: Trip | None = None
    strikes: dict[Cause, float] = field(default_factory=dict)  # replaced, never changed
    doubt: bool = False  # this sample was bad
    line: circuit.CircuitWatch = field(default_factory=circuit.CircuitWatch)
    ground: rock.RockWatch = field(default_factory=rock.RockWatch)

    def copied(self) -> "Supervisor":
        return Supervisor(self.trip, self.strikes, self.doubt, copy(self.line), copy(self.ground))


class Situation(Struct, frozen=True):
    sequence: Sequence
    readings: Readings
    zeros: dict[str, float]
    recent: Recent  # of the channel under control; empty if it has no value this tick
    demand: Demand | None
    applied: Outputs  # during the interval that has just ended
    dt: float


def inspect(state: Supervisor, rig: Rig, now: Situation) -> Alarm | None:
    """The alarm that this tick confirms, if any. One that vents goes before one that locks."""
    mode, readings = now.sequence.mode, now.readings
    test = now.sequence.program if mode in REGULATED else None
    alarms = [_STOP] if readings.stop_pressed else []
    suspects = [limits.overpressure(rig, test, readings)]
    if readings.faults and mode not in (Mode.IDLE, Mode.TRIPPED):
        suspects.append(limits.lost_sensor(test, readings))
    if now.recent and mode not in (Mode.IDLE, Mode.TRIPPED):
        alarms += _watch(state, rig, test, now)
    # A specimen that bursts throws its gauges about, so they wait for the verdict on a collapse.
    if test and not state.ground.collapsed:
        suspects.append(limits.overtravel(rig, test, readings.values))
        suspects.append(limits.misalignment(test, readings.values, now.zeros))
    seen = [alarm for alarm in suspects if alarm]
    state.doubt = bool(seen) or (test is not None and state.ground.suspicious)
    if seen or state.strikes:
        alarms += _confirmed(state, seen)
    return min(alarms, key=lambda alarm: alarm.cause not in VENTS) if alarms else None


def latch(state: Supervisor, alarm: Alarm, venting: bool) -> bool:
    """Keep the first cause; a later alarm can only turn a lock into a vent. True if it changed."""
    before = state.trip
    venting = venting or alarm.cause in VENTS
    if before is None:
        state.trip = Trip(alarm, venting)
    elif venting and not before.venting:
        state.trip = replace(before, venting=True)
    return state.trip is not before


def overrule(state: Supervisor, rig: Rig, mode: Mode, drive: int, line: float | None) -> Outputs:
    """The outputs, given the direction that the controller or the operator wants."""
    if state.trip:
        return Outputs(release=state.trip.venting)
    if mode is Mode.VENTING:
        return Outputs(release=True)
    at_limit = mode is Mode.JOGGING and (line is None or line >= rig.max_pressure)
    pump = drive > 0 and not state.doubt and not at_limit
    return Outputs(pump, drive < 0, lease=mode is not Mode.IDLE)


def _watch(state: Supervisor, rig: Rig, test: Program | None, now: Situation) -> list[Alarm]:
    program, values = now.sequence.program, now.readings.values
    name = program.feedback if program else LINE
    seen = circuit.Observation(name, now.recent, now.applied, now.demand, now.dt)
    alarm = circuit.watch(state.line, seen, rig.fill_time, rig.settle_time)
    if test is None or LINE not in values:
        return [alarm] if alarm else []
    step = now.sequence.step
    expected = rock.Expectation(
        test.collapse, isinstance(step, Ramp) and step.until_failure, rig.settle_time
    )
    moves = [values[gauge] - now.zeros[gauge] for gauge in test.closure if gauge in values]
    closure = sum(moves) / len(moves) if moves and len(moves) == len(test.closure) else None
    verdict = rock.watch(state.ground, seen, values[LINE], closure, expected)
    flowing = rock.flowing(state.ground, values[LINE], stalled=state.line.pumping > 0)
    if alarm and alarm.cause is Cause.NO_PRESSURE_RISE and expected.failure and flowing:
        alarm = replace(alarm, cause=Cause.ROCK_FAILURE)  # ductile: it flows as fast as we pump
    return [found for found in (verdict, alarm) if found]


def _confirmed(state: Supervisor, seen: list[Alarm]) -> list[Alarm]:
    strikes = {cause: n - _FORGIVEN for cause, n in state.strikes.items() if n > _FORGIVEN}
    for alarm in seen:
        strikes[alarm.cause] = min(state.strikes.get(alarm.cause, 0.0) + 1, _needed(alarm))
    state.strikes = strikes
    return [alarm for alarm in seen if strikes[alarm.cause] >= _needed(alarm)]


def _needed(alarm: Alarm) -> int:
    return _SAMPLES.get(alarm.cause, SAMPLES_TO_TRIP)
