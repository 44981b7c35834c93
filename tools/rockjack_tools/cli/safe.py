"""`rockjack safe`. It loads as little as it can, since it runs when something has gone wrong."""

from pathlib import Path

from rockjack.errors import about
from rockjack.rigging.rig_file import parse_pins
from rockjack_hal.drivers.gpio import GpioSwitches
from rockjack_services.text_files import read_text


def safe(rig: Path) -> None:
    with about(rig):
        pins = parse_pins(read_text(rig))
    if pins:
        GpioSwitches(pins, lambda: None).close()
