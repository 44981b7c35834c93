"""The folder in which a box keeps its records."""

import re
import unicodedata
from pathlib import Path

from rockjack.errors import InputError
from rockjack_services.store.layout import SUFFIX
from rockjack_services.store.reader import open_record


def records(folder: Path) -> list[Path]:
    """Oldest first. They are numbered, since a Pi's date cannot be trusted to order them."""
    return sorted(folder.glob(f"[0-9]*{SUFFIX}"), key=_number)


def _number(path: Path) -> int:
    match = re.match(r"\d+", path.name)
    return int(match.group()) if match else 0


def next_path(folder: Path, name: str) -> Path:
    number = max(map(_number, folder.glob(f"[0-9]*{SUFFIX}*")), default=0) + 1
    plain = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    slug = "-".join(re.findall(r"[a-z0-9]+", plain.lower()))[:40].rstrip("-") or "test"
    return folder / f"{number:04d}-{slug}{SUFFIX}"


def without_result(folder: Path) -> list[Path]:
    """Records that a crash or a power cut left unreduced."""
    found = []
    for path in records(folder):
        try:
            with open_record(path) as record:
                if "result" not in record.meta:
                    found.append(path)
        except InputError:
            continue  # a damaged record is left exactly as it is
    return found
