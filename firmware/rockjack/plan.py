"""Reads a plan's TOML."""

from typing import Any

from msgspec import field

from rockjack import schema
from rockjack.errors import InputError, quoted, suggest
from rockjack.methods import METHODS
from rockjack.methods.method import Method
from rockjack.schema import Section
from rockjack.sections import Import, Plan, Rock, Simulation

VERSION = 1

AnyPlan = Plan[Any, Any, Any]


class _File(Section, frozen=True, kw_only=True):
    method: str
    name: str = ""
    rock: Rock = field(default_factory=Rock)
    geometry: Any = field(default_factory=dict)
    loading: Any = None
    analysis: Any = field(default_factory=dict)
    importing: Import = field(default_factory=Import, name="import")
    simulation: Simulation = field(default_factory=Simulation)


def method_named(name: str) -> Method:
    if name not in METHODS:
        raise InputError(f"method {quoted(name)} is not known. {suggest(name, METHODS)}")
    return METHODS[name]


def parse_plan(text: str) -> AnyPlan:
    file = schema.convert(schema.load(text, VERSION), _File)
    method = method_named(file.method)
    loading = file.loading
    return Plan(
        method=file.method,
        name=file.name,
        rock=file.rock,
        geometry=schema.convert(file.geometry, method.geometry, "geometry"),
        loading=None if loading is None else schema.convert(loading, method.loading, "loading"),
        analysis=schema.convert(file.analysis, method.analysis, "analysis"),
        importing=file.importing,
        simulation=file.simulation,
    )
