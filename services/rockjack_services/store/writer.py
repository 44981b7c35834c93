"""Creates a record and adds to it."""

import os
import sqlite3
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from itertools import chain, groupby
from pathlib import Path

import msgspec

from rockjack.errors import InputError
from rockjack_services.store import layout
from rockjack_services.store.layout import Row, StoredEvent, Tables

_VARIABLES = 8000  # a statement; SQLite allows 32766
_SEAL_TRIES, _SEAL_PAUSE = 100, 0.05


class Batch(msgspec.Struct, kw_only=True):
    """What goes to disk in one transaction."""

    rows: list[Row] = []
    events: list[StoredEvent] = []
    zeros: dict[str, float] = {}
    meta: dict[str, str] = {}
    tables: Tables = {}  # whole rows, which replace any with their key
    clock: tuple[float, str] | None = None  # UTC less monotonic time, for one boot of the machine


class RecordWriter:
    """Used by one thread at a time. Its methods raise sqlite3.Error when the disk fails."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._db = sqlite3.connect(path, isolation_level=None, check_same_thread=False)
        self._db.execute("PRAGMA synchronous = FULL")
        # It only appends, so the usual 2 MB of cache would fill with pages that are never read.
        self._db.execute("PRAGMA cache_size = -256")

    @classmethod
    def create(cls, path: Path, tables: Tables) -> "RecordWriter":
        """`tables` has at least the channels."""
        _claim(path)
        try:
            writer = cls(path)
            writer._lay_out(tables)
            sync_folder(path.parent)
        except (sqlite3.Error, OSError, LookupError) as error:
            _remove(path)
            raise InputError(f"{path}: cannot be written: {error}. Check the disk.") from None
        return writer

    def _lay_out(self, tables: Tables) -> None:
        self._db.execute(f"PRAGMA page_size = {layout.PAGE_SIZE}")
        self._db.execute("PRAGMA journal_mode = WAL")
        with self._transaction():
            self._db.execute(f"PRAGMA application_id = {layout.APPLICATION_ID}")
            self._db.execute(f"PRAGMA user_version = {layout.VERSION}")
            for statement in layout.statements(len(tables["channels"])):
                self._db.execute(statement)
            self._replace(tables)

    def _replace(self, tables: Tables) -> None:
        for name, rows in tables.items():
            marks = ",".join("?" * layout.WIDTHS[name])
            for row in rows:
                table = "later" if name == "meta" and row[0] in layout.LATER_KEYS else name
                self._db.execute(f"REPLACE INTO {table} VALUES ({marks})", row)

    @contextmanager
    def _transaction(self) -> Iterator[None]:
        self._db.execute("BEGIN IMMEDIATE")
        try:
            yield
            self._db.execute("COMMIT")
        finally:
            if self._db.in_transaction:
                self._db.execute("ROLLBACK")

    def write(self, batch: Batch) -> None:
        with self._transaction():
            self._insert(batch.rows)
            self._db.executemany(
                "INSERT INTO events (seq, time, kind, code, message) VALUES (?, ?, ?, ?, ?)",
                map(msgspec.structs.astuple, batch.events),
            )
            self._db.executemany(
                "UPDATE channels SET zero = ? WHERE name = ?",
                [(zero, name) for name, zero in batch.zeros.items()],
            )
            self._replace(
                batch.tables | {"meta": [*batch.tables.get("meta", ()), *batch.meta.items()]}
            )
            if batch.clock:
                self._db.execute(
                    "UPDATE boots SET utc = monotonic + ?, trusted = 1 WHERE kernel = ?",
                    batch.clock,
                )

    @cached_property
    def _columns(self) -> list[str]:
        channels = self._db.execute("SELECT count(*) FROM channels").fetchone()[0]
        return [*layout.FIXED_COLUMNS, *layout.count_columns(channels)]

    def _insert(self, rows: list[Row]) -> None:
        # Many rows a statement: each statement must win the GIL back from the tick.
        for width, alike in groupby(rows, key=len):
            columns = self._columns[:width]
            run, size = list(alike), _VARIABLES // width
            for first in range(0, len(run), size):
                chunk = run[first : first + size]
                marks = ",".join([f"({','.join('?' * width)})"] * len(chunk))
                self._db.execute(
                    f"INSERT INTO samples ({','.join(columns)}) VALUES {marks}",
                    list(chain.from_iterable(chunk)),
                )

    def seal(self) -> None:
        """Fold the log in, so that the record is one file that opens on read-only media."""
        for _ in range(_SEAL_TRIES):
            try:
                self._db.execute("PRAGMA journal_mode = DELETE")
                return
            except sqlite3.OperationalError as error:
                if error.sqlite_errorcode != sqlite3.SQLITE_BUSY:
                    raise
                time.sleep(_SEAL_PAUSE)
        # A reader is staying. The main file is made whole; the last to leave removes the log.
        self._db.execute("PRAGMA wal_checkpoint(FULL)")

    def close(self) -> None:
        self._db.close()

    def discard(self) -> None:
        """Remove the record of a test that never started."""
        self.close()
        _remove(self.path)


def _companions(path: Path) -> list[Path]:
    return [path.with_name(path.name + suffix) for suffix in ("-wal", "-shm", "-journal")]


def _claim(path: Path) -> None:
    try:
        # SQLite would delete a log that it finds beside an empty file, and that log may hold
        # the end of a record that was moved without it.
        left = next((log for log in _companions(path) if log.exists()), None)
        if left and not path.exists():
            raise InputError(f"{left} is the log of an earlier record. Choose another name.")
        path.touch(mode=0o644, exist_ok=False)
    except FileExistsError:
        raise InputError(
            f"{path} exists, and a record is never overwritten. Choose another name."
        ) from None
    except OSError as error:
        raise InputError(
            f"{path}: cannot be created: {error.strerror}. Check its folder."
        ) from None


def _remove(path: Path) -> None:
    for file in (path, *_companions(path)):
        file.unlink(missing_ok=True)


def sync_folder(folder: Path) -> None:
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
