"""An ADS122C04 at the level of its commands."""

from collections.abc import Callable

_RESET, _START, _READ_DATA, _READ_REGISTER, _WRITE_REGISTER = 0x06, 0x08, 0x10, 0x20, 0x40
_RATES = (20, 45, 90, 175, 330, 600, 1000, 1000)
_PAIRS = ((0, 1), (0, 2), (0, 3), (1, 0), (1, 2), (1, 3), (2, 3), (3, 2))
_INVERTED = 1


class Ads122c04:
    def __init__(
        self, volts: Callable[[int], float], now: Callable[[], float], supply: float = 3.3
    ) -> None:
        """`volts` gives the voltage on the pins A0 to A3. The external reference is the supply."""
        self.supply, self.hung = supply, False
        self._volts, self._now = volts, now
        self.reset()

    def reset(self) -> None:
        self._registers = [0, 0, 0, 0]
        self._result, self._answer = 0, b""
        self._ends: float | None = None

    def write(self, data: bytes) -> None:
        self._catch_up()
        command = data[0] if data else -1
        register = command >> 2 & 3
        if command & 0xFE == _RESET:
            self.reset()
        elif command & 0xFE == _START:
            self._ends = self._now() + 1.04 / _RATES[self._registers[1] >> 5]
        elif command & 0xF0 == _READ_DATA:
            self._answer = self._checked(self._result.to_bytes(3, signed=True))
            self._registers[2] &= 0x7F
        elif command & 0xF0 == _READ_REGISTER:
            self._answer = self._checked(bytes([self._registers[register]]))
        elif command & 0xF0 == _WRITE_REGISTER:
            kept = 0x80 if register == 2 else 0  # the ready bit cannot be written
            self._registers[register] = self._registers[register] & kept | data[1] & ~kept

    def read(self, length: int) -> bytes:
        return self._answer[:length].ljust(length, b"\xff")

    def _checked(self, data: bytes) -> bytes:
        inverted = self._registers[2] >> 4 & 3 == _INVERTED
        return data + bytes(byte ^ 0xFF for byte in data) if inverted else data

    def _catch_up(self) -> None:
        if self._ends is None or self.hung or self._now() < self._ends:
            return
        mux, gain = self._registers[0] >> 4, 2 ** (self._registers[0] >> 1 & 7)
        if mux < len(_PAIRS):
            volts = self._volts(_PAIRS[mux][0]) - self._volts(_PAIRS[mux][1])
        else:
            volts, gain = self._volts(mux & 3), min(gain, 4)
        reference = self.supply if self._registers[1] >> 1 & 3 else 2.048
        self._result = max(-(2**23), min(round(volts * gain / reference * 2**23), 2**23 - 1))
        self._registers[2] |= 0x80
        self._ends = None
