"""Puts the acquisition process together, and takes it apart in a safe order."""

import fcntl
import signal
import sys
from collections.abc import Callable
from contextlib import ExitStack, closing
from pathlib import Path

from rockjack.errors import InputError
from rockjack.signals import Command, Event, Verb
from rockjack_services.acquisition import view
from rockjack_services.acquisition.desk import Desk
from rockjack_services.acquisition.hardware import open_hardware
from rockjack_services.acquisition.link import Link
from rockjack_services.acquisition.loop import Hardware, Loop, Moment, Order
from rockjack_services.acquisition.recorder import Recorder
from rockjack_services.acquisition.scribe import Scribe
from rockjack_services.protocol import Job, Live, Notice, Setup
from rockjack_services.store import folder
from rockjack_services.timestamps import iso

_SWITCH_INTERVAL = 0.0005  # s that another thread may keep the tick waiting for the GIL


class _Service:
    def __init__(self, setup: Setup, hardware: Hardware, scribe: Scribe, link: Link) -> None:
        self._clock, self._link = hardware.clock, link
        self._simulated = setup.simulated
        self._shown: Moment | None = None
        self.loop = Loop(setup.rig.rig, hardware, scribe, self._announce)
        records = Path(setup.records) if setup.records else None
        link.serve(
            Desk(self.loop, self._clock, self._simulated, records, link.later).handle, self._live
        )

    def _announce(self, events: list[Event], test: str | None) -> None:
        utc = self._clock.utc()

        def tell() -> None:
            for event in events:
                self._link.broadcast(Notice(event, test, iso(utc)))

        self._link.later(tell)

    def _live(self) -> Live | None:
        moment = self.loop.moment
        if moment is None or moment is self._shown:
            return None
        self._shown = moment
        return view.live(
            moment, self._simulated, self._clock.utc() - (self._clock.now() - moment.now)
        )

    def start(self, job: Job, path: Path) -> None:
        recorder = Recorder(path, job, self._simulated, self._clock.now(), self._clock.utc())
        refusals: list[str | None] = []
        self.loop.submit(Order(Command(Verb.START, job.program), refusals.append, recorder))
        self.loop.tick()
        if refusals[0]:
            recorder.writer.discard()
            trip = self.loop.state.supervisor.trip
            raise InputError(f"the test cannot start. {trip.message if trip else refusals[0]}")


def run(setup: Setup, ready: Callable[[], None]) -> None:
    sys.setswitchinterval(_SWITCH_INTERVAL)
    ending: list[int] = []
    with ExitStack() as stack:
        if setup.records:
            _own(Path(setup.records), stack)
        scribe = stack.enter_context(closing(Scribe()))
        link = stack.enter_context(closing(Link(setup.socket)))
        hardware = open_hardware(setup)

        def end(number: int, _: object) -> None:
            ending.append(number)
            hardware.clock.wake()

        # By default these signals run no clean-up, and a Pi keeps a dead process's pins driven.
        for number in (signal.SIGTERM, signal.SIGINT, signal.SIGHUP):
            signal.signal(number, end)
        service = _Service(setup, hardware, scribe, link)
        loop = service.loop
        stack.callback(loop.shut_down, "Acquisition ended in mid-test, and locked the circuit.")
        if setup.job and setup.record:
            service.start(setup.job, Path(setup.record))
        elif setup.records:
            scribe.reduce(folder.without_result(Path(setup.records)))
            loop.tick()
        ready()
        while not ending and (setup.job is None or loop.testing):
            loop.wait()
            loop.tick()


def _own(records: Path, stack: ExitStack) -> None:
    try:
        records.mkdir(parents=True, exist_ok=True)
        lock = stack.enter_context((records / ".lock").open("w"))
        fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        raise InputError(f"another rockjack is using {records}. Stop it first.") from None
    except OSError as error:
        raise InputError(f"{records}: {error.strerror}. Choose another data folder.") from None
