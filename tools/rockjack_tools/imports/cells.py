"""Cells of text to numbers and times."""

import re
from collections.abc import Sequence
from datetime import UTC, datetime

import numpy as np

from rockjack.errors import InputError, quoted
from rockjack.table import Array

_MISSING = {"", "nan", "na", "n/a", "#n/a", "null", "none", "-", "--", "---", "#div/0!", "#value!"}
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


def is_reading(cell: str) -> bool:
    return is_number(cell) or _CLOCK.search(cell) is not None


def decimal_mark(columns: Sequence[Sequence[str]], separator: str) -> str:
    """A point, unless cells show that commas are decimal. "1,234" alone shows nothing."""
    doubtful = None
    for column in columns:
        for cell in (cell.strip().translate(_GROUPING) for cell in column if "," in cell):
            if is_number(cell):
                if not _THOUSANDS[","].fullmatch(cell):
                    return ","
                if "." in cell or cell.count(",") > 1:
                    return "."
                doubtful = cell
    pointed = (cell for column in columns for cell in column if "." in cell and is_number(cell))
    if doubtful and separator != "," and next(pointed, None) is None:
        raise InputError(
            f"{quoted(doubtful)} could hold a decimal comma or a mark for thousands. "
            'Set import.decimal to "," or ".".'
        )
    return "."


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
        if grouping not in plain:
            return float(plain.replace(",", "."))
    except ValueError:
        pass
    kind = "point" if decimal == "." else "comma"
    raise CellError(row, f"{quoted(cell)} is not a number with a decimal {kind}")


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
