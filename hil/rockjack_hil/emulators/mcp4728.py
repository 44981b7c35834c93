"""An MCP4728: four 12-bit outputs."""

_MULTI_WRITE, _SET_REFERENCES, _SET_GAINS = 0x40, 0x80, 0xC0


class Mcp4728:
    def __init__(self, supply: float = 5.0) -> None:
        self._supply = supply
        self._words = [0, 0, 0, 0]  # reference, two power-down bits, gain, and the code

    def volts(self, output: int) -> float:
        word = self._words[output]
        reference = 2.048 * (2 if word & 0x1000 else 1) if word & 0x8000 else self._supply
        return reference * (word & 0xFFF) / 4096

    def write(self, data: bytes) -> None:
        if len(data) == 3 and data[0] & 0xF8 == _MULTI_WRITE:
            self._words[data[0] >> 1 & 3] = int.from_bytes(data[1:])
        elif len(data) == 1 and data[0] & 0xE0 in (_SET_REFERENCES, _SET_GAINS):
            bit = 0x8000 if data[0] & 0xE0 == _SET_REFERENCES else 0x1000
            for output in range(4):
                self._words[output] = self._words[output] & ~bit | bit * (data[0] >> 3 - output & 1)

    def read(self, length: int) -> bytes:
        return b"".join(
            (bytes([0xC0 | n << 4]) + w.to_bytes(2)) * 2 for n, w in enumerate(self._words)
        )[:length]
