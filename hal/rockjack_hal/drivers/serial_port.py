"""Opens a serial port for one owner."""

import serial

from rockjack.sources import Port

_ANSWER_WITHIN = 0.3  # s; minimalmodbus's own 50 ms is too short for many transmitters
TRIES = 2  # one lost frame is no lost sensor


def open_port(port: Port) -> serial.Serial:
    bits, parity, stops = list(port.framing)
    return serial.Serial(
        port.path,
        port.baud,
        int(bits),
        parity,
        int(stops),
        _ANSWER_WITHIN,
        write_timeout=_ANSWER_WITHIN,
        exclusive=True,
    )
