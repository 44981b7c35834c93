"""Matches a file's column headings to the channels that a reduction needs."""

import re
import unicodedata
from collections.abc import Callable, Mapping
from dataclasses import dataclass

from rockjack import units
from rockjack.errors import InputError, about, quoted, suggest
from rockjack.kinds import Kind
from rockjack.sections import Column

TIME, PHASE = "time", "phase"

KindsOf = Callable[[str], tuple[Kind, ...] | None]  # None for a name that is no channel

_WITH_UNIT = re.compile(r"(.*?)\s*(?:\(([^()]*)\)|\[([^\[\]]*)\])")


@dataclass(frozen=True)
class Heading:
    position: int
    text: str
    name: str  # folded, and without its unit
    unit: str | None


@dataclass(frozen=True)
class Source:
    """Where a channel comes from, and what turns its numbers into internal units."""

    heading: Heading
    kind: Kind | None  # None for text, and for a time with no unit
    factor: float


def fold(text: str) -> str:
    """Headings match whatever their case, and with spaces or hyphens for underscores."""
    return re.sub(r"[\s_-]+", "_", unicodedata.normalize("NFKC", text).strip().casefold())


def heading(position: int, text: str) -> Heading:
    text = " ".join(unicodedata.normalize("NFKC", text).lstrip("#").split())
    match = _WITH_UNIT.fullmatch(text)
    if match is None:
        return Heading(position, text, fold(text), None)
    return Heading(position, text, fold(match[1]), (match[2] or match[3] or "").strip() or None)


def is_called(found: Heading, column: str) -> bool:
    return fold(column) in (found.name, fold(found.text))


def sources(
    headings: list[Heading], mapped: Mapping[str, Column], kinds_of: KindsOf
) -> dict[str, Source]:
    """The plan's `[import.columns]` first, then each column that is named after a channel."""
    found = {}
    for name, column in mapped.items():
        with about(f"import.columns.{name}"):
            if name != TIME and kinds_of(name) is None:
                raise InputError("this method has no such channel. See its page in the manual.")
            matches = [each for each in headings if is_called(each, column.column)]
            if not matches:
                nearest = suggest(column.column, (each.text for each in headings))
                raise InputError(f"the file has no column {quoted(column.column)}. {nearest}")
        found[name] = _source(name, matches, column, kinds_of)
    taken = {source.heading.position for source in found.values()}
    free = [each for each in headings if each.position not in taken and each.name not in found]
    for name in dict.fromkeys(each.name for each in free):
        matches = [each for each in free if each.name == name]
        if name == PHASE:
            found[name] = Source(matches[0], None, 1.0)
        elif name == TIME or kinds_of(name):
            found[name] = _source(name, matches, None, kinds_of)
    return found


def _source(name: str, matches: list[Heading], column: Column | None, kinds_of: KindsOf) -> Source:
    if len(matches) > 1:
        numbers = " and ".join(str(each.position + 1) for each in matches[:5])
        raise InputError(
            f"columns {numbers} are both called {quoted(matches[0].name)}. Rename one, or give "
            f"the whole heading of the right one as import.columns.{name}.column."
        )
    found, scale = matches[0], column.scale if column else 1.0
    unit = (column.unit if column else None) or found.unit
    if name == TIME and (unit is None or re.search(r"[:/]|utc|^ts$", unit.lower())):
        return Source(found, None, scale)
    if unit is None:
        raise missing_unit(name, found)
    with about(f"column {quoted(found.text)}"):
        kind = units.kind_of(unit, kinds_of(name) or (Kind.TIME,))
    return Source(found, kind, scale * units.factor(unit, kind))


def missing_unit(name: str, found: Heading) -> InputError:
    return InputError(
        f"column {quoted(found.text)} has no unit. Put it in the heading in brackets, or add "
        f'{name} = {{ column = "{found.text}", unit = "..." }} under [import.columns] in the plan.'
    )
