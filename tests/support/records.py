"""Records computed from the equations of the methods, with no code of the product."""

import numpy as np

from rockjack.kinds import Kind
from rockjack.table import Table

JACK = 0.86 * 0.93 * 1.438 * 76.22  # mm of opening for one MPa, times the modulus in MPa
CORE_AREA = np.pi * 27**2


def staircase(peaks, steps=5, per_ramp=6, per_hold=6, per_peak=90, seat=0.35):
    """Pressures 10 s apart, and which cycle's peak each belongs to."""
    pressure, owner = [seat] * max(per_hold, 1), []
    for peak in peaks:
        up = np.linspace(seat, peak, steps + 1)
        for level in [*up[1:], *up[-2::-1]]:
            pressure += list(np.linspace(pressure[-1], level, per_ramp + 1)[1:])
            pressure += [level] * (per_peak if level in (seat, peak) else per_hold)
        owner += [peak] * (len(pressure) - len(owner))
    return np.array(pressure), np.array(owner)


def jack_table(
    modulus=5000.0,
    peaks=(15, 30, 50),
    toe=4.0,
    crack=None,
    creep=0.0,
    noise=(0.005, 0.0003),
    seed=1,
    **sampling,
):
    """Loading at `modulus` and unloading 1.3 times as stiff; half as stiff above `crack` MPa."""
    pressure, _ = staircase(peaks, **sampling)
    change = np.diff(pressure, prepend=pressure[0])
    response = np.cumsum(np.where(change > 0, change, change / 1.3))
    response += 2 * np.minimum(pressure, toe)
    if crack:
        response += np.maximum(np.maximum.accumulate(pressure) - crack, 0)
    delayed = np.zeros(pressure.size)
    for row in range(1, pressure.size):
        delayed[row] = delayed[row - 1] + (creep * pressure[row] - delayed[row - 1]) * 10 / 400
    opening = JACK / modulus * (response + delayed)
    random = np.random.default_rng(seed)
    channels = {
        "pressure": random.normal(pressure, noise[0]),
        "near": random.normal(opening * 1.02, noise[1]),
        "far": random.normal(opening * 0.98, noise[1]),
    }
    kinds = {"pressure": Kind.PRESSURE, "near": Kind.LENGTH, "far": Kind.LENGTH}
    return Table(channels, kinds, np.arange(pressure.size) * 10.0)


def core_table(
    modulus=50_000.0,
    strength=120.0,
    poisson=0.2,
    toe=0.0,
    rows=600,
    seconds=300,
    noise=1e-4,
    seed=1,
):
    """A 54 by 120 mm core that yields above 80 % and then bursts. `toe` is a part of strength."""
    stress = np.linspace(0, strength, rows)
    yielding = np.maximum(stress - 0.8 * strength, 0) ** 2 / (0.4 * strength)
    bedding = toe * strength * (1 - np.exp(-stress / (toe * strength))) if toe else 0
    axial = np.append((stress + yielding + bedding) / modulus * 120, [1.5] * 3)
    lateral = np.append((poisson * stress + yielding) / modulus * 54, [0.5] * 3)
    random = np.random.default_rng(seed)
    channels = {
        "load": np.append(stress, [0.05 * strength] * 3) * CORE_AREA,
        "axial_1": random.normal(axial, noise),
        "axial_2": random.normal(axial, noise),
        "lateral_1": random.normal(lateral, noise / 3),
    }
    kinds = dict.fromkeys(channels, Kind.LENGTH) | {"load": Kind.FORCE}
    return Table(channels, kinds, np.arange(rows + 3) * seconds / (rows - 1))
