"""Matches a file's column headings to the channels that a reduction needs."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, field

from rockjack import units
from rockjack.errors import InputError, about, quoted, suggest
from rockjack.kinds import Kind
from rockjack.methods.method import Role
from rockjack.names import fold
from rockjack.sections import Column

TIME, PHASE = "time", "phase"


@dataclass(frozen=True)
class Wanted:
    """The columns that a reader is after."""

    roles: tuple[Role, ...]
    needed: tuple[tuple[str, ...], ...]  # one of each
    aliases: Mapping[str, str] = field(default_factory=dict)
    usual_unit: str | None = None

    def channel(self, name: str) -> tuple[str, tuple[Kind, ...], bool] | None:
        """For a heading: the channel's name, its kinds, and whether any heading would have done."""
        name = self.aliases.get(fold(name), name)
        roles = [role for role in self.roles if role.matches(name)]
        exact = [role for role in roles if not role.name.endswith("*")]
        if exact:
            return name if exact[0].name.endswith("_N") else exact[0].name, exact[0].kinds, False
        return (name, tuple(kind for role in roles for kind in role.kinds), True) if roles else None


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
    offset: float = 0.0


def heading(position: int, text: str) -> Heading:
    text = " ".join(unicodedata.normalize("NFKC", text.replace("º", "°")).lstrip("#").split())
    match = _WITH_UNIT.fullmatch(text)
    if match is None:
        return Heading(position, text, fold(text), None)
    return Heading(position, text, fold(match[1]), (match[2] or match[3] or "").strip() or None)


def is_called(found: Heading, column: str) -> bool:
    return fold(column) in (found.name, fold(found.text))


def sources(
    headings: list[Heading], mapped: Mapping[str, Column], wanted: Wanted
) -> dict[str, Source]:
    """The plan's `[import.columns]` first, then each column that is named after a channel."""
    found = {}
    for key, column in mapped.items():
        channel = (TIME, (Kind.TIME,), False) if key == TIME else wanted.channel(key)
        with about(f"import.columns.{key}"):
            if channel is None:
                raise InputError("this method has no such channel. See its page in the manual.")
            matches = [each for each in headings if is_called(each, column.column)]
            if not matches:
                nearest = suggest(column.column, (each.text for each in headings))
                raise InputError(f"the file has no column {quoted(column.column)}. {nearest}")
        found[channel[0]] = _source(channel[0], matches, column, channel[1], wanted)
    taken = {source.heading.position for source in found.values()}
    groups: dict[tuple[str, tuple[Kind, ...]], list[Heading]] = {}
    for each in (each for each in headings if each.position not in taken):
        channel = (TIME, (Kind.TIME,), False) if each.name == TIME else wanted.channel(each.name)
        if each.name == PHASE:
            found[PHASE] = Source(each, None, 1.0)
        elif channel and channel[0] not in found and (not channel[2] or _fits(each, channel[1])):
            groups.setdefault(channel[:2], []).append(each)
    for (name, kinds), matches in groups.items():
        found[name] = _source(name, matches, None, kinds, wanted)
    return found


def _fits(found: Heading, kinds: tuple[Kind, ...]) -> bool:
    try:
        return bool(found.unit and units.kind_of(found.unit, kinds))
    except InputError:
        return False


def _source(
    name: str,
    matches: list[Heading],
    column: Column | None,
    kinds: tuple[Kind, ...],
    wanted: Wanted,
) -> Source:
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
    unit = unit or wanted.usual_unit
    if unit is None:
        raise missing_unit(name, found)
    with about(f"column {quoted(found.text)}"):
        kind = units.kind_of(unit, kinds)
    return Source(found, kind, scale * units.factor(unit, kind), units.offset(unit, kind))


def missing_unit(name: str, found: Heading) -> InputError:
    return InputError(
        f"column {quoted(found.text)} has no unit. Put it in the heading in brackets, or add "
        f'{name} = {{ column = "{found.text}", unit = "..." }} under [import.columns] in the plan.'
    )
