"""`rockjack demo` and `rockjack serve`: what each of the box's processes is started with."""

import os
import re
import webbrowser
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from msgspec.structs import replace

from rockjack.errors import InputError, quoted
from rockjack.methods import METHODS
from rockjack_services import files, processes
from rockjack_services.calibrating import with_own_calibrations
from rockjack_services.dashboard.setup import EXAMPLES, USUAL_PORT, DashboardSetup, Workplace
from rockjack_services.gateway.private_broker import LOOPBACK, PrivateBroker, free_port
from rockjack_services.gateway.setup import BOX_ID, BrokerAddress, GatewaySetup
from rockjack_services.protocol import RigFile, Setup
from rockjack_services.store.layout import SUFFIX
from rockjack_tools.cli.keeping import Starters, keep_running
from rockjack_tools.cli.pairing import passwords_in

_USUAL_MQTT_PORT = 1883
_SPEEDS = (0.1, 10_000.0)
_PORT_TRIES = 3

_WELCOME = """\
rockjack demo: a simulated box, at {speed:g} times real time. Ctrl-C ends it.

Dashboard: {url}

Broker:  {broker} on {host}:{port}
Plans:   {data}/plans ({plans})
Records: {data}/records{kept}

Or, in other terminals (the clients come with mosquitto-clients), watch:
  mosquitto_sub {at} -v -t 'rockjack/demo/reading/#' -t rockjack/demo/event \\
    -t rockjack/demo/reply -t rockjack/demo/result
Start a test:
  mosquitto_pub {at} -t rockjack/demo/cmd/start -m borehole-jack
Then pause, resume, next, stop, vent or reset it:
  mosquitto_pub {at} -t rockjack/demo/cmd/stop -n"""


@dataclass(frozen=True)
class Web:
    """Where the dashboard listens. With no port, the usual one, or else a free one."""

    port: int | None
    host: str = LOOPBACK
    passwords: Path | None = None  # a folder; None lets in whoever is on this machine
    tls: Path | None = None


@dataclass(frozen=True)
class Box:
    name: str
    rig: RigFile | None
    data: Path
    broker: BrokerAddress
    simulated: bool
    speed: float = 1.0

    def __post_init__(self) -> None:
        if not re.fullmatch(BOX_ID, self.name):
            raise InputError(f"--box {quoted(self.name)}: use up to 40 letters, digits, - and _.")
        try:
            (self.data / "plans").mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(
                f"{self.data}: {error.strerror}. Choose another folder for --data."
            ) from None

    def acquisition(self, socket: Path) -> Setup:
        rig = with_own_calibrations(self.rig, self.data) if self.rig else files.simulated_rig(None)
        records = str(self.data.absolute() / "records")
        return Setup(
            rig=rig, socket=str(socket), simulated=self.simulated, speed=self.speed, records=records
        )

    def gateway(self, socket: Path) -> GatewaySetup:
        return GatewaySetup(
            box=self.name,
            broker=self.broker,
            rig=self.rig,
            simulated=self.simulated,
            socket=str(socket),
            data=str(self.data.absolute()),
        )

    def dashboard(self, web: Web, shutdown_flag: Path) -> DashboardSetup:
        return DashboardSetup(
            box=self.name,
            broker=self.broker,
            workplace=Workplace(
                data=str(self.data.absolute()), rig=self.rig, simulated=self.simulated
            ),
            host=web.host,
            port=web.port or USUAL_PORT,
            passwords=passwords_in(web.passwords) if web.passwords else None,
            tls=str(web.tls.absolute()) if web.tls else None,
            shutdown_flag=str(shutdown_flag),
        )


