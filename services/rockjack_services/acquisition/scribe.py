"""The thread that writes records, and has each reduced in another process once it ends."""

import sqlite3
import sys
import threading
import time
from pathlib import Path

from rockjack.safety.trips import Alarm, Cause
from rockjack_services import processes
from rockjack_services.acquisition.recorder import Recorder

_PERIOD = 0.5  # s
_PATIENCE = 10.0  # s without a write before the test is given up
_REDUCER = "rockjack_services.results"


class Scribe:
    def __init__(self) -> None:
        self._recorders: list[Recorder] = []
        self._reducers: list[processes.Child] = []
        self._written = time.monotonic()
        self._error = "the disk does not answer"
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._run, name="scribe", daemon=True)
        self._thread.start()

    def keep(self, recorder: Recorder) -> None:
        self._recorders.append(recorder)

    def alarm(self) -> Alarm | None:
        """Raised by silence, so that a write that hangs counts as much as one that fails."""
        waited = time.monotonic() - self._written
        if waited < _PATIENCE or not self._recorders:
            return None
        return Alarm(
            Cause.STORAGE,
            f"The record has not been written for {waited:.0f} s (limit {_PATIENCE:.0f}): "
            f"{self._error}.",
            "Free some space or check the card. Readings wait in memory while the box stays on.",
        )

    def reduce(self, paths: list[Path]) -> None:
        for path in paths:
            try:
                command = processes.python(_REDUCER, str(path))
                self._reducers.append(processes.spawn(command, tethered=False))
            except OSError as error:  # the next start of acquisition tries again
                print(f"rockjack: cannot reduce {path}: {error}", file=sys.stderr)

    def _run(self) -> None:
        while not self._closing.wait(_PERIOD):
            self._flush()
        self._flush()

    def _flush(self) -> None:
        sound = True
        for recorder in list(self._recorders):
            try:
                if recorder.flush():
                    recorder.writer.close()
                    self._recorders.remove(recorder)
                    self.reduce([recorder.writer.path])
            except sqlite3.Error as error:
                sound, self._error = False, str(error)
        if sound:
            self._written = time.monotonic()
        self._reducers = [reducer for reducer in self._reducers if reducer.poll() is None]

    def close(self) -> None:
        """Write what is left, and wait for its results."""
        self._closing.set()
        self._thread.join()
        for recorder in self._recorders:
            print(
                f"rockjack: the end of {recorder.writer.path} was not written: {self._error}",
                file=sys.stderr,
            )
        for reducer in self._reducers:
            reducer.wait()
