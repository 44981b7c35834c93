"""Turns requests into orders for the tick: each id once, and a record before any start."""

import time
from collections import OrderedDict
from collections.abc import Callable
from pathlib import Path

import msgspec

from rockjack import sequencer
from rockjack.errors import InputError
from rockjack.signals import Command, Verb
from rockjack_hal.interfaces import Clock
from rockjack_services.acquisition.loop import Loop, Order
from rockjack_services.acquisition.recorder import Recorder
from rockjack_services.protocol import Job, Reply, Request
from rockjack_services.store import folder

_IDS_KEPT = 1000
_NEVER_STALE = (Verb.VENT, Verb.STOP)


class _Done(msgspec.Struct):
    """What an id was used for, and the replies that wait for its answer."""

    fingerprint: int
    reply: Reply | None = None
    waiting: list[tuple[int, Callable[[Reply], None]]] = []


class Desk:
    """Runs in the link's thread. `later` brings a call from the tick's thread back to it."""

    def __init__(
        self,
        loop: Loop,
        clock: Clock,
        simulated: bool,
        records: Path | None,
        later: Callable[[Callable[[], None]], None],
    ) -> None:
        self._loop, self._clock, self._simulated = loop, clock, simulated
        self._records, self._later = records, later
        self._done: OrderedDict[str, _Done] = OrderedDict()

    def handle(self, request: Request, answer: Callable[[Reply], None]) -> None:
        fingerprint = hash((request.command, request.job.plan_text if request.job else None))
        earlier = self._done.get(request.id) if request.id is not None else None
        if earlier is None:
            entry = _Done(fingerprint, waiting=[(request.ticket, answer)])
            if request.id is not None:
                self._done[request.id] = entry
                if len(self._done) > _IDS_KEPT:
                    self._done.popitem(last=False)
            self._submit(request, entry)
        elif earlier.fingerprint != fingerprint:
            answer(Reply(request.ticket, "That id was used for another command. Send a new id."))
        elif earlier.reply is None:
            earlier.waiting.append((request.ticket, answer))
        else:
            answer(msgspec.structs.replace(earlier.reply, ticket=request.ticket, repeated=True))

    def _submit(self, request: Request, entry: _Done) -> None:
        command, recorder = request.command, None
        try:
            if time.monotonic() > request.expires and command.verb not in _NEVER_STALE:
                raise InputError("The command arrived too late, and was dropped. Send it again.")
            if command.verb is Verb.START and request.job:
                command = Command(Verb.START, request.job.program)
                recorder = self._recorder(command, request.job)
        except InputError as error:
            _settle(entry, str(error), None)
            return

        def conclude(refusal: str | None) -> None:
            if recorder and refusal:
                recorder.writer.discard()
            _settle(entry, refusal, recorder.test if recorder and not refusal else None)

        self._loop.submit(
            Order(command, lambda refusal: self._later(lambda: conclude(refusal)), recorder)
        )

    def _recorder(self, command: Command, job: Job) -> Recorder:
        # The tick decides; asking first only spares the disk a record that would be discarded.
        refusal = sequencer.refusal(self._loop.state.sequence, command)
        if refusal or self._records is None:
            raise InputError(refusal or "This process runs one test only.")
        path = folder.next_path(self._records, job.name or job.method)
        return Recorder(path, job, self._simulated, self._clock.now(), self._clock.utc())


def _settle(entry: _Done, error: str | None, test: str | None) -> None:
    entry.reply = Reply(0, error, test)
    for place, (ticket, answer) in enumerate(entry.waiting):
        answer(Reply(ticket, error, test, repeated=place > 0))
    entry.waiting = []
