"""The equations of D4729 section 9. Movements are for unit stress and unit modulus, in mm."""

from math import pi

from uncertainties import umath

from rockjack.analysis.uncertainty import Number


def _shape(pin: Number, half_length: Number) -> tuple[Number, Number]:
    r = umath.sqrt(1 + (pin / half_length) ** 2)
    return r - pin / half_length, r


def thin_slot(pin: Number, half_length: Number, poisson: Number) -> Number:
    """W0 for one side of a slot or, with the jack's half width, Wj."""
    f, r = _shape(pin, half_length)
    return half_length * ((1 - poisson) * f + (1 + poisson) / r)


def slot_width(pin: Number, half_length: Number, half_width: Number, poisson: Number) -> Number:
    """W1. Stress along the slot gives the same with the opposite sign, W2."""
    f, r = _shape(pin, half_length)
    return half_width * (-2 * poisson * f + (1 + poisson) / r)


def one_side(near: Number, far: Number, half_jack: Number, poisson: Number) -> Number:
    """The shortening between two pins on one side: L·R/2π, with R from the strip-load solution."""
    angles = [2 * umath.atan(half_jack / pin) for pin in (near, far)]
    r = sum((a + umath.sin(a)) - poisson * (a - umath.sin(a)) for a in angles)
    return (far - near) * r / (2 * pi)
