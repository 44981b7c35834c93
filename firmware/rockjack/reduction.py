"""Runs a plan's reduction, with the steps that every method shares."""

import math

import numpy as np

from rockjack.methods import METHODS
from rockjack.plan import AnyPlan
from rockjack.results import Reduction
from rockjack.sequencer import Phase
from rockjack.table import Table

_ROCK_MODULI = (0.005, 250.0)  # GPa


def reduce(table: Table, plan: AnyPlan) -> Reduction:
    out = Reduction(method=plan.method, name=plan.name)
    with np.errstate(all="ignore"):
        METHODS[plan.method].reduce(_after_seating(table), plan, out)
    for results in (out.results, *(cycle.results for cycle in out.cycles)):
        for name in [name for name, result in results.items() if not math.isfinite(result.value)]:
            del results[name]
            out.find("not-computable", "", f"The readings give no finite {name}.")
    _suspect_units(out)
    return out


def _after_seating(table: Table) -> Table:
    if table.phase is None:
        return table
    seating = np.flatnonzero(table.phase == Phase.SEAT.value)
    return table.take(slice(int(seating[-1]) + 1, None)) if seating.size else table


def _suspect_units(out: Reduction) -> None:
    low, high = _ROCK_MODULI
    for name, result in out.results.items():
        if name.startswith("modulus") and not low <= result.value <= high:
            out.find(
                "suspect-unit",
                "",
                f"{name} is {result.value:.3g} GPa, outside what rock can have ({low} to "
                f"{high:.0f}). Check the units of the readings and of the geometry.",
            )
            return
