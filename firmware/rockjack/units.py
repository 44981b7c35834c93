"""Quantities as people write them, converted to internal units."""

import math
import re
import unicodedata
from functools import cache, lru_cache

import pint

from rockjack.errors import InputError, quoted
from rockjack.kinds import INTERNAL_UNIT, Kind

_EXAMPLES = {
    Kind.PRESSURE: "MPa, GPa, bar or psi",
    Kind.LENGTH: "mm, m or in",
    Kind.AREA: "mm^2 or in^2",
    Kind.FORCE: "kN, N or lbf",
    Kind.TIME: "s, min, h or d",
    Kind.STRAIN: "microstrain, % or mm/mm",
    Kind.VOLTAGE: "V or mV",
    Kind.PRESSURE_RATE: "MPa/s or psi/min",
    Kind.RELATIVE_RATE: "%/min",
    Kind.COMPLIANCE: "mm/kN",
}

# Loggers and people are loose about case, and to pint "kn" is a knot and "MM" a megamolar.
_ANY_CASE = "Pa kPa MPa GPa psi ksi bar mm cm m in N kN MN lbf kgf kip ms s min h d V mV"
_SPELLINGS = {name.casefold(): name for name in _ANY_CASE.split()} | {
    "psig": "psi",
    "lb": "lbf",
    "lbs": "lbf",
    "secs": "s",
    "mins": "min",
    "hrs": "h",
    "%": "percent",
    "strain": "dimensionless",
    "microstrain": "ppm",
    "ustrain": "ppm",
    "μstrain": "ppm",
    "με": "ppm",
    "ue": "ppm",
}
# Either could be meant, and they differ by nine powers of ten.
_AMBIGUOUS = {"mPa": "MPa", "mN": "MN"}

_QUANTITY = re.compile(r"([-+]?(?:\d+[.,]?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(.*)", re.DOTALL)
# pint evaluates arithmetic, so only names with one-digit powers reach it.
_FACTOR = re.compile(r"([^\W\d]+|%)(?:\^?(\d))?|1")
_LONGEST = 60


@cache
def _registry() -> "pint.UnitRegistry[float]":
    return pint.UnitRegistry()


def _expression(unit: str) -> str | None:
    parts = re.split(r"\s*([/*])\s*", unit.replace("**", "^"))
    for index in range(0, len(parts), 2):
        match = _FACTOR.fullmatch(parts[index])
        if match is None:
            return None
        name, power = match.groups()
        if name in _AMBIGUOUS:
            raise InputError(f"{name!r} starts with milli. For mega, write {_AMBIGUOUS[name]!r}.")
        if name:
            parts[index] = f"{_SPELLINGS.get(name.casefold(), name.lower())}**{power or 1}"
    return " ".join(parts)


@lru_cache(maxsize=256)
def _factor(unit: str, kind: Kind) -> float | None:
    expression = _expression(unicodedata.normalize("NFKC", unit).strip())
    if expression is None or len(unit) > _LONGEST:
        return None
    try:
        value = float(_registry().Quantity(1.0, expression).to(INTERNAL_UNIT[kind]).magnitude)
    except (pint.PintError, ArithmeticError, ValueError, KeyError):
        return None
    return value if 0 < value < math.inf else None


def factor(unit: str, kind: Kind) -> float:
    """What a value in `unit` is multiplied by to give the internal unit."""
    value = _factor(unit, kind)
    if value is None:
        raise InputError(f"{quoted(unit)} is not a unit of {kind}. Use {_EXAMPLES[kind]}.")
    return value


def kind_of(unit: str, kinds: tuple[Kind, ...]) -> Kind:
    """Which of `kinds` the unit measures."""
    for kind in kinds:
        if _factor(unit, kind) is not None:
            return kind
    examples = "; or ".join(_EXAMPLES[kind] for kind in kinds)
    raise InputError(f"{quoted(unit)} is not a unit of {' or '.join(kinds)}. Use {examples}.")


def split(text: object, example_unit: str) -> tuple[float, str]:
    """The number and the unit of a text such as "40 MPa"."""
    plain = unicodedata.normalize("NFKC", str(text)).replace("−", "-").strip()
    match = _QUANTITY.fullmatch(plain) if len(plain) <= _LONGEST else None
    if match is None:
        raise InputError(f'{quoted(text)} is not a number with a unit, like "5 {example_unit}".')
    digits, unit = match.groups()
    if not unit:
        raise InputError(f'{quoted(text)} has no unit. Write it like "{digits} {example_unit}".')
    if re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", digits) or re.match(r"[\d.,]{2}", unit):
        raise InputError(
            f"{quoted(text)} could be read two ways. Use a decimal point and no thousands mark."
        )
    number = float(digits.replace(",", "."))
    if not math.isfinite(number):
        raise InputError(f"{quoted(text)} is too large. Check the number.")
    return number, unit


def parse(text: object, kind: Kind) -> float:
    """A text such as "40 MPa", in the internal unit."""
    number, unit = split(text, INTERNAL_UNIT[kind])
    return number * factor(unit, kind)
