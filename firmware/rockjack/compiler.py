"""Turns a plan into a program for one rig, or refuses it before anything moves."""

from rockjack import schema
from rockjack.errors import InputError
from rockjack.methods import METHODS
from rockjack.methods.method import Method
from rockjack.plan import AnyPlan
from rockjack.rig import LINE, OVERPRESSURE, Rig
from rockjack.sequencer import UNLOADED
from rockjack.steps import Program, Ramp, Vent, ramps_down

_UNLOAD_RATE = 0.15  # MPa/s in the line; the slowest supported release valve can follow it
_OVERSHOOT_PART, _OVERSHOOT_LEAST = 0.05, 1.0  # above a plan's peak before it trips


def compile_plan(plan: AnyPlan, rig: Rig) -> Program:
    method = METHODS[plan.method]
    channels = _channels(method, rig)
    loading = plan.loading or schema.convert({}, method.loading, "loading")
    schedule = method.schedule(plan.geometry, loading, rig)
    steps = [*schedule.seating, *schedule.steps]
    peak = max(step.target for step in steps if isinstance(step, Ramp))
    if peak > rig.max_pressure * (1 + 1e-9):
        raise InputError(
            f"{schedule.peak_key} needs {peak:.4g} MPa in the line, beyond the rig's "
            f"{rig.max_pressure:.4g} MPa. Lower it to "
            f"{rig.max_pressure * schedule.shown_per_line:.4g} MPa or less."
        )
    margin = max(_OVERSHOOT_PART * peak, _OVERSHOOT_LEAST)
    return Program(
        steps=(*steps, *ramps_down("unload", peak, UNLOADED, _UNLOAD_RATE), Vent()),
        seating_steps=len(schedule.seating),
        unload_from=len(steps),
        feedback=schedule.feedback,
        line_per_feedback=schedule.line_per_feedback,
        shown_per_line=schedule.shown_per_line,
        overpressure=min(peak + margin, OVERPRESSURE * rig.max_pressure),
        collapse=schedule.collapse,
        channels=channels,
        gauges=tuple(name for name in channels if (role := method.role(name)) and role.gauge),
        closure=schedule.closure,
        pairs=schedule.pairs,
    )


def _channels(method: Method, rig: Rig) -> tuple[str, ...]:
    """The channels to record: all but those that only other methods use."""
    for role in method.roles:
        if role.needed_live and role.name not in rig.channels:
            raise InputError(
                f"a {method.name} test needs the channel {role.name}. "
                f"Add [channels.{role.name}] to the rig file."
            )
    recorded = []
    for name, channel in rig.channels.items():
        own = method.role(name)
        if own and channel.kind not in own.kinds:
            raise InputError(
                f"the rig's channel {name} measures {channel.kind}, but a {method.name} test needs "
                f"{' or '.join(own.kinds)}. Correct its range in the rig file."
            )
        if own or name == LINE or not any(other.role(name) for other in METHODS.values()):
            recorded.append(name)
    return tuple(recorded)
