"""Gathers the watches, counts bad samples, and overrules the outputs."""

from msgspec import Struct, field
from msgspec.structs import replace

from rockjack.control import Demand
from rockjack.recent import Recent
from rockjack.rig import CELL, LINE, Rig
from rockjack.safety import circuit, heat, limits, rock
from rockjack.safety.trips import SAMPLES_TO_TRIP, Alarm, Cause, Trip
from rockjack.sequence import REGULATED, Mode, Sequence, cell_demand
from rockjack.signals import Outputs, Readings
from rockjack.steps import Program, Ramp

# A burst of bus errors should pass, so a lost sensor gets half a second.
_SAMPLES = {Cause.SENSOR_LOST: 25}
# A good sample takes back only part of a bad one, so a sensor that flickers still trips.
_FORGIVEN = 0.25
_RIG_ALONE = limits.Ceilings()
_STOP = Alarm(
    Cause.STOP_BUTTON,
    "The stop button was pressed, or its wire is cut.",
    "Release the button, then reset.",
)


class Supervisor(Struct):
    trip: Trip | None = None
    strikes: dict[Cause, float] = field(default_factory=dict)  # replaced, never changed
    doubt: bool = False  # this sample was bad
    ceilings: limits.Ceilings = limits.Ceilings()  # a plan's, which stand on after it has tripped
    line: circuit.CircuitWatch = field(default_factory=circuit.CircuitWatch)
    cell: circuit.CircuitWatch | None = None
    ground: rock.RockWatch = field(default_factory=rock.RockWatch)
    warmth: heat.HeatWatch = heat.HeatWatch()

    def copied(self) -> "Supervisor":
        twin = replace(self)
        twin.line, twin.ground = replace(self.line), replace(self.ground)
        twin.cell = self.cell and replace(self.cell)
        return twin


class Situation(Struct, frozen=True):
    sequence: Sequence
    readings: Readings
    zeros: dict[str, float]
    closure: float | None
    recent: Recent  # of the channel under control; empty if it has no value this tick
    cell_recent: Recent  # likewise
    demand: Demand | None
    applied: Outputs  # during the interval that has just ended
    heater_duty: float
    dt: float


class Wanted(Struct, frozen=True):
    """What the controllers or the operator ask for. A drive of 1 pumps, and -1 releases."""

    drive: int
    cell_drive: int = 0
    heater: bool | None = None  # None when no heating is asked for


def inspect(state: Supervisor, rig: Rig, now: Situation) -> Alarm | None:
    """The alarm that this tick confirms, if any. One that vents goes before one that locks."""
    mode, readings = now.sequence.mode, now.readings
    test = now.sequence.program if mode in REGULATED else None
    alarms = [_STOP] if readings.stop_pressed else []
    if not state.trip:
        state.ceilings = limits.Ceilings(test.overpressure, test.cell_limit) if test else _RIG_ALONE
    suspects = [limits.overpressure(rig, state.ceilings, readings)]
    if mode not in (Mode.IDLE, Mode.TRIPPED):
        if readings.faults:
            suspects.append(limits.lost_sensor(test, readings))
        if test and test.feedback != LINE:
            suspects.append(limits.blind_line(test, readings.values))
        alarms += filter(None, _watch(state, rig, test, now))
    if test and test.heating:
        suspects.append(heat.overheated(test.heating, readings.values))
    # A specimen that bursts throws its gauges about, so they wait for the verdict on a collapse.
    if test and not state.ground.collapsed:
        suspects.append(limits.overtravel(rig, test, readings.values))
        suspects.append(limits.misalignment(test, readings.values, now.zeros))
    seen = list(filter(None, suspects))
    state.doubt = bool(seen) or (test is not None and state.ground.suspicious)
    if seen or state.strikes:
        alarms += _confirmed(state, seen)
    return min(alarms, key=lambda alarm: not alarm.vents) if alarms else None


