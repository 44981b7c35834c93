"""Checks on a single sample: overpressure, lost sensors, travel and alignment."""

from rockjack.kinds import amount
from rockjack.rig import LINE, OVERPRESSURE, Channel, Rig
from rockjack.safety.trips import Alarm, Cause
from rockjack.signals import Fault, Readings
from rockjack.steps import Program

_END_OF_TRAVEL = 0.02  # of a sensor's range


def overpressure(rig: Rig, program: Program | None, readings: Readings) -> Alarm | None:
    limit = program.overpressure if program else OVERPRESSURE * rig.max_pressure
    line = readings.values.get(LINE, 0.0)
    if line > limit:
        seen = f"{LINE} is {line:.2f} MPa (limit {limit:.2f})."
    elif readings.faults.get(LINE) is Fault.OVER_RANGE:
        seen = f"{LINE} is above its transducer's range (limit {limit:.2f} MPa)."
    else:
        return None
    return Alarm(Cause.OVERPRESSURE, seen, "Check the pump relay and the transducer.")


def lost_sensor(program: Program | None, readings: Readings) -> Alarm | None:
    needed = (LINE, program.feedback, *program.gauges) if program else (LINE,)
    for name in needed:
        if name in readings.faults:
            seen = f"{name} {readings.faults[name]}."
            return Alarm(Cause.SENSOR_LOST, seen, "Check its cable and its supply.")
    return None


def overtravel(rig: Rig, program: Program, values: dict[str, float]) -> Alarm | None:
    for name in program.gauges:
        if name in values and (alarm := _at_end(rig.channels[name], values[name], both=True)):
            return alarm
    if program.feedback != LINE and program.feedback in values:
        # A load cell rests at the bottom of its range.
        return _at_end(rig.channels[program.feedback], values[program.feedback], both=False)
    return None


def _at_end(channel: Channel, value: float, both: bool) -> Alarm | None:
    low, high = channel.range
    margin = _END_OF_TRAVEL * (high - low)
    if value > high - margin:
        limit = high - margin
    elif both and value < low + margin:
        limit = low + margin
    else:
        return None
    return Alarm(
        Cause.OVERTRAVEL,
        f"{channel.name} is at {amount(value, channel.kind)}, the end of its range "
        f"(limit {amount(limit, channel.kind)}).",
        "Set it so that it has room to move.",
    )


def usable_top(channel: Channel) -> float:
    """The highest reading that does not trip."""
    return channel.range[1] - _END_OF_TRAVEL * (channel.range[1] - channel.range[0])


def misalignment(
    program: Program, values: dict[str, float], zeros: dict[str, float]
) -> Alarm | None:
    for pair in program.pairs:
        first, second = pair.first, pair.second
        if first in values and second in values:
            lead = (values[first] - zeros[first]) - (values[second] - zeros[second])
            if abs(lead) >= pair.limit:
                ahead, behind = (first, second) if lead > 0 else (second, first)
                return Alarm(
                    Cause.MISALIGNMENT,
                    f"{ahead} is {abs(lead):.2f} mm ahead of {behind} (limit {pair.limit:.2f}).",
                    "Move the jack and test again.",
                )
    return None
