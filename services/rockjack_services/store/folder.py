"""The folder in which a box keeps its records."""

import re
import sqlite3
import unicodedata
from contextlib import closing, suppress
from pathlib import Path

from rockjack.errors import InputError
from rockjack_services.store.layout import SUFFIX
from rockjack_services.store.reader import open_record
from rockjack_services.store.writer import Batch, RecordWriter


def records(folder: Path) -> list[Path]:
    """Oldest first. They are numbered, since a Pi's date cannot be trusted to order them."""
    return sorted(folder.glob(f"[0-9]*{SUFFIX}"), key=lambda path: (_number(path), len(path.name)))


def _number(path: Path) -> int:
    match = re.match(r"\d+", path.name)
    return int(match.group()) if match else 0


def next_path(folder: Path, name: str) -> Path:
    number = max(map(_number, folder.glob(f"[0-9]*{SUFFIX}*")), default=0) + 1
    return folder / f"{number:04d}-{slug(name)}{SUFFIX}"


def slug(name: str) -> str:
    plain = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    return "-".join(re.findall(r"[a-z0-9]+", plain.lower()))[:40].rstrip("-") or "test"


def salvaged_path(path: Path) -> Path:
    return path.with_name(f"{path.stem}-salvaged{SUFFIX}")


def without_result(folder: Path) -> list[Path]:
    """Records that a crash or a power cut left unreduced, and damaged ones not yet salvaged."""
    found = []
    for path in records(folder):
        if salvaged_path(path).exists() or not path.stat().st_size:
            continue
        try:
            with open_record(path) as record:
                if "result" not in record.meta:
                    found.append(path)
        except InputError:
            found.append(path)
    return found


def with_untrusted_clock(folder: Path, kernel: str) -> list[Path]:
    """Those written in one boot of the machine. They are the newest."""
    found = []
    for path in reversed(records(folder)):
        with suppress(InputError), open_record(path) as record:
            own = [boot for boot in record.boots if boot.kernel == kernel]
            if not own:
                break
            found += [path] if not all(boot.trusted for boot in own) else []
    return found


def leave_note(path: Path, reason: str) -> None:
    """Say in a record why it went no further. A damaged one is left exactly as it is."""
    with suppress(InputError, sqlite3.Error):
        with open_record(path) as record:
            sound = record.is_sound()
        if sound:
            with closing(RecordWriter(path)) as writer:
                writer.write(Batch(meta={"interrupted": reason}))
