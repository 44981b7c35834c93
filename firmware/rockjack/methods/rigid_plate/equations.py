"""The equations of D4394. N and mm give MPa."""

from math import pi

from uncertainties import umath

from rockjack.analysis.uncertainty import Number


def plate_influence(radius: Number, poisson: Number) -> Number:
    """k at the surface: the plate settles by k·F/E."""
    return (1 - poisson**2) / (2 * radius)


def influence(depth: Number, radius: Number, poisson: Number) -> Number:
    """k(Z): a point at a depth below the plate's centre settles by k·F/E."""
    square = radius**2 + depth**2
    angle = umath.asin(radius / umath.sqrt(square))
    return (1 + poisson) / (2 * pi * radius) * (2 * (1 - poisson) * angle + radius * depth / square)
