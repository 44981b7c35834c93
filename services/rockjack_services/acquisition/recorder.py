"""Takes a test's samples from the tick without blocking it, and hands them to the disk."""

from collections import deque
from pathlib import Path
from typing import TypeVar

import msgspec

from rockjack import __version__, sequencer
from rockjack.heart import State
from rockjack.rig import Rig
from rockjack.sequencer import REGULATED, Phase
from rockjack.signals import Counts, Event, EventKind, Fault, Outcome, Readings
from rockjack_services.protocol import Job
from rockjack_services.store.layout import Row, StoredChannel, StoredEvent
from rockjack_services.store.writer import Batch, RecordWriter

_BOOT = 1
_AVERAGE_AFTER = 3600.0  # s into a hold or a pause
_AVERAGE_OVER = 10.0  # s

T = TypeVar("T")


class Origin(msgspec.Struct, frozen=True):
    """The box that records come from."""

    rig: Rig
    rig_text: str
    simulated: bool


class Recorder:
    """`add` and `interrupt` belong to the tick's thread, `flush` to the writer's."""

    def __init__(self, path: Path, job: Job, origin: Origin, now: float, utc: float) -> None:
        self.job, self.test, self.began = job, path.stem, now
        self._names = job.program.channels
        channels = [origin.rig.channels[name] for name in self._names]
        meta = {
            "test": self.test,
            "name": job.name,
            "method": job.method,
            "software": f"rockjack {__version__}",
            "simulated": "true" if origin.simulated else "false",
            "plan": job.plan_text,
            "rig": origin.rig_text,
            "program": msgspec.json.encode(job.program).decode(),
        }
        stored = [StoredChannel(c.name, c.kind, c.calibration) for c in channels]
        self.writer = RecordWriter.create(path, stored, meta, utc)
        self._rows: deque[Row] = deque()
        self._events: deque[StoredEvent] = deque()
        self._unwritten = Batch()
        self._latest: tuple[int, State] | None = None
        self._ending: dict[str, str] = {}
        self._seq = 0
        self._labels: tuple[int, str, float | None] = (1, Phase.SEAT.value, None)
        self._pool: list[tuple[float, bool, bool, list[int | None]]] = []

    def add(
        self, now: float, state: State, counts: Counts, readings: Readings, events: list[Event]
    ) -> None:
        time, sequence, outputs = now - self.began, state.sequence, state.outputs
        raws = [None if isinstance(raw := counts[name], Fault) else raw for name in self._names]
        steady = self._labels[1] in (Phase.HOLD, Phase.PAUSE) and not events and not readings.faults
        if steady and now - state.changed > _AVERAGE_AFTER:
            if self._pool and time - self._pool[0][0] >= _AVERAGE_OVER:
                self._average()
                self._latest = (self._seq, state)
            self._pool.append((time, outputs.pump, outputs.release, raws))
            return
        self._average()
        if sequence.program:  # the tick that ends a test keeps the labels of the one before
            regulated = sequence.mode in REGULATED
            setpoint = sequence.setpoint * sequence.program.shown_per_line if regulated else None
            self._labels = (sequence.index + 1, sequencer.phase(sequence).value, setpoint)
        self._seq += 1
        self._rows.append(
            (
                self._seq,
                _BOOT,
                time,
                *self._labels,
                int(outputs.pump),
                int(outputs.release),
                1,
                *raws,
            )
        )
        self._latest = (self._seq, state)
        for event in events:
            self._note(time, event)

    def _note(self, time: float, event: Event) -> None:
        kind, code = str(event.kind), str(event.code)
        self._events.append(StoredEvent(self._seq, time, kind, code, event.message))
        if event.kind is EventKind.END:
            self._ending = {"outcome": code}

    def _average(self) -> None:
        if not self._pool:
            return
        times, pumps, releases, raws = zip(*self._pool, strict=True)
        count, columns = len(times), list(zip(*raws, strict=True))
        self._pool = []
        self._seq += 1
        switched = (int(any(pumps)), int(any(releases)))
        self._rows.append(
            (
                *(self._seq, _BOOT, sum(times) / count, *self._labels, *switched, count),
                *(sum(column) / count for column in columns),
                *map(min, columns),
                *map(max, columns),
            )
        )

    def interrupt(self, now: float, reason: str, tripped: bool) -> None:
        """End the record of a test that acquisition cannot finish."""
        self._average()
        outcome = str(Outcome.TRIPPED if tripped else Outcome.STOPPED)
        self._events.append(StoredEvent(self._seq, now - self.began, "end", outcome, reason))
        self._ending = {"outcome": outcome, "interrupted": reason}

    def flush(self) -> bool:
        """Write what has gathered; True once the end is on disk. After an error, call again."""
        # Taken in this order, nothing written can refer to a sample that is not.
        ending, latest, batch = self._ending, self._latest, self._unwritten
        batch.events += _drained(self._events)
        batch.rows += _drained(self._rows)
        batch.meta = ending
        if latest:
            seq, state = latest
            bare = msgspec.structs.replace(state.sequence, program=None)  # meta has the program
            text = msgspec.json.encode(msgspec.structs.replace(state, sequence=bare)).decode()
            batch.zeros, batch.checkpoint = state.zeros, (seq, text)
        if batch.rows or batch.events or ending:
            self.writer.write(batch)
        self._unwritten = Batch()
        return bool(ending)


def _drained(queue: deque[T]) -> list[T]:
    return [queue.popleft() for _ in range(len(queue))]
