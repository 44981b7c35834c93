"""The `report` and `checksum` commands. They load their code as they run."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from rockjack.systems import System
from rockjack_tools.cli.app import app


@app.command()
def report(
    records: Annotated[
        list[Path], typer.Argument(metavar="RECORD...", help="One test, or a suite of one method.")
    ],
    out: Annotated[Path, typer.Option(help="The file to write: .pdf or .html.")],
    units: Annotated[System, typer.Option(case_sensitive=False)] = System.SI,
    paper: Annotated[
        Literal["a4", "letter"] | None,
        typer.Option(case_sensitive=False, help="Default: a4, or letter with inch-pound units."),
    ] = None,
    plan: Annotated[
        Path | None, typer.Option(help="A corrected plan; or the plan of another logger's file.")
    ] = None,
    fit_range: Annotated[
        tuple[float, float] | None,
        typer.Option(metavar="LOW HIGH", help="Fit between these parts of the peak, like 0.4 0.9."),
    ] = None,
    calibration: Annotated[
        list[str] | None,
        typer.Option(metavar="CHANNEL=FILE", help="Another calibration for a channel."),
    ] = None,
    full: Annotated[bool, typer.Option("--full", help="Shorten no table.")] = False,
    summary: Annotated[
        bool, typer.Option("--summary", help="Of a suite, leave out each test's own report.")
    ] = False,
) -> None:
    """Write the report of a test or a suite, as PDF or HTML."""
    from rockjack_tools.cli import reporting

    reporting.report(records, out, units, paper, plan, fit_range, calibration or [], full, summary)


@app.command()
def checksum(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="Records, or other data.")],
) -> None:
    """Print the checksum that a report gives for each file."""
    from rockjack_tools.cli import reporting

    reporting.checksums(files)
