"""How closely the plant's true pressure followed a program."""

import numpy as np

from rockjack.steps import Hold, Ramp

WINDOW = 10.0


def errors(box):
    """The worst hold error as a part of its band, and the worst rate error over any 10 s."""
    time, index, pressure = np.array(box.trace).T
    worst_hold = worst_rate = target = 0.0
    for number, step in enumerate(box.program.steps[: box.program.unload_from]):
        rows = (index == number) & (np.arange(index.size) <= np.argmax(index))
        if isinstance(step, Ramp):
            target = step.target
            worst_rate = max(worst_rate, _rate_error(time[rows], pressure[rows], step.rate))
        elif isinstance(step, Hold):
            band = max(0.005 * target, 0.1)
            worst_hold = max(worst_hold, np.abs(pressure[rows] - target).max() / band)
    return worst_hold, worst_rate


def _rate_error(time, pressure, rate):
    size = round(WINDOW / 0.02)
    if time.size <= size:
        return 0.0
    centred = (np.arange(size) - (size - 1) / 2) * 0.02
    slopes = np.correlate(pressure, centred, "valid") / (centred @ centred)
    return float(np.abs(np.abs(slopes) / rate - 1).max())
