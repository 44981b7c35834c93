"""`rockjack demo` and `rockjack serve`: start the box's processes, and restart any that die."""

import re
import signal
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from msgspec import Struct

from rockjack.errors import InputError, quoted
from rockjack.methods import METHODS
from rockjack_services import files, processes
from rockjack_services.gateway.private_broker import PrivateBroker, free_port
from rockjack_services.gateway.setup import BOX_ID, BrokerAddress, GatewaySetup
from rockjack_services.protocol import Setup

Starters = dict[str, Callable[[], processes.Child]]

_USUAL_PORT = 1883
_SPEEDS = (0.1, 10_000.0)
_RESTART_AFTER = 1.0  # s

_WELCOME = """\
rockjack demo: a simulated box, at {speed:g} times real time. Ctrl-C ends it.
Broker:  {broker} on {host}:{port}
Plans:   {data}/plans ({plans})
Records: {data}/records{kept}

In other terminals (the clients come with mosquitto-clients), watch:
  mosquitto_sub {at} -v -t 'rockjack/demo/reading/#' -t rockjack/demo/event \\
    -t rockjack/demo/reply -t rockjack/demo/result
Start a test:
  mosquitto_pub {at} -t rockjack/demo/cmd/start -m borehole-jack
Then pause, resume, next, stop, vent or reset it:
  mosquitto_pub {at} -t rockjack/demo/cmd/stop -n"""


def demo(mqtt_port: int | None, speed: float, data: Path | None) -> None:
    if not _SPEEDS[0] <= speed <= _SPEEDS[1]:
        raise InputError(f"--speed must be from {_SPEEDS[0]:g} to {_SPEEDS[1]:g}, not {speed:g}.")
    port = mqtt_port or (mqtt_port is None and free_port(_USUAL_PORT)) or free_port() or 0
    with TemporaryDirectory(prefix="rockjack-") as scratch:
        folder = data or Path(scratch)
        plans = _plans_folder(folder)
        for name, method in METHODS.items():
            if not (plans / f"{name}.toml").exists():
                (plans / f"{name}.toml").write_text(method.template, encoding="utf-8")
        broker = PrivateBroker(port, Path(scratch))
        welcome = _WELCOME.format(
            speed=speed,
            broker=broker.name,
            host=broker.address.host,
            port=port,
            at=f"-h {broker.address.host} -p {port}",
            data=folder,
            plans=", ".join(METHODS),
            kept="" if data else " (removed at the end; --data DIR keeps them)",
        )
        services = _services(
            _setups(None, folder, "demo", broker.address, f"{scratch}/socket", speed, True)
        )
        _keep_running({"broker": broker.start} | services, welcome)


def serve(rig: Path, data: Path, box: str, broker: BrokerAddress, simulated: bool) -> None:
    with TemporaryDirectory(prefix="rockjack-") as scratch:
        services = _services(_setups(rig, data, box, broker, f"{scratch}/socket", 1.0, simulated))
        _keep_running(services, f"Serving rockjack/{box}/ on {broker.host}:{broker.port}.")


def become(
    which: str,
    rig: Path,
    data: Path,
    box: str,
    broker: BrokerAddress,
    socket: Path,
    simulated: bool,
) -> None:
    """Be one of the two services, for systemd to look after."""
    setups = _setups(rig, data, box, broker, str(socket), 1.0, simulated)
    if which not in setups:
        raise InputError(f"--only {quoted(which)}: choose acquisition or gateway.")
    processes.become(f"rockjack_services.{which}", setups[which])


def _plans_folder(data: Path) -> Path:
    try:
        (data / "plans").mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{data}: {error.strerror}. Choose another folder for --data.") from None
    return data / "plans"


def _setups(
    rig_path: Path | None,
    data: Path,
    box: str,
    broker: BrokerAddress,
    socket: str,
    speed: float,
    simulated: bool,
) -> dict[str, Struct]:
    if not re.fullmatch(BOX_ID, box):
        raise InputError(f"--box {quoted(box)}: use up to 40 letters, digits, - and _.")
    rig = files.load_rig(rig_path) if rig_path else None
    records = str(data.absolute() / "records")
    plans = str(_plans_folder(data.absolute()))
    acquisition = Setup(
        rig=rig or files.simulated_rig(None),
        socket=socket,
        simulated=simulated,
        speed=speed,
        records=records,
    )
    gateway = GatewaySetup(
        box=box,
        broker=broker,
        rig=rig,
        simulated=simulated,
        socket=socket,
        plans=plans,
        records=records,
    )
    return {"acquisition": acquisition, "gateway": gateway}


def _services(setups: dict[str, Struct]) -> Starters:
    return {
        name: partial(processes.start_service, f"rockjack_services.{name}", setup, True)
        for name, setup in setups.items()
    }


def _keep_running(starters: Starters, welcome: str) -> None:
    ending: list[int] = []
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        # A signal that we were started to ignore, as under nohup, stays ignored.
        if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, lambda number, _: ending.append(number))
    children: dict[str, processes.Child] = {}
    try:
        for name, start in starters.items():
            children[name] = start()
        print(welcome, flush=True)
        while not ending:
            time.sleep(0.1)
            for name, child in children.items():
                if child.poll() is not None and not ending:
                    _restart(name, starters[name], children)
    finally:
        # The circuit locks first. The gateway then has a result to send, and a broker to take it.
        for name in sorted(children, key=["acquisition", "gateway", "broker"].index):
            processes.end(children[name])


def _restart(
    name: str, start: Callable[[], processes.Child], children: dict[str, processes.Child]
) -> None:
    print(f"rockjack: {name} ended; starting it again.", file=sys.stderr)
    time.sleep(_RESTART_AFTER)
    try:
        children[name] = start()
    except (InputError, OSError) as error:  # the others go on, and this one is tried again
        print(f"rockjack: {error}", file=sys.stderr)
