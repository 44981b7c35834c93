"""Takes a test's samples from the tick without blocking it, and hands them to the disk."""

from collections import deque
from functools import reduce
from operator import or_
from pathlib import Path
from typing import TypeVar

import msgspec

from rockjack import __version__
from rockjack.calibration import AS_READ
from rockjack.kinds import Kind
from rockjack.sequence import REGULATED, Phase, phase
from rockjack.signals import Counts, Event, EventKind, Fault, Outcome, Outputs, Readings
from rockjack.state import State
from rockjack_services.protocol import Job
from rockjack_services.store.layout import Row, StoredChannel, StoredEvent
from rockjack_services.store.writer import Batch, RecordWriter

_BOOT = 1
_STILL = (Phase.HOLD, Phase.PAUSE, Phase.WAIT, Phase.SEAT)
_AVERAGE_AFTER = 3600.0  # s into a step that stands still
_AVERAGE_OVER = 10.0  # s

T = TypeVar("T")


class Recorder:
    """`add` and `interrupt` belong to the tick's thread, `flush` to the writer's."""

    def __init__(self, path: Path, job: Job, simulated: bool, now: float, utc: float) -> None:
        self.job, self.test, self.began = job, path.stem, now
        self._names = job.program.channels
        channels = [job.rig.rig.channels[name] for name in self._names]
        meta = {
            "test": self.test,
            "name": job.name,
            "method": job.method,
            "software": f"rockjack {__version__}",
            "simulated": "true" if simulated else "false",
            "plan": job.plan_text,
            "rig": job.rig.text,
            "stages": msgspec.json.encode(job.plan["stages"]).decode(),
            "program": msgspec.json.encode(job.program).decode(),
        }
        stored = [
            StoredChannel(
                c.name, c.kind, c.calibration, 0.0, c.accuracy, c.calibration.step, c.serial
            )
            for c in channels
        ]
        stored += [StoredChannel(name, Kind.LENGTH, AS_READ) for name in job.program.typed]
        self.writer = RecordWriter.create(path, stored, meta, utc)
        self._rows: deque[Row] = deque()
        self._events: deque[StoredEvent] = deque()
        self._unwritten = Batch()
        self._latest: tuple[int, State] | None = None
        self._ending: dict[str, str] = {}
        self._seq = 0
        self._labels: tuple[int, str, float | None] = (1, Phase.SEAT.value, None)
        self._pool: list[tuple[float, int, list[float | None]]] = []

    def add(
        self, now: float, state: State, counts: Counts, readings: Readings, events: list[Event]
    ) -> None:
        time, sequence, outputs = now - self.began, state.sequence, state.outputs
        raws: list[float | None] = [
            None if isinstance(raw := counts[name], Fault) else raw for name in self._names
        ]
        steady = self._labels[1] in _STILL and not events and not readings.faults
        if steady and now - state.changed > _AVERAGE_AFTER:
            if self._pool and time - self._pool[0][0] >= _AVERAGE_OVER:
                self._average()
                self._latest = (self._seq, state)
            self._pool.append((time, _bits(outputs), raws))
            return
        self._average()
        if sequence.program:  # the tick that ends a test keeps the labels of the one before
            regulated = sequence.mode in REGULATED
            setpoint = sequence.setpoint * sequence.program.setpoint_per_line if regulated else None
            self._labels = (sequence.index + 1, phase(sequence).value, setpoint)
        self._seq += 1
        if events and any(event.kind is EventKind.ROUND for event in events):
            raws += [sequence.typed[name] for name in self.job.program.typed]
        self._rows.append((self._seq, _BOOT, time, *self._labels, _bits(outputs), 1, *raws))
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
        times, outputs, raws = zip(*self._pool, strict=True)
        count, columns = len(times), list(zip(*raws, strict=True))
        self._pool, untyped = [], [None] * len(self.job.program.typed)
        self._seq += 1
        self._rows.append(
            (
                *(self._seq, _BOOT, sum(times) / count, *self._labels, reduce(or_, outputs), count),
                *(*(sum(column) / count for column in columns), *untyped),
                *(*map(min, columns), *untyped),
                *(*map(max, columns), *untyped),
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


def _bits(on: Outputs) -> int:
    """In the order of layout.SWITCHES."""
    return on.pump | on.release << 1 | on.cell_pump << 2 | on.cell_release << 3 | on.heater << 4


def _drained(queue: deque[T]) -> list[T]:
    return [queue.popleft() for _ in range(len(queue))]
