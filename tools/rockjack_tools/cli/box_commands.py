"""The commands that run a box, prove it and look after it. Each loads its code as it runs."""

from pathlib import Path
from typing import Annotated

import typer

from rockjack.errors import InputError
from rockjack_tools.cli.app import (
    FAILED,
    AsJson,
    CaFile,
    Data,
    Host,
    MqttPort,
    RigFile,
    Sim,
    TheRig,
    app,
    broker,
)

_LOOPBACK = "127.0.0.1"
_WebPort = Annotated[
    int | None,
    typer.Option(min=0, max=65535, help="The dashboard's. Default: 8080, or else a free port."),
]


@app.command()
def demo(
    port: _WebPort = None,
    mqtt_port: Annotated[
        int | None, typer.Option(min=0, max=65535, help="Default: 1883, or else a free port.")
    ] = None,
    speed: Annotated[float, typer.Option(help="Times faster than real time.")] = 1.0,
    data: Annotated[
        Path | None, typer.Option(help="Folder for plans and records. Default: a temporary one.")
    ] = None,
    show: Annotated[bool, typer.Option("--open", help="Open the dashboard in a browser.")] = False,
) -> None:
    """Run the whole box on a simulated rig, with a dashboard and a broker on loopback."""
    from rockjack_tools.cli import box

    box.demo(port, mqtt_port, speed, data, show)


@app.command()
def serve(
    rig: TheRig,
    data: Data,
    box: Annotated[str, typer.Option(help="The box's id in its MQTT topics.")],
    mqtt_host: Host = _LOOPBACK,
    mqtt_port: MqttPort = 1883,
    cafile: CaFile = None,
    sim: Sim = False,
    port: _WebPort = None,
    listen: Annotated[
        str, typer.Option(help="The dashboard's address; 0.0.0.0 lets phones reach it.")
    ] = _LOOPBACK,
    passwords: Annotated[
        Path | None, typer.Option(help="The dashboard's. Default: made in passwords/ under --data.")
    ] = None,
    tls: Annotated[
        Path | None,
        typer.Option(envvar="ROCKJACK_TLS", help="Serve HTTPS, with this PEM certificate and key."),
    ] = None,
    only: Annotated[
        str | None, typer.Option(help="For systemd: be acquisition, gateway or dashboard.")
    ] = None,
    socket: Annotated[Path, typer.Option(help="With --only: where acquisition listens.")] = Path(
        "/run/rockjack/socket"
    ),
) -> None:
    """Run a box with its dashboard, taking commands from an MQTT broker."""
    from rockjack_services.files import load_rig
    from rockjack_tools.cli import box as running

    served = running.Box(box, load_rig(rig), data, broker(mqtt_host, mqtt_port, cafile), sim)
    web = running.Web(port, listen, passwords or data / "passwords", tls)
    if only is None:
        running.serve(served, web)
    else:
        running.become(only, served, web, socket)


@app.command()
def pair(
    viewer: Annotated[bool, typer.Option("--viewer", help="A login that may only watch.")] = False,
    passwords: Annotated[
        Path | None, typer.Option(help="Their folder. Default: the installer's.")
    ] = None,
    url: Annotated[str | None, typer.Option(help="The dashboard, as a phone reaches it.")] = None,
) -> None:
    """Print a QR code that opens the dashboard on a phone, logged in."""
    from rockjack_tools.cli import pairing

    pairing.pair(passwords, url, viewer)


@app.command()
def calibrate(
    what: Annotated[str, typer.Argument(help="A channel of the rig, or ram, or frame.")],
    rig: TheRig,
    out: Annotated[Path, typer.Option(help="The file to write. It must not exist.")],
    serial: Annotated[str, typer.Option(help="Default: the rig file's.")] = "",
    reference: Annotated[str, typer.Option(help="What the sensor is set against.")] = "",
    reference_accuracy: Annotated[str, typer.Option(help='Like "0.0005 mm" or "0.05 %".')] = "",
    points: Annotated[int, typer.Option(min=2, max=50, help="On the way up.")] = 11,
    months: Annotated[int, typer.Option(min=1, max=120, help="Until it is due again.")] = 12,
    date: Annotated[str | None, typer.Option(help="Default: today.")] = None,
    certificate: Annotated[
        bool, typer.Option("--certificate", help="Type in a maker's points.")
    ] = False,
    sim: Sim = False,
) -> None:
    """Calibrate a sensor up and down, or measure a ram's friction or a frame's compliance."""
    from rockjack_tools.cli import apparatus, calibrating

    if what in apparatus.MEASURES:
        apparatus.calibrate(what, rig, out, serial, sim)
    else:
        options = calibrating.Options(
            serial, reference, reference_accuracy, points, months, date, certificate, sim
        )
        calibrating.calibrate(what, rig, out, options)


