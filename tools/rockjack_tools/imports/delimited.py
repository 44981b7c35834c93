"""Reads CSV and its relatives into a Table."""

from pathlib import Path

import numpy as np

from rockjack.errors import InputError, about, quoted
from rockjack.kinds import Kind
from rockjack.sections import Import
from rockjack.table import Array, Table
from rockjack_services.text_files import read_text
from rockjack_tools.imports import cells, headings
from rockjack_tools.imports.grid import find_grid
from rockjack_tools.imports.headings import PHASE, TIME, Heading, Source, Wanted

MAX_BYTES = 256 << 20


def read_table(path: Path, options: Import, wanted: Wanted) -> Table:
    def is_wanted(found: Heading) -> bool:
        mapped = any(headings.is_called(found, each.column) for each in options.columns.values())
        channel = wanted.channel(found.name)
        return mapped or found.name == TIME or (channel is not None and not channel[2])

    hint = f"Head each like '{wanted.needed[0][0]} (unit)'"
    hint += (
        "." if wanted.usual_unit else ", or map the file's own under [import.columns] in the plan."
    )
    with about(path):
        grid = find_grid(read_text(path, MAX_BYTES, exact=False), is_wanted, hint)
        sources = headings.sources(grid.headings, options.columns, wanted)
        for names in wanted.needed:
            if not any(name in sources for name in names):
                present = ", ".join(quoted(each.text) for each in grid.headings[:12])
                raise InputError(
                    f"there is no {' or '.join(names)} among the columns {present}. {hint}"
                )
        lines, columns = grid.columns([source.heading.position for source in sources.values()])
        if not lines:
            raise InputError("there are headings, but no readings below them. Check the file.")
        texts = dict(zip(sources, columns, strict=True))
        phase = texts.pop(PHASE, None)
        decimal = options.decimal or cells.decimal_mark(list(texts.values()), grid.separator)
        values = {
            name: _values(name, sources[name], column, decimal, lines)
            for name, column in texts.items()
        }
        time = values.pop(TIME, None)
        table = Table(
            {
                name: _zeroed(
                    name, column, options.zero_rows * (sources[name].kind is not Kind.TEMPERATURE)
                )
                for name, column in values.items()
            },
            {name: kind for name in values if (kind := sources[name].kind)},
            None if time is None else _elapsed(time),
            None if phase is None else np.char.lower(np.char.strip(np.array(phase, dtype="U16"))),
        )
    return _oldest_first(table)


def _values(name: str, source: Source, column: list[str], decimal: str, lines: list[int]) -> Array:
    try:
        if name == TIME and any(":" in cell for cell in column[:10]):
            return cells.seconds(column)
        if source.kind is None:
            raise headings.missing_unit(name, source.heading)
        return cells.numbers(column, decimal) * source.factor + source.offset
    except cells.CellError as error:
        raise InputError(
            f"line {lines[error.row]}, column {quoted(source.heading.text)}: {error.problem}. "
            "Correct the cell, or leave it empty."
        ) from None


def _zeroed(name: str, values: Array, rows: int) -> Array:
    if rows >= values.size:
        raise InputError(f"import.zero_rows is {rows}, but there are {values.size} rows. Lower it.")
    first = values[:rows][np.isfinite(values[:rows])]
    if rows and not first.size and np.isfinite(values).any():
        raise InputError(f"{name} has no reading in the first {rows} rows. Raise import.zero_rows.")
    return values - first.mean() if first.size else values


def _elapsed(time: Array) -> Array | None:
    read = np.flatnonzero(np.isfinite(time))
    if read.size < 2:
        return None
    return np.asarray(np.interp(np.arange(time.size), read, time[read] - time[read].min()))


def _oldest_first(table: Table) -> Table:
    """Some loggers list the newest row first. A clock that restarts adds up."""
    if table.time is None:
        return table
    steps = np.diff(table.time)
    if np.all(steps <= 0) and np.any(steps < 0):
        return table.take(slice(None, None, -1))
    time = np.concatenate(([0.0], np.cumsum(np.maximum(steps, 0))))
    return Table(table.channels, table.kinds, time, table.phase)
