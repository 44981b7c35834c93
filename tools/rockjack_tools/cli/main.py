"""The commands and their options. Each loads its code only when it runs, to start quickly."""

import os
import sys
from pathlib import Path
from typing import Annotated

import typer

from rockjack import __version__
from rockjack.errors import InputError

_TRIPPED, _BAD_INPUT = 1, 2

app = typer.Typer(
    help="Runs rock loading tests from pump to result.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

PlanFile = Annotated[Path, typer.Argument(metavar="PLAN", help="A plan, in TOML.")]
RigFile = Annotated[
    Path | None, typer.Option(help="The rig file. Default: one simulated to suit the plan.")
]
AsJson = Annotated[bool, typer.Option("--json", help="Print the result as JSON, and nothing else.")]


def _version(asked: bool) -> None:
    if asked:
        print(f"rockjack {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    pass


@app.command()
def demo(
    port: Annotated[
        int | None, typer.Option(min=0, max=65535, help="Kept for the dashboard; unused so far.")
    ] = None,
    mqtt_port: Annotated[
        int | None, typer.Option(min=0, max=65535, help="Default: 1883, or else a free port.")
    ] = None,
    speed: Annotated[float, typer.Option(help="Times faster than real time.")] = 1.0,
    data: Annotated[
        Path | None, typer.Option(help="Folder for plans and records. Default: a temporary one.")
    ] = None,
) -> None:
    """Run the whole box on a simulated rig, with an MQTT broker of its own on loopback."""
    from rockjack_tools.cli import box

    box.demo(mqtt_port, speed, data)


@app.command()
def serve(
    rig: Annotated[Path, typer.Option(help="The rig file.")],
    data: Annotated[Path, typer.Option(help="Folder that holds plans/ and records/.")],
    box: Annotated[str, typer.Option(help="The box's id in its MQTT topics.")],
    mqtt_host: Annotated[str, typer.Option(help="The broker.")] = "127.0.0.1",
    mqtt_port: Annotated[int, typer.Option(min=1, max=65535)] = 1883,
    sim: Annotated[bool, typer.Option("--sim", help="Simulate the rig.")] = False,
) -> None:
    """Run a real box, taking commands from an MQTT broker.

    A login is read from ROCKJACK_MQTT_USERNAME and ROCKJACK_MQTT_PASSWORD.
    """
    from rockjack_services.gateway.setup import BrokerAddress
    from rockjack_tools.cli import box as running

    login = [os.environ.get(f"ROCKJACK_MQTT_{part}") for part in ("USERNAME", "PASSWORD")]
    running.serve(rig, data, box, BrokerAddress(mqtt_host, mqtt_port, True, *login), sim)


@app.command()
def new(method: Annotated[str, typer.Argument(help="Such as borehole-jack.")]) -> None:
    """Print a commented plan that runs as it is."""
    from rockjack.plan import method_named

    print(method_named(method).template, end="")


@app.command()
def check(plan: PlanFile, rig: RigFile = None) -> None:
    """Check a plan against the rig, and show its steps, duration and peak."""
    from rockjack_tools.cli import checking

    checking.check(plan, rig)


@app.command()
def run(
    plan: PlanFile,
    out: Annotated[Path, typer.Option(help="The record to write. It must not exist.")],
    sim: Annotated[bool, typer.Option("--sim", help="Simulate the rig.")] = False,
    fast: Annotated[bool, typer.Option("--fast", help="With --sim: use virtual time.")] = False,
    rig: RigFile = None,
    as_json: AsJson = False,
) -> None:
    """Run one test. Ctrl-C unloads; a second Ctrl-C vents."""
    from rockjack_tools.cli import running, showing

    result = running.run(plan, out, rig, sim, fast)
    showing.show(result, as_json)
    if result.outcome == "tripped":
        raise typer.Exit(_TRIPPED)


@app.command()
def reduce(
    file: Annotated[Path, typer.Argument(help="A record, or another logger's CSV.")],
    plan: Annotated[Path | None, typer.Option(help="Needed for a CSV.")] = None,
    as_json: AsJson = False,
) -> None:
    """Compute results from readings."""
    from rockjack_tools.cli import reducing, showing

    showing.show(reducing.reduce_file(file, plan), as_json)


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
    sim: Annotated[bool, typer.Option("--sim", help="Simulate the rig.")] = False,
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


@app.command()
def export(
    record: Annotated[Path, typer.Argument(help="A record.")],
    out: Annotated[Path, typer.Option(help="The file to write.")],
    form: Annotated[str, typer.Option("--format", help="csv")] = "csv",
) -> None:
    """Write a record's readings in another format."""
    from rockjack_tools.cli import exporting

    exporting.export(record, form, out)


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        stream.reconfigure(errors="replace")  # type: ignore[union-attr]
    try:
        app(prog_name="rockjack")
    except InputError as error:
        from rockjack_tools.cli.terminal import printable

        print(f"rockjack: {printable(str(error))}", file=sys.stderr)
        sys.exit(_BAD_INPUT)