class _Services:
    """The three processes, meeting in a scratch folder."""

    def __init__(self, box: Box, web: Web, scratch: Path) -> None:
        self._box, self._web, self._socket = box, web, scratch / "socket"
        self.shutdown_flag = scratch / "shutdown"
        self._dashboard, self._port = box.dashboard(web, self.shutdown_flag), web.port

    @property
    def url(self) -> str:
        return f"http{'s' if self._web.tls else ''}://{self._web.host}:{self._port}/"

    def starters(self) -> Starters:
        return {
            # Made anew at each start, for the calibrations that have been put in use since.
            "acquisition": lambda: _start("acquisition", self._box.acquisition(self._socket)),
            "gateway": partial(_start, "gateway", self._box.gateway(self._socket)),
            "dashboard": self._start_dashboard,
        }

    def _start_dashboard(self) -> processes.Child:
        wanted, tries = USUAL_PORT if self._port is None else 0, 1 if self._port else _PORT_TRIES
        while True:
            port = self._port or free_port(wanted) or free_port() or 0
            try:
                child = _start("dashboard", replace(self._dashboard, port=port))
            except InputError:  # another program took it in between
                wanted, tries = 0, tries - 1
                if not tries:
                    raise
            else:
                self._port = port
                return child


def _start(name: str, setup: Setup | GatewaySetup | DashboardSetup) -> processes.Child:
    return processes.start_service(f"rockjack_services.{name}", setup, tethered=True)


def demo(
    port: int | None, mqtt_port: int | None, speed: float, data: Path | None, show: bool
) -> None:
    if not _SPEEDS[0] <= speed <= _SPEEDS[1]:
        raise InputError(f"--speed must be from {_SPEEDS[0]:g} to {_SPEEDS[1]:g}, not {speed:g}.")
    usual = mqtt_port is None and free_port(_USUAL_MQTT_PORT)
    with ExitStack() as stack:
        scratch = Path(stack.enter_context(TemporaryDirectory(prefix="rockjack-")))
        broker = PrivateBroker(mqtt_port or usual or free_port() or 0, scratch)
        box = Box("demo", None, data or scratch, broker.address, True, speed)
        for name, method in METHODS.items():
            if not (plan := box.data / "plans" / f"{name}.toml").exists():
                plan.write_text(method.template, encoding="utf-8")
        if not any((box.data / EXAMPLES).glob(f"*{SUFFIX}")):
            example = str(box.data / EXAMPLES / f"example{SUFFIX}")
            command = processes.python("rockjack_tools.cli.example", str(scratch), example)
            stack.callback(processes.end, processes.spawn(command, tethered=True))
        services = _Services(box, Web(port), scratch)

        def welcome() -> None:
            text = _WELCOME.format(
                speed=speed,
                url=services.url,
                broker=broker.name,
                host=broker.address.host,
                port=broker.address.port,
                at=f"-h {broker.address.host} -p {broker.address.port}",
                data=box.data,
                plans=", ".join(METHODS),
                kept="" if data else " (removed at the end; --data DIR keeps them)",
            )
            print(text, flush=True)
            # With no screen, a text browser would take over the terminal.
            if show and (os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")):
                webbrowser.open(services.url)

        keep_running(
            {"broker": broker.start} | services.starters(), welcome, services.shutdown_flag
        )


def serve(box: Box, web: Web) -> None:
    with TemporaryDirectory(prefix="rockjack-") as scratch:
        services = _Services(box, web, Path(scratch))

        def welcome() -> None:
            print(f"Dashboard: {services.url}, with the passwords in {web.passwords}.")
            print(
                f"Serving rockjack/{box.name}/ on {box.broker.host}:{box.broker.port}.", flush=True
            )

        keep_running(services.starters(), welcome, services.shutdown_flag)


def become(which: str, box: Box, web: Web, socket: Path) -> None:
    """Be one of the services, for systemd to look after."""
    setup: Setup | GatewaySetup | DashboardSetup
    if which == "acquisition":
        setup = box.acquisition(socket)
    elif which == "gateway":
        setup = box.gateway(socket)
    elif which == "dashboard":
        # rockjack-poweroff.path watches for this file.
        flag = Path(os.environ.get("RUNTIME_DIRECTORY", socket.parent)) / "poweroff"
        setup = replace(box.dashboard(web, flag), powers_off=True)
    else:
        raise InputError(f"--only {quoted(which)}: choose acquisition, gateway or dashboard.")
    processes.become(f"rockjack_services.{which}", setup)
