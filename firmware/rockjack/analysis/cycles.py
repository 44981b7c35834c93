"""Finds loading cycles and holds from the load alone, so no step marks are needed."""

from dataclasses import dataclass

import numpy as np

from rockjack.analysis.screening import noise
from rockjack.table import Array

_SMALLEST_CYCLE = 0.04  # of the record's range
_TURN = 0.5  # of the load: a smaller change of direction, as under a hand pump, is no new cycle
_COMPLETE = 0.2  # of the peak: unloaded to here, a cycle is complete
_AT_LEVEL = 0.015  # of a cycle's height


@dataclass(frozen=True)
class Span:
    """The rows of one cycle. It rests low until `start`, high from `top` to `leave`, then low."""

    rest_from: int
    start: int
    top: int
    leave: int
    end: int
    rest_until: int
    peak: float
    complete: bool

    @property
    def loading(self) -> slice:
        return slice(self.start, self.top + 1)

    @property
    def unloading(self) -> slice:
        return slice(self.leave, self.end + 1)


def find_cycles(load: Array) -> list[Span]:
    floor, jitter = float(load.min()), noise(load)
    smallest = max(_SMALLEST_CYCLE * float(np.ptp(load)), 20 * jitter)
    if smallest <= 0:
        return []
    turns = _turning_points(load, floor, smallest)
    spans, since = [], 0
    for place in range(1, len(turns) - 1, 2):
        before, top, after = turns[place - 1 : place + 2]
        following = turns[place + 2] if place + 2 < len(turns) else load.size - 1
        peak = float(load[top])
        height = peak - float(load[before])
        near = min(max(_AT_LEVEL * (peak - floor), 6 * jitter), height / 4)
        high = before + np.flatnonzero(load[before : after + 1] >= peak - near)
        waiting = np.flatnonzero(load[since : high[0]] <= load[before] + near) + since
        start = waiting[-1]
        # A test that ends by venting dips below its last hold; that dip is not the hold.
        low = high[-1] + np.flatnonzero(
            load[high[-1] : following + 1] <= max(load[after], min(load[start], load[0])) + near
        )
        complete = float(load[after]) - floor <= _COMPLETE * (peak - floor)
        rows = [int(row) for row in (waiting[0], start, high[0], high[-1], low[0], low[-1])]
        spans.append(Span(rows[0], rows[1], rows[2], rows[3], rows[4], rows[5], peak, complete))
        since = min(rows[4], after)
    return spans


def _turning_points(load: Array, floor: float, smallest: float) -> list[int]:
    """Rows of valley, peak, valley and so on, ending with a valley (perhaps the last peak)."""
    turns: list[int] = []
    row = 0
    while True:
        rest = load[row:]
        lowest = np.minimum.accumulate(rest)
        rises = np.flatnonzero(rest - lowest > np.maximum(smallest, _TURN * (lowest - floor)))
        if not rises.size:
            return [*turns, row + int(np.argmin(rest))]
        row += int(np.argmin(rest[: rises[0]]))
        turns.append(row)
        rest = load[row:]
        highest = np.maximum.accumulate(rest)
        falls = np.flatnonzero(
            (highest - rest > smallest) & (rest - floor < _TURN * (highest - floor))
        )
        row += int(np.argmax(rest[: falls[0] if falls.size else None]))
        turns.append(row)
