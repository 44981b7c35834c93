"""Seating, then one ramp to failure under the load cell's control (D7012 9)."""

from rockjack.errors import InputError
from rockjack.kinds import Kind
from rockjack.methods.core_compression.keys import Geometry, Loading
from rockjack.methods.method import Schedule
from rockjack.rig import Rig
from rockjack.safety.limits import usable_top
from rockjack.steps import Hold, Ramp

_HEADROOM = 0.98  # so that a ramp to the load cell's limit does not trip on it


def schedule(geometry: Geometry, loading: Loading, rig: Rig) -> Schedule:
    if rig.ram_area is None:
        raise InputError("a core test needs the ram's area. Add hydraulics.ram_area to the rig.")
    line_per_stress = geometry.area / rig.ram_area
    cell_limit = _HEADROOM * usable_top(rig.channels["load"]) / geometry.area
    peak = loading.max_stress or min(rig.max_pressure / line_per_stress, cell_limit)
    if peak > cell_limit and peak * line_per_stress <= rig.max_pressure:
        raise InputError(
            f"loading.max_stress needs {peak * geometry.area / 1000:.4g} kN, beyond the load cell. "
            f"Lower it to {cell_limit:.4g} MPa or less."
        )
    if loading.seating_stress >= peak:
        raise InputError(f"loading.seating_stress must be below the peak of {peak:.4g} MPa.")
    rate = loading.stress_rate * line_per_stress
    return Schedule(
        seating=[
            Ramp("seat the platens", loading.seating_stress * line_per_stress, rate),
            Hold("settle at seating", loading.seating_time),
        ],
        steps=[Ramp("load to failure", peak * line_per_stress, rate, until_failure=True)],
        peak_key="loading.max_stress",
        feedback="load",
        line_per_feedback=1 / rig.ram_area,
        shown_per_line=1 / line_per_stress,
        collapse=loading.failure_drop,
        closure=tuple(
            name
            for name, channel in rig.channels.items()
            if name.startswith("axial") and channel.kind is Kind.LENGTH
        ),
    )
