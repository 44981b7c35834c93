"""Pressure control with an on/off pump and release valve.

The controller acts in bursts. It sizes a burst from the rate that it has learnt, then rests until
the valve's dead time has passed, and learns from what the burst did. It never acts on a reading
with oil still on its way, so it need not know the dead time, only an upper bound.
"""

from math import sqrt

from msgspec import Struct

from rockjack.recent import Recent, median

TICK = 0.02  # s; also the shortest pulse

_LONGEST_BURST = 2.0  # s
_MEMORY = 0.3  # MPa of recent bursts that a learnt rate rests on
_SLOWEST = 0.005  # keeps a learnt rate positive
_SURPRISE = 0.05  # MPa beyond twice the forecast: forget what was learnt
_RIPPLE_TIME = 0.15  # s of a ramp that pressure may lag before a burst
_PUMP_AT, _RELEASE_AT = 0.3, 0.5  # parts of the band; unequal, so the two do not chase each other


class Rate(Struct, frozen=True):
    """A learnt response, with the valve time that supports it."""

    value: float
    weight: float = 0.01


class Controller(Struct):
    # Until it knows better it assumes a fast plant, so that its first bursts fall short.
    pump: Rate = Rate(3.0)  # MPa/s
    release: Rate = Rate(1.0)  # MPa/s at 1 MPa; grows with the root of pressure
    drive: int = 0  # 1 pumping, -1 releasing
    switched: float = 0.0  # when `drive` last changed
    origin: float = 0.0  # pressure before the burst
    burst: float = 0.0  # s, signed like `drive`, of a burst not yet learnt from
    doubts: int = 0  # readings in a row that asked for a burst

    @property
    def settled(self) -> bool:
        """At rest, with nothing to correct."""
        return not (self.drive or self.burst or self.doubts)


class Demand(Struct, frozen=True):
    setpoint: float
    rate: float  # signed; 0 in a hold
    target: float  # where the setpoint will stop
    band: float  # how far pressure may stray


def band(setpoint: float) -> float:
    """How far the line may stray in a hold."""
    return max(0.005 * setpoint, 0.1)


def regulate(state: Controller, demand: Demand, recent: Recent, now: float, settle: float) -> None:
    """Set `state.drive` for this tick."""
    pressure = median(recent)
    if state.drive:
        if _burst_is_over(state, demand, pressure, now, settle):
            rest(state, now)
        return
    if state.burst:
        if now - state.switched < settle - TICK / 2:
            return
        _learn(state, pressure)
        state.doubts = len(recent)
    if not _wanted(state, demand, recent[-1]):
        state.doubts = 0
        return
    # In a quiet hold the older readings are seconds old; doubt brings fresh ones at full rate.
    state.doubts += 1
    if demand.rate or state.doubts >= len(recent):
        state.drive = _wanted(state, demand, pressure)
        state.switched, state.origin = now, pressure


def rest(state: Controller, now: float) -> None:
    """End any burst now."""
    if state.drive:
        state.burst = state.drive * (now - state.switched)
        state.switched = now
    state.drive = state.doubts = 0


def _speed(state: Controller, direction: int, pressure: float) -> float:
    return state.pump.value if direction > 0 else state.release.value * _root(pressure)


def _root(pressure: float) -> float:
    return sqrt(max(pressure, 0.05))


def _wanted(state: Controller, demand: Demand, pressure: float) -> int:
    error = demand.setpoint - pressure
    direction = 1 if error > 0 else -1
    if demand.rate * direction > 0:
        slack = min(abs(demand.rate) * _RIPPLE_TIME, _PUMP_AT * demand.band)
    elif demand.rate:
        slack = 2 * demand.band  # ahead of a ramp, waiting is the cure
    else:
        slack = (_PUMP_AT if direction > 0 else _RELEASE_AT) * demand.band
    # Below about half a pulse, acting would leave a larger error than it found.
    slack = max(slack, 0.6 * TICK * _speed(state, direction, pressure))
    return direction if abs(error) > slack else 0


def _burst_is_over(
    state: Controller, demand: Demand, pressure: float, now: float, settle: float
) -> bool:
    length = now - state.switched
    if length < 0.75 * TICK:  # a command woke the loop between ticks
        return False
    aim = demand.setpoint + demand.rate * settle
    if (aim - demand.target) * demand.rate > 0:
        aim = demand.target
    speed = _speed(state, state.drive, state.origin)
    # A long burst's forecast is too rough to land on, so it stops short and a short one follows.
    if length > 2 * settle and state.drive * (demand.target - pressure) < speed * settle:
        return True
    forecast = speed * (length + TICK / 2)
    moved = max(forecast, state.drive * (pressure - state.origin))
    return moved >= state.drive * (aim - state.origin) or length >= _LONGEST_BURST


def _learn(state: Controller, pressure: float) -> None:
    if state.burst > 0:
        state.pump = _updated(state.pump, pressure - state.origin, state.burst)
    else:
        exposure = -state.burst * _root((pressure + state.origin) / 2)
        state.release = _updated(state.release, state.origin - pressure, exposure)
    state.burst = 0.0


def _updated(rate: Rate, moved: float, exposure: float) -> Rate:
    weight = 0.0 if moved > 2 * rate.value * exposure + _SURPRISE else rate.weight
    value = max((rate.value * weight + moved) / (weight + exposure), _SLOWEST)
    return Rate(value, min(weight + exposure, _MEMORY / value, _LONGEST_BURST))
