"""Readings as arrays, from a record or from another logger's file."""

import numpy as np
from msgspec import Struct
from numpy.typing import NDArray

from rockjack.kinds import Kind

Array = NDArray[np.float64]
Rows = NDArray[np.intp] | NDArray[np.bool_] | slice


class Table(Struct, frozen=True):
    """Columns of one length, in internal units. A missing reading is NaN."""

    channels: dict[str, Array]
    kinds: dict[str, Kind]
    time: Array | None = None
    phase: NDArray[np.str_] | None = None  # only where the box ran the test

    def take(self, rows: Rows) -> "Table":
        return Table(
            {name: column[rows] for name, column in self.channels.items()},
            self.kinds,
            None if self.time is None else self.time[rows],
            None if self.phase is None else self.phase[rows],
        )
