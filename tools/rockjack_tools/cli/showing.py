"""Prints a result, as a table or as JSON."""

import math

import msgspec
from rich import box
from rich.padding import Padding
from rich.table import Table
from rich.text import Text

from rockjack.results import Reduction, Result
from rockjack_services.results import RunResult
from rockjack_tools.cli.terminal import console, printable


def show(result: Reduction, as_json: bool) -> None:
    if as_json:
        print(msgspec.json.format(msgspec.json.encode(result), indent=2).decode())
        return
    out = console()
    out.print(_title(result), style="bold")
    out.print(_results(result) if result.results else "No results could be computed.")
    if len(result.cycles) > 1:
        out.print(_cycles(result))
    out.print("Findings" if result.findings else "No findings.", style="bold")
    for finding in result.findings:
        clause = f" ({finding.clause})" if finding.clause else ""
        line = Text.assemble((finding.code, "yellow"), f"{clause}: {printable(finding.message)}")
        out.print(Padding(line, (0, 0, 0, 2), expand=False))
    out.print(result.convention, style="dim")


def _title(result: Reduction) -> str:
    parts = [printable(result.name), result.method]
    if isinstance(result, RunResult):
        parts += [result.outcome or "unfinished", "SIMULATED" if result.simulated else ""]
    return ", ".join(filter(None, parts))


def rounded(name: str, result: Result) -> str:
    if "strain" in name:
        return f"{result.value:.6f}"
    if result.unit == "GPa" and result.value:
        value = float(f"{result.value:.3g}")
        return f"{value:.{max(2 - math.floor(math.log10(abs(value))), 0)}f}"
    return f"{result.value:.{ {'MPa': 1, 'mm': 4}.get(result.unit, 3) }f}"


def _results(result: Reduction) -> Table:
    table = Table(box=box.SIMPLE_HEAD)
    table.add_column("result", overflow="fold")
    table.add_column("value", justify="right")
    for title in ("unit", "fitted over", "r²"):
        table.add_column(title)
    for name, found in result.results.items():
        fit = found.fit
        fitted = (f"{fit.low:.1f} to {fit.high:.1f} {fit.unit}", f"{fit.r2:.4f}") if fit else ()
        table.add_row(name, rounded(name, found), found.unit, *fitted)
    return table


def _cycles(result: Reduction) -> Table:
    """One row a quantity: there are more of them than cycles."""
    units = {name: found.unit for cycle in result.cycles for name, found in cycle.results.items()}
    table = Table("cycle", box=box.SIMPLE_HEAD)
    for cycle in result.cycles:
        table.add_column(f"{cycle.number}{'' if cycle.complete else ' (part)'}", justify="right")
    for name, unit in units.items():
        cells = (rounded(name, c.results[name]) if name in c.results else "" for c in result.cycles)
        table.add_row(f"{name} ({unit})" if unit else name, *cells)
    return table
