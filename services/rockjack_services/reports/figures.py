"""Numbers rounded for display."""

import math

from rockjack.results import Result

_DECIMALS = {"mm": 4, "kN": 1, "deg": 1, "degC": 1, "s": 0, "": 3}
_DECIMALS |= {"MPa": 2, "mm/mm": 6, "psi": 0, "in": 5, "kip": 2, "degF": 1}
_STRENGTHS, _STRENGTH_DECIMALS = ("strength", "peak_stress"), {"MPa": 1, "psi": -1}
_MOST_DECIMALS = 9


def significant(value: float, digits: int) -> str:
    """With no exponent, and with its trailing zeros."""
    if not value:
        return "0"
    rounded = float(f"{value:.{digits}g}")
    return f"{rounded:.{max(digits - 1 - math.floor(math.log10(abs(rounded))), 0)}f}"


def decimals(name: str, unit: str, value: float) -> int:
    """How many a result is shown with. Below 0, it is rounded to tens or more."""
    if "strain" in name and not unit:
        return _DECIMALS["mm/mm"]
    if name in _STRENGTHS and unit in _STRENGTH_DECIMALS:
        return _STRENGTH_DECIMALS[unit]
    if unit in _DECIMALS:
        return _DECIMALS[unit]
    rounded = abs(float(f"{value:.3g}"))
    return min(2 - math.floor(math.log10(rounded)), _MOST_DECIMALS) if 0 < rounded < math.inf else 0


def fixed(value: float, places: int) -> str:
    """With no sign on a zero."""
    return f"{round(value, places):z.{max(places, 0)}f}"


def figure(name: str, result: Result) -> str:
    return fixed(result.value, decimals(name, result.unit, result.value))


def bound(u95: float) -> str:
    return significant(u95, 2) if u95 >= 1e-7 else "0"


def bound_at(u95: float, places: int) -> str:
    """To the last place of its value, and rounded up so that it claims no more than is known."""
    return fixed(math.ceil(round(u95 * 10.0**places, 6)) / 10.0**places, places)
