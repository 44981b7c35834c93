"""Commands that look after a box and its records: arm, salvage and collect."""

import signal
import time
from contextlib import closing
from pathlib import Path

from rockjack.errors import InputError
from rockjack_hal.clocks import RealClock
from rockjack_services import files, results
from rockjack_services.acquisition import arming
from rockjack_services.calibrating import with_own_calibrations
from rockjack_services.collect.collector import Collector
from rockjack_services.gateway.setup import BrokerAddress
from rockjack_services.store.salvage import salvage as salvage_rows
from rockjack_tools.cli.terminal import printable

_LISTEN_FOR = 2.0  # s, to hear which boxes there are


def arm(plan: Path | None, rig: Path, data: Path) -> None:
    records = data / "records"
    if not records.is_dir():
        raise InputError(f"{data} has no records folder. Give the box's own data folder.")
    job = files.load_job(plan, with_own_calibrations(files.load_rig(rig), data)) if plan else None
    arming.arm(records, arming.Armed(RealClock().boot_id(), job) if job else None)
    print("It will start by itself at the next boot, once." if job else "Nothing is armed.")


def salvage(damaged: Path, out: Path) -> None:
    found, lost = salvage_rows(damaged, out)
    results.finish(out)
    print(f"Saved {found} samples in {out}; {lost} between them are lost.")
    print(f"Any after the last are lost too. {damaged} is unchanged.")


def collect(broker: BrokerAddress, out: Path, once: bool) -> None:
    ending: list[int] = []
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda number, _: ending.append(number))
    began = time.monotonic()
    with closing(
        Collector(broker, out, lambda text: print(printable(text), flush=True))
    ) as collector:
        while not ending and not (
            once and time.monotonic() - began > _LISTEN_FOR and collector.current
        ):
            collector.turn()