def latch(state: Supervisor, alarm: Alarm, venting: bool) -> bool:
    """Keep the first cause; a later alarm can only turn a lock into a vent. True if it changed."""
    before = state.trip
    venting = venting or alarm.vents
    if before is None:
        state.trip = Trip(alarm, venting)
    elif venting and not before.venting:
        state.trip = replace(before, venting=True)
    return state.trip is not before


def overrule(
    state: Supervisor, rig: Rig, sequence: Sequence, wanted: Wanted, line: float | None
) -> Outputs:
    mode = sequence.mode
    if state.trip or sequence.venting:
        venting = state.trip.venting if state.trip else True
        return Outputs(release=venting, cell_release=venting and rig.max_confining is not None)
    at_limit = mode is Mode.JOGGING and (line is None or line >= rig.max_pressure)
    trusted = not state.doubt and not at_limit
    return Outputs(
        pump=wanted.drive > 0 and trusted,
        release=wanted.drive < 0,
        lease=mode is not Mode.IDLE,
        cell_pump=wanted.cell_drive > 0 and trusted,
        cell_release=wanted.cell_drive < 0,
        heater=bool(wanted.heater) and trusted,
        heater_lease=wanted.heater is not None,
    )


def _watch(state: Supervisor, rig: Rig, test: Program | None, now: Situation) -> list[Alarm | None]:
    program, values, applied = now.sequence.program, now.readings.values, now.applied
    automatic = rig.pins is not None and not (program and program.manual)
    alarms: list[Alarm | None] = []
    if now.recent:
        name = program.feedback if program else LINE
        released = applied.release or not automatic
        seen = circuit.Observation(name, now.recent, applied.pump, released, now.demand, now.dt)
        if automatic:
            alarms.append(circuit.watch(state.line, seen, rig.fill_time, rig.settle_time))
        if test and LINE in values:
            alarms = _watch_rock(state, rig, test, now, seen, alarms)
    if automatic and now.cell_recent:
        state.cell = state.cell or circuit.CircuitWatch()
        asked = cell_demand(now.sequence) if test else None
        pumped, released = applied.cell_pump, applied.cell_release
        seen = circuit.Observation(CELL, now.cell_recent, pumped, released, asked, now.dt)
        alarms.append(circuit.watch(state.cell, seen, rig.fill_time, rig.settle_time))
    if test and test.heating and test.heating.channel in values:
        name, flat_out = test.heating.channel, now.heater_duty > 0.95
        state.warmth, alarm = heat.watch(state.warmth, name, values[name], flat_out, now.dt)
        alarms.append(alarm)
    return alarms


def _watch_rock(
    state: Supervisor,
    rig: Rig,
    test: Program,
    now: Situation,
    seen: circuit.Observation,
    found: list[Alarm | None],
) -> list[Alarm | None]:
    """The rock's verdict, followed by the circuit's in the light of it."""
    step, line = now.sequence.step, now.readings.values[LINE]
    to_failure = isinstance(step, Ramp) and step.until_failure
    if test.manual and to_failure:  # the crew is not releasing, and may lag the setpoint
        seen = replace(seen, release=False)
    expected = rock.Expectation(test.collapse, to_failure, rig.settle_time)
    verdict = rock.watch(state.ground, seen, line, now.closure, expected)
    flowing = rock.flowing(state.ground, line, stalled=state.line.pumping > 0)
    for alarm in found:
        if alarm and alarm.cause is Cause.NO_PRESSURE_RISE and to_failure and flowing:
            return [replace(alarm, cause=Cause.ROCK_FAILURE)]  # it flows as fast as we pump
    return [verdict, *found]


def _confirmed(state: Supervisor, seen: list[Alarm]) -> list[Alarm]:
    strikes = {cause: n - _FORGIVEN for cause, n in state.strikes.items() if n > _FORGIVEN}
    for alarm in seen:
        strikes[alarm.cause] = min(state.strikes.get(alarm.cause, 0.0) + 1, _needed(alarm))
    state.strikes = strikes
    return [alarm for alarm in seen if strikes[alarm.cause] >= _needed(alarm)]


def _needed(alarm: Alarm) -> int:
    return _SAMPLES.get(alarm.cause, SAMPLES_TO_TRIP)
