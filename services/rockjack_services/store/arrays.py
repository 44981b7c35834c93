"""A record's samples as arrays."""

import numpy as np
from numpy.polynomial.polynomial import polyval

from rockjack.table import Sensor, Table
from rockjack_services.store import layout
from rockjack_services.store.reader import Record

_CHUNK = 20_000  # rows held as Python objects at one time


def table_of(record: Record) -> Table:
    width = len(record.channels)
    counts = ", ".join(layout.count_columns(width, ("",)))
    cursor = record.db.execute(f"SELECT time, {counts} FROM samples ORDER BY seq")
    chunks = [np.empty((0, 1 + width))]
    while rows := cursor.fetchmany(_CHUNK):
        chunks.append(np.array(rows, dtype=float))
    data = np.concatenate(chunks)
    channels = {}
    for channel, raw in zip(record.channels, data.T[1:], strict=True):
        calibration = channel.calibration
        valid = (raw >= calibration.lowest) & (raw <= calibration.highest)
        values = polyval(raw, calibration.coefficients) - channel.zero
        channels[channel.name] = np.where(valid, values, np.nan)
    phases = record.db.execute("SELECT phase FROM samples ORDER BY seq")
    phase = np.fromiter((row[0] for row in phases), dtype="U8", count=len(data))
    sensors = {
        c.name: Sensor(c.accuracy or 0.0, 0.0, c.resolution, stated=c.accuracy is not None)
        for c in record.channels
    }
    return Table(channels, {c.name: c.kind for c in record.channels}, data[:, 0], phase, sensors)
