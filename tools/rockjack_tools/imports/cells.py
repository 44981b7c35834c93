"""Cells of text to numbers and times."""

import re
from collections.abc import Sequence
from datetime import UTC, datetime

import numpy as np

from rockjack.errors import InputError, quoted
from rockjack.table import Array

_MISSING = {
    "",
    "nan",
    "na",
    "n/a",
    "#n/a",
    "null",
    "none",
    "-",
    "--",
    "---",
    "#div/0!",
    "#value!",
    "#ref!",
    "#num!",
    "#name?",
}
_GROUPING = str.maketrans({"−": "-"} | dict.fromkeys(" '\u00a0\u202f\u2009\u2019"))
_NUMBER = re.compile(r"[-+]?(\d[\d.,]*|[.,]\d+)([eE][-+]?\d+)?")
_THOUSANDS = {
    mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+(\{other}\d*)?")
    for mark, other in (",.", ".,")
}
_CLOCK = re.compile(r"(\d+):(\d\d):(\d\d(?:[.,]\d+)?)\s*([ap]m)?", re.IGNORECASE)
_DAY = 86400.0


class CellError(Exception):
    def __init__(self, row: int, problem: str) -> None:
        self.row, self.problem = row, problem


def is_number(cell: str) -> bool:
    return _NUMBER.fullmatch(cell.strip().translate(_GROUPING)) is not None


def is_missing(cell: str) -> bool:
    return cell.strip().lower() in _MISSING


def is_reading(cell: str) -> bool:
    return is_number(cell) or _CLOCK.search(cell) is not None


def decimal_mark(columns: Sequence[Sequence[str]], separator: str) -> str:
    """The mark that the cells show to be decimal. "1,234" or "1.234" alone shows nothing."""
    if not any("," in cell for column in columns for cell in column):
        return "."
    shown, doubtful = set(), {}
    for cell in (cell.strip().translate(_GROUPING) for column in columns for cell in column):
        last = max(",.", key=cell.rfind)
        if last not in cell or not _NUMBER.fullmatch(cell):
            continue
        if not _THOUSANDS[last].fullmatch(cell):
            shown.add(last)
        elif cell.count(last) > 1:
            shown.add(",."[last == ","])
        else:
            doubtful[last] = cell
    if len(shown) == 1:
        return shown.pop()
    if not shown and separator == ",":
        return "."
    if shown and len(doubtful) < 2:  # both marks are in use, so neither parts thousands
        return next(iter(doubtful), ",")
    raise InputError(
        f"{quoted(doubtful.get(',', ','))} could hold a decimal comma or a mark for thousands. "
        'Set import.decimal to "," or ".".'
    )


def numbers(column: Sequence[str], decimal: str) -> Array:
    values = None
    if decimal == ".":
        try:
            values = np.array(column, dtype=float)
        except ValueError:
            values = None
    if values is None:
        values = np.array([_number(row, cell, decimal) for row, cell in enumerate(column)])
    return np.where(np.abs(values) < 1e30, values, np.nan)  # loggers mark overload with 9.9e37


def _number(row: int, cell: str, decimal: str) -> float:
    plain = cell.strip().translate(_GROUPING)
    if plain.lower() in _MISSING:
        return np.nan
    grouping = "," if decimal == "." else "."
    if _THOUSANDS[grouping].fullmatch(plain):
        plain = plain.replace(grouping, "")
    try:
        return float(plain.replace(",", "."))
    except ValueError:
        raise CellError(row, f"{quoted(cell)} is not a number") from None


def seconds(column: Sequence[str]) -> Array:
    """Clock times, which may pass midnight, or ISO dates with times."""
    times = np.array([_moment(row, cell.strip()) for row, cell in enumerate(column)])
    read = np.flatnonzero(np.isfinite(times))
    if read.size and _CLOCK.fullmatch(column[read[0]].strip()):
        times[read[1:]] += _DAY * np.cumsum(np.diff(times[read]) < -_DAY / 2)
    return times


def _moment(row: int, cell: str) -> float:
    if cell.lower() in _MISSING:
        return np.nan
    if clock := _CLOCK.fullmatch(cell):
        hours = int(clock[1]) % 12 + 12 * (clock[4].lower() == "pm") if clock[4] else int(clock[1])
        return hours * 3600 + int(clock[2]) * 60 + float(clock[3].replace(",", "."))
    try:
        moment = datetime.fromisoformat(cell.replace("/", "-"))
    except ValueError:
        problem = f"{quoted(cell)} is not a time like 14:05:30 or 2026-03-21 14:05:30"
        raise CellError(row, problem) from None
    return (moment if moment.tzinfo else moment.replace(tzinfo=UTC)).timestamp()
