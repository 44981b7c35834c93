"""Demands that the pump and the release valve do what they are told, and no more.

It keeps its own measure of the pump, so that it does not rest on the controller that it watches.
"""

from msgspec import Struct

from rockjack.control import Demand
from rockjack.recent import Recent, median
from rockjack.safety.trips import Alarm, Cause

_PROGRESS = 0.1  # MPa that counts as a rise
_ARRIVED = 0.025  # MPa below the setpoint; each sound burst of the pump comes closer than this
_BLIND_RISE = 1.0  # MPa that the pump may deliver unseen
_SHORTEST_PATIENCE = 0.4  # s; well above the longest dead time
_RELEASE_PATIENCE = 10.0  # s
_RELEASE_PROGRESS = 0.02  # of the pressure; more than a leak takes in that time
_DRAINED = 0.5  # MPa; near empty, a sound valve shows no progress either
_LEAK_ALLOWED = 0.10 / 60  # of the setpoint, a second
_LEAK_FLOOR = 3.0  # MPa; lower setpoints are allowed as much as this one
_STRAY_RISE = 2.0  # MPa
_REGAIN_ALLOWED = 1.0 / 60  # MPa/s; far more than warming oil gives
_SLOWEST_PUMP = 0.3  # MPa/s, assumed until a ramp has shown the rate


class CircuitWatch(Struct):
    previous: float | None = None
    risen: float = 0.0  # over rising ramps; with `pumped`, the pump's rate
    pumped: float = 0.0
    trough: float = 0.0  # pressure that the pump must rise from
    pumping: float = 0.0  # s since it last did
    crest: float = 0.0  # pressure that the release must fall from
    releasing: float = 0.0
    make_up: float = 0.0  # MPa pumped into a hold beyond the allowed leak
    pump_seen: float = 0.0  # s since the pump was last on
    resting: float = 0.0  # lowest pressure since then
    regained: float = 0.0  # MPa of earlier such rises, which the release took away


class Observation(Struct, frozen=True):
    """The interval that has just ended."""

    name: str  # of the channel under control
    recent: Recent  # as line pressure
    pump: bool
    release: bool
    demand: Demand | None  # None in a jog or a vent
    dt: float


def watch(state: CircuitWatch, seen: Observation, fill_time: float, settle: float) -> Alarm | None:
    pressure = median(seen.recent)
    if state.previous is None:
        state.previous = state.trough = state.crest = state.resting = pressure
    gained, state.previous = pressure - state.previous, pressure
    if seen.demand and seen.demand.rate > 0 and pressure > 2 * _PROGRESS:
        state.risen += gained
        state.pumped += seen.dt * seen.pump
    rate = state.risen / state.pumped if state.risen > 5 * _PROGRESS and state.pumped else None
    patience = fill_time if rate is None else max(_BLIND_RISE / rate, _SHORTEST_PATIENCE)
    return (
        _no_rise(state, seen, pressure, max(patience, 2 * settle))
        or _no_fall(state, seen, pressure)
        or _leak(state, seen, rate or _SLOWEST_PUMP, gained)
        or _stray_rise(state, seen, settle)
    )


def _no_rise(state: CircuitWatch, seen: Observation, p: float, patience: float) -> Alarm | None:
    content = seen.demand is not None and p > seen.demand.setpoint - _ARRIVED
    if content or p >= state.trough + _PROGRESS:
        state.trough, state.pumping = p, 0.0
        return None
    state.trough = min(state.trough, max(seen.recent))
    state.pumping += seen.dt * seen.pump
    if state.pumping < patience or not seen.pump:
        return None
    return Alarm(
        Cause.NO_PRESSURE_RISE,
        f"{seen.name} did not rise in {state.pumping:.1f} s of pumping "
        f"(line at {p:.2f} MPa; it must gain {_PROGRESS} MPa).",
        "Check the pump, the oil level, the hoses and the transducer.",
    )


def _no_fall(state: CircuitWatch, seen: Observation, p: float) -> Alarm | None:
    needed = max(_RELEASE_PROGRESS * state.crest, _PROGRESS / 2)
    goal = max(seen.demand.setpoint + _PROGRESS if seen.demand else 0.0, _DRAINED)
    if p < goal or p <= state.crest - needed:
        state.crest, state.releasing = p, 0.0
        return None
    state.crest = max(state.crest, min(seen.recent))
    state.releasing += seen.dt * seen.release
    if state.releasing < _RELEASE_PATIENCE or not seen.release:
        return None
    return Alarm(
        Cause.NO_PRESSURE_FALL,
        f"{seen.name} did not fall in {_RELEASE_PATIENCE:.0f} s with the release valve open "
        f"(line at {p:.2f} MPa; it must lose {needed:.2f} MPa).",
        "Let the pressure off by hand, then check the valve.",
    )


def _leak(state: CircuitWatch, seen: Observation, pump_rate: float, gained: float) -> Alarm | None:
    if seen.demand is None or seen.demand.rate:
        state.make_up = 0.0
        return None
    level = max(seen.demand.setpoint, _LEAK_FLOOR)
    # Half of the pump at most, or a slow pump could run for ever.
    allowed = min(_LEAK_ALLOWED * level, pump_rate / 2)
    # Oil that raised the pressure did not leak. That matters where a plant lags its ramp.
    kept = max(gained, 0.0) if seen.recent[-1] < seen.demand.setpoint - _BLIND_RISE / 2 else 0.0
    lost = pump_rate * seen.dt * seen.pump - kept
    state.make_up = max(state.make_up + lost - allowed * seen.dt, 0.0)
    if state.make_up < max(0.05 * level, _STRAY_RISE):
        return None
    return Alarm(
        Cause.LEAK,
        f"Holding {seen.name} (line at {seen.demand.setpoint:.2f} MPa) took "
        f"{state.make_up:.1f} MPa more pumping than the limit of {allowed * 60:.1f} MPa/min.",
        "Look for a leak, and check the transducer.",
    )


def _stray_rise(state: CircuitWatch, seen: Observation, settle: float) -> Alarm | None:
    state.pump_seen = 0.0 if seen.pump else state.pump_seen + seen.dt
    state.regained = max(state.regained - _REGAIN_ALLOWED * seen.dt, 0.0)
    pressure = median(seen.recent)
    if seen.demand is None or state.pump_seen <= settle:
        state.resting = pressure
    elif seen.release and pressure > state.resting + _ARRIVED:
        # A strong release valve can keep up with a welded pump, so each rise it takes away counts.
        state.resting, state.regained = pressure, state.regained + pressure - state.resting
    state.resting = min(state.resting, pressure if seen.release else max(seen.recent))
    rise = state.regained + min(seen.recent) - state.resting
    if rise < _STRAY_RISE:
        return None
    return Alarm(
        Cause.UNCOMMANDED_RISE,
        f"{seen.name} rose by {rise:.2f} MPa in the line with the pump switched off "
        f"(limit {_STRAY_RISE:.2f}).",
        "Isolate the pump and check its relay.",
    )
