"""Numbers rounded for display."""

import math

from rockjack.results import Result

_DECIMALS = {"mm": 4, "kN": 1, "deg": 1, "degC": 1, "s": 0, "": 3}


def significant(value: float, digits: int) -> str:
    """With no exponent, and with its trailing zeros."""
    if not value:
        return "0"
    rounded = float(f"{value:.{digits}g}")
    return f"{rounded:.{max(digits - 1 - math.floor(math.log10(abs(rounded))), 0)}f}"


def figure(name: str, result: Result) -> str:
    if "strain" in name:
        return f"{result.value:.6f}"
    if result.unit == "MPa":
        return f"{result.value:.{1 if name in ('strength', 'peak_stress') else 2}f}"
    if result.unit in _DECIMALS:
        return f"{result.value:.{_DECIMALS[result.unit]}f}"
    return significant(result.value, 3)


def bound(u95: float) -> str:
    return significant(u95, 2) if u95 >= 1e-7 else "0"
