"""Summaries of a result over many tests, and whether two groups differ."""

import numpy as np
from msgspec import Struct
from scipy.special import stdtr

from rockjack.analysis.uncertainty import student


class Summary(Struct, frozen=True, omit_defaults=True):
    unit: str
    count: int
    mean: float
    lowest: float
    highest: float
    deviation: float | None = None  # these two need two tests or more
    limits: tuple[float, float] | None = None  # 95 %, of the mean


class Difference(Struct, frozen=True):
    result: str
    groups: tuple[str, str]
    t: float
    freedom: float
    p: float
    differ: bool  # at 95 %


def summarise(values: list[float], unit: str) -> Summary:
    count, mean = len(values), float(np.mean(values))
    if count < 2:
        return Summary(unit, count, mean, mean, mean)
    deviation = float(np.std(values, ddof=1))
    reach = student(count - 1) * deviation / count**0.5
    return Summary(
        unit, count, mean, min(values), max(values), deviation, (mean - reach, mean + reach)
    )


def welch(name: str, groups: tuple[str, str], a: Summary, b: Summary) -> Difference | None:
    if a.deviation is None or b.deviation is None or not (a.deviation or b.deviation):
        return None
    first, second = a.deviation**2 / a.count, b.deviation**2 / b.count
    t = (a.mean - b.mean) / (first + second) ** 0.5
    freedom = (first + second) ** 2 / (first**2 / (a.count - 1) + second**2 / (b.count - 1))
    p = float(2 * stdtr(freedom, -abs(t)))
    return Difference(name, groups, t, freedom, p, p < 0.05)
