"""Converter counts to internal units."""

from msgspec import Struct

# A live-zero sensor this far outside its signal span has a cut or shorted wire.
_SIGNAL_MARGIN = 0.05


class Calibration(Struct, frozen=True):
    """A polynomial in counts, lowest power first, valid from `lowest` to `highest` counts."""

    coefficients: tuple[float, ...]
    lowest: float
    highest: float

    @property
    def step(self) -> float:
        """What one count is worth."""
        return abs(self.coefficients[1])

    def value(self, counts: float) -> float:
        total = 0.0
        for coefficient in reversed(self.coefficients):
            total = total * counts + coefficient
        return total


AS_READ = Calibration((0.0, 1.0), -1e300, 1e300)  # for a reading that is already a value


def two_point(counts: tuple[float, float], values: tuple[float, float]) -> Calibration:
    """The straight line through the two ends of a sensor's span."""
    gain = (values[1] - values[0]) / (counts[1] - counts[0])
    margin = _SIGNAL_MARGIN * abs(counts[1] - counts[0])
    return Calibration(
        (values[0] - gain * counts[0], gain), min(counts) - margin, max(counts) + margin
    )
