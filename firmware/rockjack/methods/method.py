"""What a test method must provide."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from rockjack.kinds import Kind
from rockjack.results import Reduction
from rockjack.rig import LINE, Rig
from rockjack.schema import Section
from rockjack.sections import Analysis, Plan
from rockjack.steps import GaugePair, Step
from rockjack.table import Table


@dataclass(frozen=True)
class Role:
    """A channel that a method reads. A name that ends in `_N` stands for `_1`, `_2` and so on."""

    name: str
    kinds: tuple[Kind, ...]
    gauge: bool = False  # counts from the test's zero
    needed_live: bool = False
    needed_in_file: bool = False

    def matches(self, channel: str) -> bool:
        if self.name.endswith("_N"):
            return re.fullmatch(rf"{self.name[:-2]}(_\d+)?", channel) is not None
        return channel == self.name


@dataclass(frozen=True, kw_only=True)
class Schedule:
    """A method's loading, in line pressures. Program describes the shared fields."""

    seating: list[Step]
    steps: list[Step]
    peak_key: str  # the plan's key to blame for a peak beyond the rig
    closure: tuple[str, ...]
    feedback: str = LINE
    line_per_feedback: float = 1.0
    shown_per_line: float = 1.0
    collapse: float = 0.1
    pairs: tuple[GaugePair, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Method:
    name: str
    standard: str
    template: str
    roles: tuple[Role, ...]
    geometry: type[Section]
    loading: type[Section]
    analysis: type[Analysis]
    schedule: Callable[[Any, Any, Rig], Schedule]  # geometry, loading, rig
    reduce: Callable[[Table, Plan[Any, Any, Any], Reduction], None]

    def role(self, channel: str) -> Role | None:
        return next((role for role in self.roles if role.matches(channel)), None)
