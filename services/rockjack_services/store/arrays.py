"""A record's samples as arrays."""

from collections.abc import Mapping

import numpy as np
from msgspec.structs import replace
from numpy.polynomial.polynomial import polyval

from rockjack.calibration import Calibration
from rockjack.table import Sensor, Table
from rockjack_services.store import layout
from rockjack_services.store.layout import StoredChannel
from rockjack_services.store.reader import Record

_CHUNK = 20_000  # rows held as Python objects at one time


def table_of(record: Record, changed: Mapping[str, StoredChannel] | None = None) -> Table:
    """Time leaves out any outage in which the pressure did not hold."""
    stored = [(changed or {}).get(channel.name, channel) for channel in record.channels]
    counts = ", ".join(layout.count_columns(len(stored), ("",)))
    cursor = record.db.execute(f"SELECT phase, time, {counts} FROM samples ORDER BY seq")
    chunks, phases = [np.empty((1 + len(stored), 0))], [np.empty(0, dtype="U8")]
    while rows := cursor.fetchmany(_CHUNK):
        phase, *numbers = zip(*rows, strict=True)
        phases.append(np.array(phase, dtype="U8"))
        chunks.append(np.array(numbers, dtype=float))
    time, *raws = np.concatenate(chunks, axis=1)
    for boot in reversed(record.boots):
        if boot.outage and not boot.held:
            time[time >= boot.time - 1e-6] -= boot.outage
    channels = {}
    for channel, raw in zip(stored, raws, strict=True):
        calibration = channel.calibration
        valid = (raw >= calibration.lowest) & (raw <= calibration.highest)
        channels[channel.name] = np.where(
            valid, polyval(raw, calibration.coefficients) - channel.zero, np.nan
        )
    sensors = {
        c.name: Sensor(c.accuracy or 0.0, 0.0, c.resolution, c.accuracy is not None) for c in stored
    }
    return Table(channels, {c.name: c.kind for c in stored}, time, np.concatenate(phases), sensors)


def recalibrated(
    channel: StoredChannel, calibration: Calibration, accuracy: float
) -> StoredChannel:
    """The channel under another calibration, with its zero at the same raw reading."""
    zero = channel.zero
    if zero:
        raws = np.linspace(calibration.lowest, calibration.highest, 20_001)
        if calibration.highest > 1e100:  # typed in, and so already in mm
            raws = np.array([zero - 1, zero + 1])
        values = polyval(raws, channel.calibration.coefficients)
        order = np.argsort(values)
        zero = calibration.value(float(np.interp(zero, values[order], raws[order])))
    return replace(channel, calibration=calibration, zero=zero, accuracy=accuracy)
