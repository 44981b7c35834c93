"""The equations of D4971. Pressures and moduli are in MPa, lengths in mm."""

from collections.abc import Sequence
from itertools import pairwise

from rockjack.analysis.uncertainty import Number, nominal

MISALIGNMENT = 0.5  # mm between the LVDTs (11.2)
BENDING_ABOVE = 7000.0  # MPa (12.2.3)
LOWEST_POISSON = 0.1  # where the table of T* begins

_T_STAR = {0.1: 1.519, 0.2: 1.474, 0.25: 1.438, 0.3: 1.397, 0.33: 1.366, 0.4: 1.289, 0.5: 1.151}
_STEEL = 30e6 * 0.006894757293168  # 30 million psi
_INCH = 25.4


def _interpolated(x: Number, points: Sequence[tuple[float, float]]) -> Number:
    """Straight between points, and level beyond them."""
    for (left, low), (right, high) in pairwise(points):
        if left <= nominal(x) <= right:
            return low + (high - low) * (x - left) / (right - left)
    return points[0 if nominal(x) < points[0][0] else -1][1]


def t_star(poisson: Number) -> Number:
    return _interpolated(poisson, list(_T_STAR.items()))


def calculated_modulus(
    compliance: Number, hole_diameter: Number, efficiency: Number, poisson: Number
) -> Number:
    """E_calc (12.2), from the change of diameter for one MPa of line pressure."""
    return 0.86 * efficiency * t_star(poisson) * hole_diameter / compliance


def true_modulus(
    calculated: Number, curve: tuple[tuple[float, float], ...] | None
) -> Number | None:
    """E_true (12.2.3). None where the platens bend and the user's curve does not reach."""
    if nominal(calculated) <= BENDING_ABOVE:
        return calculated
    if not curve or not curve[0][0] <= nominal(calculated) <= curve[-1][0]:
        return None
    return _interpolated(calculated, curve)


def full_contact_pressure(
    hole_diameter: Number, jack_diameter: Number, modulus: Number, poisson: Number
) -> Number:
    """The least line pressure at which the platens bear fully (12.1.2).

    The formulas take α in inches, and hold in any one unit of pressure.
    """
    alpha = (hole_diameter - jack_diameter) / 2 / _INCH
    if nominal(alpha) >= 0:
        return 0.20 * alpha * _STEEL * modulus / (_STEEL * (1 - poisson**2) + 0.91 * modulus)
    return -alpha * modulus / (3.67 * (1 - poisson**2))
