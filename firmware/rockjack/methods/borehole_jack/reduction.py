"""Moduli from a borehole jack's readings (D4971 12)."""

from rockjack import results
from rockjack.analysis import screening
from rockjack.analysis.cycles import Span, find_cycles
from rockjack.analysis.fits import chosen_part
from rockjack.methods.borehole_jack import checks, equations
from rockjack.methods.borehole_jack.keys import JackPlan
from rockjack.methods.shared import headline_cycle, poisson_of
from rockjack.results import Cycle, Reduction, Result
from rockjack.table import Array, Table

_HEADLINE = ("modulus_calc", "modulus_true", "modulus_recovery")
_GAUGES: tuple[str, ...] = ("near", "far")
_PARTIAL = 0.1  # of the fitted range that may lie below full contact


def reduce(readings: Table, plan: JackPlan, out: Reduction) -> None:
    table = screening.usable_rows(readings, "pressure", out)
    if table is None:
        return
    pressure = table.channels["pressure"]
    spans = find_cycles(pressure)
    if not spans:
        out.find("no-loading", "D4971 11.6", "The pressure never rises, so there is no modulus.")
        return
    present = {name: table.channels[name] for name in _GAUGES if name in table.channels}
    gauges = screening.sound_gauges(present, pressure, out)
    if not gauges:
        out.find("no-deformation", "D4971 12.2", "Neither near nor far was read, so no modulus.")
        return
    if len(gauges) == 1:
        message = f"Only {next(iter(gauges))} is used, so a tilt of the platens would go unseen."
        out.find("single-gauge", "D4971 11.2", message)
    deformation = screening.mean(gauges)
    poisson = _poisson(plan, out)

    checks.misalignment(gauges, pressure, out)
    failed = checks.failure(spans, pressure, deformation, out)
    for number, span in enumerate(spans, start=1):
        whole = span.complete and number != failed
        out.cycles.append(
            Cycle(number, whole, _cycle(span, whole, pressure, deformation, plan, poisson))
        )
    headline = headline_cycle(out, "D4971 11.6")
    rows = spans[headline.number - 1].loading
    checks.cracking(headline.number, pressure[rows], deformation[rows], out)
    if table.time is not None:
        checks.holds(spans, table.time, pressure, gauges, out)
    _headline(headline, plan, poisson, out)


def _poisson(plan: JackPlan, out: Reduction) -> float:
    poisson = poisson_of(plan.rock, out, "D4971 12.2")
    if poisson < equations.LOWEST_POISSON:
        message = f"T* is tabled from ν = 0.1, so that entry stands in for ν = {poisson:.2f}."
        out.find("poisson-range", "D4971 12.2", message)
    return poisson


def _cycle(
    span: Span, whole: bool, pressure: Array, deformation: Array, plan: JackPlan, poisson: float
) -> dict[str, Result]:
    start, top, end = (
        screening.reading_near(deformation, row)
        for row in (span.start, span.leave, span.rest_until)
    )
    found = {"peak_pressure": results.stress(span.peak), "deformation": results.length(top - start)}
    branches = {"modulus_calc": span.loading}
    if whole:
        found["permanent_set"] = results.length(end - start)
        branches["modulus_recovery"] = span.unloading
    for name, rows in branches.items():
        line = chosen_part(pressure[rows], deformation[rows], span.peak, plan.analysis.fit_range)
        if line is None:
            continue
        modulus = equations.calculated_modulus(
            line.compliance, plan.geometry.hole_diameter, plan.geometry.jack_efficiency, poisson
        )
        found[name] = results.modulus(modulus, line.fit)
        if name == "modulus_calc":
            true = equations.true_modulus(modulus, plan.analysis.bending_curve)
            if true is not None:
                found["modulus_true"] = results.modulus(true)
    return found


def _headline(cycle: Cycle, plan: JackPlan, poisson: float, out: Reduction) -> None:
    out.results |= {name: cycle.results[name] for name in _HEADLINE if name in cycle.results}
    if cycle.complete and "modulus_recovery" not in out.results:
        _no_fit(out, "unloading", cycle.number)
    calculated = out.results.get("modulus_calc")
    if calculated is None or calculated.fit is None:
        _no_fit(out, "loading", cycle.number)
        return
    if "modulus_true" not in out.results:
        mend = "Extend" if plan.analysis.bending_curve else "Give"
        out.find(
            "platen-bending",
            "D4971 12.2.3",
            f"E_calc is {calculated.value:.3g} GPa. Above 7 GPa the platens bend, so it is a lower "
            f"bound. {mend} analysis.bending_curve to cover it for the true modulus.",
        )
    geometry, fit = plan.geometry, calculated.fit
    best = out.results.get("modulus_true", calculated).value * 1000
    contact = equations.full_contact_pressure(
        geometry.hole_diameter, geometry.jack_diameter, best, poisson
    )
    out.results["full_contact_pressure"] = results.stress(contact)
    if contact - fit.low > _PARTIAL * (fit.high - fit.low):
        out.find(
            "partial-contact",
            "D4971 12.1.2",
            f"The platens bear fully only above {contact:.1f} MPa, but the fit starts at "
            f"{fit.low:.1f} MPa. The modulus may be too low.",
        )


def _no_fit(out: Reduction, branch: str, number: int) -> None:
    out.find(
        "no-fit",
        "D4971 12.2",
        f"The {branch} of cycle {number} has no rising line in the range fitted. "
        "Check the readings, and analysis.fit_range if it is set.",
    )
