"""Instruments on the far end of a serial line, and a USB adapter made of a pty."""

import os
import select
import struct
import threading
import tty
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path

Instrument = Callable[[bytes], bytes | None]  # the answer to a request; None while it is not whole


def dial(model: str, millimetres: Callable[[int], float]) -> Instrument:
    """`millimetres` gives the reading of an input, counted from 1."""

    def answer(request: bytes) -> bytes | None:
        if model == "mitutoyo-idh":
            return (
                f"GN01,{millimetres(1):+010.4f}\r\n".encode()
                if request.endswith(b"GA01\r\n")
                else None
            )
        if not request.endswith(b"\r") or len(request) < 2:
            return None
        if model == "sylvac":
            return f"{millimetres(1): 08.3f}\r".encode()
        number = int(chr(request[-2]))
        return f"0{number}A{millimetres(number):+09.3f}\r".encode()

    return answer


def crc(frame: bytes) -> bytes:
    value = 0xFFFF
    for byte in frame:
        value ^= byte
        for _ in range(8):
            value = value >> 1 ^ 0xA001 * (value & 1)
    return value.to_bytes(2, "little")


def modbus(units: Mapping[int, Callable[[], bytes]]) -> Instrument:
    """Each unit gives its registers, from 0, as bytes."""

    def answer(request: bytes) -> bytes | None:
        if len(request) < 8:
            return None
        address, function, first, count = struct.unpack(">BBHH", request[:6])
        if address not in units or request[6:] != crc(request[:6]):
            return b""
        data = units[address]()[2 * first : 2 * (first + count)]
        body = bytes([address, function, len(data)]) + data
        if len(data) < 2 * count:
            body = bytes([address, function | 0x80, 2])
        return body + crc(body)

    return answer


class Responder:
    """Answers on an open descriptor, in a thread, until it is closed."""

    def __init__(self, descriptor: int, instrument: Callable[[], Instrument]) -> None:
        self._descriptor, self._instrument, self._open = descriptor, instrument, True
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def _run(self) -> None:
        request = b""
        with suppress(OSError):
            while self._open:
                if select.select([self._descriptor], [], [], 0.02)[0]:
                    request += os.read(self._descriptor, 256)
                    if (answer := self._instrument()(request)) is not None:
                        os.write(self._descriptor, answer)
                        request = b""

    def close(self) -> None:
        self._open = False
        self._thread.join()


class Adapter:
    """`path` is a link like those in /dev/serial/by-id: it stays, while the device changes name."""

    def __init__(self, path: Path, instrument: Instrument) -> None:
        self.path, self.instrument = path, instrument
        self._plugged: tuple[Responder, int, int] | None = None
        self.plug()

    def plug(self) -> None:
        if self._plugged is None:
            near, far = os.openpty()
            tty.setraw(far)
            self.path.symlink_to(os.ttyname(far))
            self._plugged = (Responder(near, lambda: self.instrument), near, far)

    def close(self) -> None:
        """Unplug it."""
        if self._plugged:
            (responder, *descriptors), self._plugged = self._plugged, None
            self.path.unlink()
            responder.close()
            for descriptor in descriptors:
                os.close(descriptor)
