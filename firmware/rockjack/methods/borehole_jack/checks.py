"""The checks of D4971 that a record can answer."""

import numpy as np

from rockjack.analysis.cycles import Span, find_rests, steady_rows
from rockjack.analysis.fits import Line, fit_between, straight_part
from rockjack.analysis.screening import noise
from rockjack.methods.borehole_jack.equations import MISALIGNMENT
from rockjack.results import Reduction
from rockjack.table import Array

_HOLD = 900.0  # s (11.8)
_HOLD_SLACK = 0.9  # a clipboard's times are rough
_TIME_DEPENDENT = 0.05
_CRACKED = 1.2  # compliance above the straight part over that within it
_GIVES_WAY = 0.03  # of the deformation so far


def misalignment(gauges: dict[str, Array], pressure: Array, out: Reduction) -> None:
    if len(gauges) < 2:
        return
    lead = np.nan_to_num(gauges["near"] - gauges["far"])
    row = int(np.argmax(np.abs(lead)))
    if abs(lead[row]) >= MISALIGNMENT:
        out.find(
            "platen-misalignment",
            "D4971 11.2",
            f"The LVDTs differ by {abs(lead[row]):.2f} mm at {pressure[row]:.1f} MPa "
            f"(limit {MISALIGNMENT:.2f}).",
        )


def cracking(number: int, pressure: Array, deformation: Array, out: Reduction) -> None:
    """Whether the loading slope falls above the straight part."""
    line, peak = straight_part(pressure, deformation), float(pressure.max())
    if line is None or line.compliance <= 0 or peak - line.high < 0.05 * peak:
        return
    above = fit_between(pressure, deformation, line.high, peak)
    if above and _softer(above, line):
        out.find(
            "tensile-cracking",
            "D4971 6.1",
            f"In cycle {number} the loading slope falls by "
            f"{100 * (1 - line.compliance / above.compliance):.0f} % above {line.high:.1f} MPa. "
            "The automatic fit leaves that part out.",
        )


def _softer(above: Line, line: Line) -> bool:
    return above.compliance - 3 * above.error > _CRACKED * line.compliance


def failure(spans: list[Span], pressure: Array, deformation: Array, out: Reduction) -> int | None:
    """The number of the cycle in which the rock gave way, if it did."""
    jitter = 10 * noise(deformation)
    for number, span in enumerate(spans, start=1):
        rows = slice(span.start, span.end + 1)
        moved = _runaway(pressure[rows], deformation[rows], span.peak, jitter)
        if moved:
            out.find(
                "rock-failure",
                "D4971 11.5",
                f"In cycle {number}, near {span.peak:.1f} MPa, the hole opened by a further "
                f"{moved:.3f} mm with no rise of pressure.",
            )
            return number
    return None


def _runaway(pressure: Array, deformation: Array, peak: float, jitter: float) -> float:
    """Opening while the pressure falls, or opening that speeds up at the peak."""
    read = np.isfinite(deformation)
    pressure, deformation = pressure[read], deformation[read]
    if pressure.size < 4:
        return 0.0
    highest = np.maximum.accumulate(pressure)
    sagging = pressure < highest - 0.03 * peak
    last_high = np.maximum.accumulate(np.where(sagging, 0, np.arange(pressure.size)))
    least = max(_GIVES_WAY * float(np.abs(deformation[last_high[-1]])), jitter)
    opened = float((deformation - deformation[last_high]).max())
    if opened > least:
        return opened
    at_peak = deformation[pressure >= 0.985 * peak]
    if at_peak.size < 6:
        return 0.0
    third = at_peak.size // 3
    middle, late = at_peak[-third - 1] - at_peak[third], at_peak[-1] - at_peak[-third - 1]
    return float(late) if late > max(2 * middle, least) else 0.0


def holds(
    spans: list[Span], time: Array, pressure: Array, gauges: dict[str, Array], out: Reduction
) -> None:
    complete = [cycle.number for cycle in out.cycles if cycle.complete]
    rests = find_rests(spans, time)
    for rest in rests:
        if rest.cycle in complete[-1:] and rest.duration < _HOLD_SLACK * _HOLD:
            out.find(
                "short-hold",
                "D4971 11.8",
                f"Cycle {rest.cycle} rests {rest.duration / 60:.1f} min at "
                f"{'its peak' if rest.at_peak else 'seating'}; the method asks for 15.",
            )
    full = [rest for rest in rests if rest.duration >= _HOLD_SLACK * _HOLD]
    drifts = []
    for rest in full:
        rows = steady_rows(rest, pressure)
        rows = rows[time[rows] <= time[rows[0]] + _HOLD]
        drifts.append(max((_drift(values, rows), name) for name, values in gauges.items()))
    moving = [drift for drift in drifts if drift[0] > _TIME_DEPENDENT]
    if moving:
        part, name = max(moving)
        verdict = "so the rock is" if len(moving) >= 3 else "and it takes three to call the rock"
        out.find(
            "time-dependent",
            "D4971 11.8",
            f"Over a 15 min hold {name} moved by {100 * part:.1f} % of its deformation so far "
            f"(limit 5 %). {len(moving)} of {len(full)} holds passed the limit, {verdict} "
            "time-dependent.",
        )


def _drift(values: Array, rows: np.ndarray) -> float:
    """Movement over the rows, as a part of the deformation so far; 0 if noise could explain it."""
    rows = rows[np.isfinite(values[rows])]
    if rows.size < 2:
        return 0.0
    held, ends = values[rows], max(rows.size // 50, 1)
    so_far = float(np.nanmax(values[: rows[0] + 1]))
    moved = abs(float(held[-ends:].mean() - held[:ends].mean()))
    doubt = 5 * float(np.std(np.diff(held))) / ends**0.5 if rows.size >= 20 else 0.0
    return moved / so_far if so_far > 0 and moved > doubt else 0.0