@app.command()
def selftest(
    plan: Annotated[
        Path | None, typer.Argument(help="Also check the rig and the disk against it.")
    ] = None,
    rig: RigFile = None,
    data: Annotated[
        Path, typer.Option(help="A folder on the disk that takes the records.")
    ] = Path(),
    sim: Sim = False,
    pulse: Annotated[bool, typer.Option("--pulse", help="Pump to 0.5 MPa, and release.")] = False,
    stop: Annotated[
        bool, typer.Option("--stop", help="Ask for a press of the stop button.")
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Prove the sensors, the stop circuit and the disk, and show the error budget."""
    from rockjack_tools.cli import testing

    if not testing.selftest(rig, plan, data, sim, pulse, stop, as_json):
        raise typer.Exit(FAILED)


@app.command()
def hil(
    virtual: Annotated[bool, typer.Option("--virtual", help="On emulated chips and pins.")] = False,
    box: Annotated[str | None, typer.Option(help="On the physical bench: the box's id.")] = None,
    port: Annotated[str, typer.Option(help="The physical bench's serial port.")] = "/dev/serial0",
    mqtt_host: Host = _LOOPBACK,
    mqtt_port: MqttPort = 1883,
    only: Annotated[list[str] | None, typer.Option(help="Run this scenario alone.")] = None,
    files: Annotated[
        Path | None, typer.Option(help="Write the rig and the plan for the box.")
    ] = None,
    cuts: Annotated[
        int | None, typer.Option(min=1, help="Cut the power this often, in virtual time.")
    ] = None,
    seed: int = 1,
) -> None:
    """Inject faults into a box on the bench, and check what the plant saw."""
    from rockjack_tools.cli import faulting

    if [virtual, box is not None, files is not None, cuts is not None].count(True) != 1:
        raise InputError("give one of --virtual, --box, --files and --cuts.")
    if files:
        faulting.write_files(files)
        return
    physical = (broker(mqtt_host, mqtt_port, None), box, port) if box else None
    if not (faulting.cuts(cuts, seed) if cuts else faulting.scenarios(only or [], physical)):
        raise typer.Exit(FAILED)


@app.command()
def arm(
    rig: TheRig,
    data: Data,
    plan: Annotated[Path | None, typer.Argument(help="Left out, nothing stays armed.")] = None,
) -> None:
    """Have a plan start by itself at the next boot."""
    from rockjack_tools.cli import tending

    tending.arm(plan, rig, data)


@app.command()
def safe(rig: TheRig) -> None:
    """Switch every output off."""
    from rockjack_tools.cli.safe import safe as switch_off

    switch_off(rig)


@app.command()
def salvage(
    record: Annotated[Path, typer.Argument(help="A damaged record. It is only read.")],
    out: Annotated[Path, typer.Option(help="The record to write. It must not exist.")],
) -> None:
    """Save what can be read of a damaged record."""
    from rockjack_tools.cli import tending

    tending.salvage(record, out)


@app.command()
def collect(
    out: Annotated[Path, typer.Option(help="Takes a folder of records for each box.")],
    mqtt_host: Host = _LOOPBACK,
    mqtt_port: MqttPort = 1883,
    cafile: CaFile = None,
    once: Annotated[
        bool, typer.Option("--once", help="End when every box has been caught up with.")
    ] = False,
) -> None:
    """Mirror the records of every box on a broker."""
    from rockjack_tools.cli import tending

    tending.collect(broker(mqtt_host, mqtt_port, cafile), out, once)
