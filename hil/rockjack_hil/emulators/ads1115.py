"""An ADS1115 at the level of its registers, with the ways in which it goes wrong."""

from collections.abc import Callable

RESET_CONFIG = 0x8583

_START, _SINGLE_SHOT = 0x8000, 0x0100
_RATES = (8, 16, 32, 64, 128, 250, 475, 860)
_FULL_SCALES = (6.144, 4.096, 2.048, 1.024, 0.512, 0.256, 0.256, 0.256)
_GROUND = 4
_MUX = ((0, 1), (0, 3), (1, 3), (2, 3), *((pin, _GROUND) for pin in range(4)))


class Ads1115:
    def __init__(self, volts: Callable[[int], float], now: Callable[[], float]) -> None:
        """`volts` gives the voltage on the pins A0 to A3."""
        self.slowness = 1.0  # its oscillator may be 10 % out either way
        self.hung = False  # conversions never finish
        self._volts, self._now = volts, now
        self.reset()

    def reset(self) -> None:
        """As after a brown-out."""
        self._registers = [0, RESET_CONFIG & ~_START, 0x8000, 0x7FFF]
        self._pointer = 0
        self._converting: tuple[float, int] | None = None  # when it ends, and under what config

    def write(self, data: bytes) -> None:
        self._catch_up()
        if data:
            self._pointer = data[0] & 3
        if len(data) < 3 or self._pointer == 0:
            return
        value = int.from_bytes(data[1:3])
        if self._pointer != 1:
            self._registers[self._pointer] = value
            return
        self._registers[1] = value & ~_START
        # A start has no effect while a conversion is under way.
        if self._converting is None and (value & _START or not value & _SINGLE_SHOT):
            self._begin(self._now())

    def read(self, length: int) -> bytes:
        self._catch_up()
        value = self._registers[self._pointer]
        if self._pointer == 1 and self._converting is None:
            value |= _START
        return value.to_bytes(2)[:length].ljust(length, b"\xff")

    def _begin(self, at: float) -> None:
        config = self._registers[1]
        self._converting = (at + self.slowness / _RATES[config >> 5 & 7], config)

    def _catch_up(self) -> None:
        if self._converting is None or self.hung or self._now() < self._converting[0]:
            return
        config = self._converting[1]
        plus, minus = (0.0 if p == _GROUND else self._volts(p) for p in _MUX[config >> 12 & 7])
        code = round((plus - minus) / _FULL_SCALES[config >> 9 & 7] * 32768)
        self._registers[0] = max(-32768, min(code, 32767)) & 0xFFFF
        self._converting = None
        if not self._registers[1] & _SINGLE_SHOT:
            self._begin(self._now())
