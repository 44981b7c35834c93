"""A rig compiled to numbers: limits, sensors and wiring."""

from msgspec import Struct

from rockjack.calibration import Calibration
from rockjack.kinds import Kind

LINE = "pressure"  # the channel of the line transducer, which every rig has
CELL = "confining"  # the channel of the second circuit
OVERPRESSURE = 1.02  # of a rig's max_pressure: room for the ripple of a hold


class Ads1115Input(Struct, frozen=True, tag="ads1115", tag_field="driver"):
    bus: int | str
    address: int
    mux: int
    full_scale: float  # V


class Channel(Struct, frozen=True):
    name: str
    kind: Kind
    source: Ads1115Input
    signal: tuple[float, float]  # V at the two ends of `range`
    range: tuple[float, float]
    calibration: Calibration
    serial: str = ""
    accuracy: float | None = None  # the 95 % bound of its error


class Pins(Struct, frozen=True):
    """BCM numbers."""

    pump: int
    release: int
    heartbeat: int
    stop: int
    inlet: int | None = None
    cell_pump: int | None = None
    cell_release: int | None = None
    heater: int | None = None
    heater_heartbeat: int | None = None


class Rig(Struct, frozen=True):
    name: str
    max_pressure: float
    ram_area: float | None
    fill_time: float  # pumping allowed before pressure first rises
    settle_time: float  # from switching a valve to a steady reading
    pins: Pins | None  # None with a hand pump
    channels: dict[str, Channel]
    max_confining: float | None = None
    max_temperature: float | None = None
