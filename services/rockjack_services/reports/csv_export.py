"""A record as wide CSV: one row a stored sample."""

import csv
from contextlib import suppress
from pathlib import Path
from typing import TextIO

from rockjack.errors import InputError
from rockjack.kinds import shown
from rockjack_services.store.reader import Record
from rockjack_services.timestamps import iso

_LEADING = ("time (s)", "utc", "step", "phase", "setpoint (MPa)")


def check_replaceable(path: Path) -> None:
    """An export can be made again. Another logger's file cannot."""
    own = ",".join(_LEADING).encode()
    with suppress(OSError):  # writing will say what is wrong
        if path.is_file():
            with path.open("rb") as file:
                if file.read(len(own)) not in (own, b""):
                    raise InputError(f"{path} exists, and is no export. Choose another name.")


def write_csv(record: Record, file: TextIO) -> int:
    """Returns the number of rows. A missing reading is an empty cell."""
    writer = csv.writer(file, lineterminator="\n")
    channels = [f"{channel.name} ({shown(channel.kind)[0]})" for channel in record.channels]
    writer.writerow([*_LEADING, *channels])
    rows = 0
    for sample in record.samples():
        numbers = ("" if v is None else f"{v:.10g}" for v in (sample.setpoint, *sample.values))
        writer.writerow(
            [f"{sample.time:.4f}", iso(sample.utc), sample.step, sample.phase, *numbers]
        )
        rows += 1
    return rows
