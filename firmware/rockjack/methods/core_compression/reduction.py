"""Strength and elastic constants from a core test (D7012 10)."""

import numpy as np

from rockjack import results
from rockjack.analysis import screening
from rockjack.analysis.cycles import find_cycles
from rockjack.analysis.fits import Line, chosen_part, fit_between
from rockjack.kinds import Kind
from rockjack.methods.core_compression import checks
from rockjack.methods.core_compression.keys import CorePlan, Geometry
from rockjack.results import Reduction, Result
from rockjack.table import Array, Table

_AROUND_HALF = (0.1, 0.2, 0.3)  # of the strength; the narrowest that has readings gives the tangent


def reduce(readings: Table, plan: CorePlan, out: Reduction) -> None:
    checks.specimen(plan.geometry, out)
    table = screening.usable_rows(readings, "load", out)
    if table is None:
        return
    stress = table.channels["load"] / plan.geometry.area
    top, spans = int(np.argmax(stress)), find_cycles(stress)
    if not spans or top == 0 or stress[top] <= max(0.0, -stress.min()):
        out.find(
            "no-loading",
            "D7012 9",
            "The load never rises in compression. If the logger counts compression as negative, "
            "give the column scale = -1 under [import.columns].",
        )
        return
    axial, lateral = _strains(table, plan.geometry, out)
    broke = checks.failed(table, stress, axial, out)
    peak = float(stress[top])
    out.results["strength" if broke else "peak_stress"] = results.stress(peak)

    # After cycles of preloading, the last rise is the test.
    earlier = [span for span in spans if span.end < top and span.complete]
    rows = slice(earlier[-1].rest_until if earlier else 0, top + 1)
    stress = stress[rows]
    axial, lateral = (None if strain is None else strain[rows] for strain in (axial, lateral))
    if table.time is not None:
        checks.timing(table.time[rows], stress, axial, broke, out)
    if axial is None:
        out.find("no-deformation", "D7012 10", "No axial gauge was read, so there is no modulus.")
        return
    if lateral is None:
        out.find("no-lateral-gauge", "D7012 10", "No lateral gauge was read, so there is no ν.")
    if broke:
        _at_half(stress, axial, lateral, out)
    _average(stress, axial, lateral, plan.analysis.fit_range, out)


def _strains(table: Table, geometry: Geometry, out: Reduction) -> tuple[Array | None, Array | None]:
    """Axial shortening and lateral swelling, both positive."""
    load = table.channels["load"]
    frame = geometry.frame_compliance * (load - load[0])
    means: list[Array | None] = []
    for prefix, base, slack in (
        ("axial", geometry.gauge_length or geometry.length, frame),
        ("lateral", geometry.diameter, 0.0),
    ):
        spans = {
            name: base if table.kinds[name] is Kind.LENGTH else 1.0
            for name in table.channels
            if name.startswith(prefix)
        }
        read = {name: table.channels[name] / span for name, span in spans.items()}
        strains = screening.sound_gauges(read, load, out)
        for name, strain in strains.items():
            checks.resolution(name, strain[: int(np.argmax(load)) + 1], out)
            if table.kinds[name] is Kind.LENGTH:
                strains[name] = strain - slack / base
        if prefix == "axial" and len(strains) == 1:
            message = f"Only {next(iter(strains))} is used; the method asks for two or more."
            out.find("single-axial-gauge", "D7012 10", message)
        means.append(screening.mean(strains) if strains else None)
    return means[0], means[1]


def _at_half(stress: Array, axial: Array, lateral: Array | None, out: Reduction) -> None:
    half = float(stress[-1]) / 2
    lines = (
        fit_between(stress, axial, half * (1 - 2 * w), half * (1 + 2 * w)) for w in _AROUND_HALF
    )
    tangent = next((line for line in lines if line and line.low <= half <= line.high), None)
    if tangent is None or tangent.compliance <= 0:
        _no_fit(out, "around half the strength")
        return
    out.results["modulus_tangent"] = results.modulus(1 / tangent.compliance, tangent.fit)
    shortening = tangent.at(half) - screening.reading_near(axial, 0)
    secant = shortening > 0 and half > stress[0]
    if secant:
        out.results["modulus_secant"] = results.modulus((half - stress[0]) / shortening)
    across = _across(stress, lateral, tangent)
    if across and lateral is not None:
        out.results["poisson_tangent"] = results.ratio(across.compliance / tangent.compliance)
        if secant:
            swelling = across.at(half) - screening.reading_near(lateral, 0)
            out.results["poisson_secant"] = results.ratio(swelling / shortening)


def _average(
    stress: Array,
    axial: Array,
    lateral: Array | None,
    fit_range: tuple[float, float] | None,
    out: Reduction,
) -> None:
    line = chosen_part(stress, axial, float(stress[-1]), fit_range)
    if line is None:
        _no_fit(out, "in the range fitted")
        return
    modulus = 1 / line.compliance
    out.results["modulus_average"] = results.modulus(modulus, line.fit)
    across = _across(stress, lateral, line)
    if across is None or lateral is None:
        return
    poisson = across.compliance / line.compliance
    out.results["poisson"] = Result(poisson, "", across.fit)
    if 0 <= poisson < 0.5:
        out.results["shear_modulus"] = results.modulus(modulus / (2 * (1 + poisson)))
        out.results["bulk_modulus"] = results.modulus(modulus / (3 * (1 - 2 * poisson)))
    else:
        message = f"ν is {poisson:.2f}, outside 0 to 0.5, so there is no shear or bulk modulus."
        out.find("poisson-range", "D7012 10", message)
    volumetric = screening.reading_near(axial - 2 * lateral, stress.size - 1)
    out.results["volumetric_strain_at_peak"] = results.ratio(volumetric)


def _across(stress: Array, lateral: Array | None, axial: Line) -> Line | None:
    return None if lateral is None else fit_between(stress, lateral, axial.low, axial.high)


def _no_fit(out: Reduction, where: str) -> None:
    out.find(
        "no-fit",
        "D7012 10",
        f"Axial strain has no rising line {where}. Check the readings, "
        "geometry.frame_compliance and analysis.fit_range.",
    )
