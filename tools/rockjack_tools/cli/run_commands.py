"""The commands that run and reduce tests. Each loads its code as it runs, to start quickly."""

from pathlib import Path
from typing import Annotated

import typer

from rockjack_tools.cli.app import FAILED, AsJson, PlanFile, RigFile, Sim, app


@app.command()
def new(method: Annotated[str, typer.Argument(help="Such as borehole-jack.")]) -> None:
    """Print a commented plan that runs as it is."""
    from rockjack.plan import method_named

    print(method_named(method).template, end="")


@app.command()
def check(
    plan: Annotated[
        Path | None, typer.Argument(metavar="PLAN", help="Left out, the rig alone.")
    ] = None,
    rig: RigFile = None,
) -> None:
    """Check a plan against the rig, and show its steps, duration and peak."""
    from rockjack_tools.cli import checking

    checking.check(plan, rig)


@app.command()
def run(
    plan: PlanFile,
    out: Annotated[Path, typer.Option(help="The record to write. It must not exist.")],
    sim: Sim = False,
    fast: Annotated[bool, typer.Option("--fast", help="With --sim: use virtual time.")] = False,
    rig: RigFile = None,
    as_json: AsJson = False,
) -> None:
    """Run one test. Ctrl-C unloads; a second Ctrl-C vents."""
    from rockjack_tools.cli import running, showing

    result = running.run(plan, out, rig, sim, fast)
    showing.show(result, as_json)
    if result.outcome == "tripped":
        raise typer.Exit(FAILED)


@app.command()
def reduce(
    file: Annotated[
        Path, typer.Argument(help="A record, or a file of CSV, xlsx, TOA5, MTS 793, TDMS or AGS4.")
    ],
    plan: Annotated[
        Path | None, typer.Option(help="The method and geometry, unless the file holds them.")
    ] = None,
    calibration: Annotated[
        list[str] | None, typer.Option(help="CHANNEL=FILE: use a corrected calibration.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Compute results from readings."""
    from rockjack_tools.cli import reducing, showing

    showing.show(reducing.reduce_file(file, plan, calibration or ()), as_json)


@app.command()
def stage(
    plan: PlanFile,
    name: Annotated[
        str, typer.Argument(metavar="STAGE", help="before-cut, after-cut or before-loading.")
    ],
    readings: Annotated[
        list[str] | None, typer.Argument(help='Of portable gauges, like A="300.012 mm".')
    ] = None,
    rig: Annotated[Path | None, typer.Option(help="Read the other gauges from this rig.")] = None,
    sim: Sim = False,
) -> None:
    """Take a flatjack's readings from before the day of loading, and keep them with the plan."""
    from rockjack_tools.cli import staging

    staging.stage(plan, name, readings or [], rig, sim)


@app.command()
def envelope(
    files: Annotated[list[Path], typer.Argument(help="Tables of sigma3 and sigma1, or records.")],
    as_json: AsJson = False,
) -> None:
    """Fit Mohr-Coulomb and Hoek-Brown envelopes to triaxial strengths."""
    from rockjack_tools.cli import gathering, showing

    showing.show(gathering.envelope(files), as_json)


@app.command()
def suite(
    files: Annotated[list[Path], typer.Argument(help="Records, or results saved from --json.")],
    as_json: AsJson = False,
) -> None:
    """Summarise many tests by rock type; solve a flatjack group for its principal stresses."""
    from rockjack_tools.cli import gathering, showing

    showing.show(gathering.suite(files), as_json)
