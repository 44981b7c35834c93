"""`rockjack demo` and `rockjack serve`: start the box's processes, and restart any that die."""

import re
import signal
import sys
import time
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory

from rockjack.errors import InputError, quoted
from rockjack.methods import METHODS
from rockjack_services import files, processes
from rockjack_services.gateway.private_broker import PrivateBroker, free_port
from rockjack_services.gateway.setup import BrokerAddress, GatewaySetup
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
        services = _services(None, folder, "demo", broker.address, scratch, speed, simulated=True)
        _keep_running({"the broker": broker.start} | services, welcome)


def serve(rig: Path, data: Path, box: str, broker: BrokerAddress, simulated: bool) -> None:
    if not re.fullmatch(r"[A-Za-z0-9_-]{1,40}", box):
        raise InputError(f"--box {quoted(box)}: use up to 40 letters, digits, - and _.")
    if not broker.host:
        raise InputError("--mqtt-host is empty. Name the broker.")
    with TemporaryDirectory(prefix="rockjack-") as scratch:
        services = _services(rig, data, box, broker, scratch, 1.0, simulated)
        _keep_running(services, f"Serving rockjack/{box}/ on {broker.host}:{broker.port}.")


def _plans_folder(data: Path) -> Path:
    try:
        (data / "plans").mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{data}: {error.strerror}. Choose another folder for --data.") from None
    return data / "plans"


def _services(
    rig_path: Path | None,
    data: Path,
    box: str,
    broker: BrokerAddress,
    scratch: str,
    speed: float,
    simulated: bool,
) -> Starters:
    rig = files.load_rig(rig_path) if rig_path else None
    socket, records = f"{scratch}/socket", str(data.absolute() / "records")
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
    start = processes.start_service
    return {
        "acquisition": lambda: start("rockjack_services.acquisition", acquisition, tethered=True),
        "the gateway": lambda: start("rockjack_services.gateway", gateway, tethered=True),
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
        for name in sorted(children, key=["acquisition", "the gateway", "the broker"].index):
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
