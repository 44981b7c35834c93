"""A record as a file that other programs read."""

from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from pathlib import Path

from rockjack.errors import InputError, quoted
from rockjack_services.reports import output
from rockjack_services.reports.exports.marks import is_export
from rockjack_services.store.reader import open_record

# Each module has a `write(readings, file)`, and is loaded only for its own form.
FORMS = {"csv": "csv_file", "xlsx": "workbook", "json": "json_file", "ags": "ags_file"}

_SPELLINGS = {"ags4": "ags", "excel": "xlsx"}


def write_export(
    record: Path, form: str, out: Path, progress: Callable[[int, int], None] | None = None
) -> int:
    """Returns the number of rows of readings. `progress` is told the rows done, and their total."""
    from rockjack_services.reports.exports.readings import Readings

    name = _SPELLINGS.get(form.lower(), form.lower())
    if name not in FORMS:
        raise InputError(f"{quoted(form)} is not a format. Use --format {', '.join(FORMS)}.")
    output.check_target(out)
    _check_replaceable(out)
    writer = import_module(f"{__name__}.{FORMS[name]}")
    with open_record(record) as opened, output.replacing_bytes(out) as file:
        readings = Readings(opened, progress)
        writer.write(readings, file)
    return readings.count


def _check_replaceable(path: Path) -> None:
    """An export can be made again. Another logger's file cannot."""
    with suppress(OSError):  # writing will say what is wrong
        if path.is_file() and path.stat().st_size and not is_export(path):
            raise InputError(f"{path} exists, and is no export. Choose another name.")
