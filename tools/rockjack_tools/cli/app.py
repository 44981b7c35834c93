"""The application, and the options that several commands share."""

import os
from pathlib import Path
from typing import Annotated

import typer

from rockjack import __version__
from rockjack.errors import InputError, quoted
from rockjack_services.gateway.setup import BrokerAddress

FAILED, BAD_INPUT = 1, 2  # exit statuses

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
Sim = Annotated[bool, typer.Option("--sim", help="Simulate the rig.")]
TheRig = Annotated[Path, typer.Option(help="The rig file.")]
Data = Annotated[Path, typer.Option(help="The box's folder, which holds plans/ and records/.")]
Host = Annotated[
    str, typer.Option(help="The broker. A login comes from ROCKJACK_MQTT_USERNAME and _PASSWORD.")
]
MqttPort = Annotated[int, typer.Option(min=1, max=65535)]
CaFile = Annotated[Path | None, typer.Option(help="Use TLS, trusting this CA certificate.")]


def broker(host: str, port: int, cafile: Path | None) -> BrokerAddress:
    if not host:
        raise InputError("--mqtt-host is empty. Name the broker.")
    username, password = (
        os.environ.get(f"ROCKJACK_MQTT_{part}") for part in ("USERNAME", "PASSWORD")
    )
    return BrokerAddress(host, port, True, username, password, str(cafile) if cafile else None)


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


def named_file(option: str) -> tuple[str, Path]:
    name, _, path = option.partition("=")
    if not path:
        raise InputError(f"--calibration {quoted(option)} must be CHANNEL=FILE.")
    return name, Path(path)
