"""Finds the table in a text file: its separator, its headings and its rows."""

import csv
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import islice

from rockjack.errors import InputError, quoted
from rockjack_tools.imports import cells
from rockjack_tools.imports.headings import Heading, heading

_SEPARATORS = (",", ";", "\t", "|", " ")
_HEADING_WITHIN = 200  # lines
_MAX_COLUMNS = 1000
_SPACED_CELL = re.compile(r'"[^"]*"|\S+(?: ?\([^()]*\)| ?\[[^\[\]]*\])?')


@dataclass(frozen=True)
class Grid:
    separator: str
    headings: list[Heading]
    lines: list[str]
    first: int  # the index of the first line below the headings

    def columns(self, positions: list[int]) -> tuple[list[int], list[list[str]]]:
        """The line number of each row of readings, and the cells at some positions."""
        numbers: list[int] = []
        columns: list[list[str]] = [[] for _ in positions]
        width, names = len(self.headings), [each.name for each in self.headings]
        for number, row in _rows(self.lines, self.first, self.separator):
            # Skipped: empty rows, comments, and the headings again where files were joined.
            if not "".join(row).strip() or _is_comment(row[0]):
                continue
            if not row[0][-1:].isdigit() and [heading(0, c).name for c in row[:width]] == names:
                continue
            if len(row) != width:
                row = self._squared(row, number)
            numbers.append(number)
            for column, position in zip(columns, positions, strict=True):
                column.append(row[position])
        return numbers, columns

    def _squared(self, row: list[str], number: int) -> list[str]:
        width = len(self.headings)
        last = number == len(self.lines)
        if len(row) < width and last:  # cut off in mid-line: its last number may be cut too
            return row[:-1] + [""] * (width - len(row) + 1)
        if "".join(row[width:]).strip() or (len(row) < width and self.separator == " "):
            raise InputError(
                f"line {number} has {len(row)} cells, but there are {width} headings. Mend the "
                "line; if numbers have decimal commas, save the file with semicolons."
            )
        return row[:width] + [""] * (width - len(row))


def _is_comment(cell: str) -> bool:
    return cell.lstrip().startswith("#") and not cells.is_missing(cell)


def find_grid(text: str, wanted: Callable[[Heading], bool], hint: str) -> Grid:
    """The headings are the first line that names the most wanted columns."""
    lines = text.split("\n")
    best, most = None, 0
    for index, line in enumerate(lines[:_HEADING_WITHIN]):
        for separator in _SEPARATORS if len(line) < 100 * _MAX_COLUMNS else ():
            row = next(_rows([line], 0, separator, strict=False), (0, []))[1][:_MAX_COLUMNS]
            headings = [heading(position, cell) for position, cell in enumerate(row)]
            named = sum(map(wanted, headings))
            if named > most:
                best, most = Grid(separator, headings, lines, index + 1), named
    if best is None:
        start = next((line for line in lines if line.strip()), None)
        seen = "the file is empty" if start is None else f"it begins {quoted(start)}"
        raise InputError(f"no column is headed as expected; {seen}. {hint}")
    return _with_unit_row(best)


def _with_unit_row(grid: Grid) -> Grid:
    for number, row in islice(_rows(grid.lines, grid.first, grid.separator), 3):
        if any(map(cells.is_reading, row)):
            break
        marks = [cell.strip().strip("()[]") for cell in row] + [""] * len(grid.headings)
        if any(mark.lower() not in ("", "nan") for mark in marks):
            headings = [replace(h, unit=h.unit or marks[h.position] or None) for h in grid.headings]
            return replace(grid, headings=headings, first=number)
    return grid


def _rows(
    lines: list[str], first: int, separator: str, strict: bool = True
) -> Iterator[tuple[int, list[str]]]:
    """Rows with their line numbers."""
    if separator == " ":
        for number, line in enumerate(islice(lines, first, None), start=first + 1):
            yield number, [cell.strip('"') for cell in _SPACED_CELL.findall(line)]
        return
    reader = csv.reader(islice(lines, first, None), delimiter=separator, skipinitialspace=True)
    done = 0
    try:
        for row in reader:
            done = reader.line_num
            yield first + done, row
    except csv.Error:
        if strict:
            opened = first + done + 1
            raise InputError(f"line {opened} opens a quote that never closes. Mend it.") from None
