"""The rig file: its keys, its checks, and its compilation to a Rig."""

from typing import Annotated, Literal

from msgspec.structs import asdict

from rockjack import schema, units
from rockjack.calibration import two_point
from rockjack.errors import InputError, about
from rockjack.kinds import Kind, amount
from rockjack.names import check_channel_names
from rockjack.rig import CELL, LINE, OVERPRESSURE, Ads1115Input, Channel, Pins, Rig
from rockjack.schema import Between, Quantity, Section

VERSION = 1

_MUX = ("A0-A1", "A0-A3", "A1-A3", "A2-A3", "A0", "A1", "A2", "A3")
_FULL_SCALES = (0.256, 0.512, 1.024, 2.048, 4.096, 6.144)
_FULL_COUNTS = 32768
_SENSOR_KINDS = (
    Kind.PRESSURE,
    Kind.LENGTH,
    Kind.FORCE,
    Kind.STRAIN,
    Kind.VOLTAGE,
    Kind.TEMPERATURE,
)
_I2C_PINS = (2, 3)
_HIGH_AT_BOOT = (*range(9), 14)

_Pin = Annotated[int, Between(0, 27)]
_Volts = Annotated[float, Quantity(Kind.VOLTAGE, "-6.144 V", "6.144 V")]


class _Hydraulics(Section, frozen=True, kw_only=True):
    max_pressure: Annotated[float, Quantity(Kind.PRESSURE, "1 MPa", "300 MPa")]
    max_confining: Annotated[float, Quantity(Kind.PRESSURE, "1 MPa", "300 MPa")] | None = None
    ram_area: Annotated[float, Quantity(Kind.AREA, "100 mm^2", "2 m^2")] | None = None
    fill_time: Annotated[float, Quantity(Kind.TIME, "1 s", "2 min")] = 5.0
    settle_time: Annotated[float, Quantity(Kind.TIME, "60 ms", "1 s")] = 0.14


class _Heater(Section, frozen=True, kw_only=True):
    max_temperature: Annotated[float, Quantity(Kind.TEMPERATURE, "30 degC", "400 degC")]


class _Gpio(Section, frozen=True, kw_only=True):
    pump: _Pin
    release: _Pin
    heartbeat: _Pin
    stop: _Pin
    inlet: _Pin | None = None
    cell_pump: _Pin | None = None
    cell_release: _Pin | None = None
    heater: _Pin | None = None
    heater_heartbeat: _Pin | None = None

    def __post_init__(self) -> None:
        for pair in (("cell_pump", "cell_release"), ("heater", "heater_heartbeat")):
            if len({getattr(self, name) is None for name in pair}) > 1:
                raise InputError(f"{pair[0]} and {pair[1]} go together. Give both, or neither.")
        used: dict[int, str] = {}
        for name, pin in asdict(self).items():
            if pin is None:
                continue
            if pin in used:
                raise InputError(f"{used[pin]} and {name} are both on GPIO {pin}. Move one.")
            if pin in _I2C_PINS:
                raise InputError(f"{name} is on GPIO {pin}, which the I2C bus needs. Move it.")
            if pin in _HIGH_AT_BOOT and name != "stop":
                raise InputError(
                    f"{name} is on GPIO {pin}, which goes high while the Pi boots. "
                    "Use GPIO 9 to 13 or 15 to 27."
                )
            used[pin] = name


class _Sensor(Section, frozen=True, kw_only=True):
    driver: Literal["ads1115"]
    bus: int | str = 1
    address: int
    input: Literal["A0-A1", "A0-A3", "A1-A3", "A2-A3", "A0", "A1", "A2", "A3"]
    full_scale: _Volts = 6.144
    signal: tuple[_Volts, _Volts]
    range: tuple[str, str]
    serial: str = ""
    accuracy: str | None = None


class _File(Section, frozen=True, kw_only=True):
    name: str = ""
    hydraulics: _Hydraulics
    gpio: _Gpio | None = None
    heater: _Heater | None = None
    channels: dict[str, _Sensor]


def parse_rig(text: str) -> Rig:
    file = schema.convert(schema.load(text, VERSION), _File)
    channels: dict[str, Channel] = {}
    for name, sensor in file.channels.items():
        with about(f"channels.{name}"):
            channels[name] = _channel(name, sensor)
    with about("channels"):
        check_channel_names(channels)
    _check_inputs(channels)
    hydraulics, gpio = file.hydraulics, file.gpio
    _check_transducer(channels, LINE, hydraulics.max_pressure, "max_pressure")
    if hydraulics.max_confining is not None:
        _check_transducer(channels, CELL, hydraulics.max_confining, "max_confining")
    elif gpio and gpio.cell_pump is not None:
        raise InputError("gpio.cell_pump needs a limit. Add hydraulics.max_confining.")
    if gpio and gpio.heater is not None and file.heater is None:
        raise InputError("gpio.heater needs a limit. Add [heater] with max_temperature.")
    return Rig(
        name=file.name,
        pins=Pins(**asdict(gpio)) if gpio else None,
        channels=channels,
        max_temperature=file.heater.max_temperature if file.heater else None,
        **asdict(hydraulics),
    )


def _channel(name: str, sensor: _Sensor) -> Channel:
    if not 0x48 <= sensor.address <= 0x4B:
        raise InputError(f"address is {sensor.address:#x}. An ADS1115 is at 0x48 to 0x4B.")
    full_scale = round(sensor.full_scale, 6)
    if full_scale not in _FULL_SCALES:
        raise InputError(f"full_scale must be one of {', '.join(map(str, _FULL_SCALES))} V.")
    reach = max(map(abs, sensor.signal))
    if reach >= full_scale:
        raise InputError(f"a full_scale of {full_scale} V clips a signal of {reach} V. Raise it.")
    with about("range"):
        kind = units.kind_of(units.split(sensor.range[0], "mm")[1], _SENSOR_KINDS)
        low, high = (units.parse(end, kind) for end in sensor.range)
    if low >= high or sensor.signal[0] == sensor.signal[1]:
        raise InputError("give range from low to high, and as signal the voltage at each end.")
    first, second = (volts / full_scale * _FULL_COUNTS for volts in sensor.signal)
    source = Ads1115Input(sensor.bus, sensor.address, _MUX.index(sensor.input), full_scale)
    calibration = two_point((first, second), (low, high))
    accuracy = None
    if sensor.accuracy is not None:
        with about("accuracy"):
            absolute, part = units.parse_bound(sensor.accuracy, kind)
        accuracy = absolute + part * (high - low)
    return Channel(
        name, kind, source, sensor.signal, (low, high), calibration, sensor.serial, accuracy
    )


def _check_inputs(channels: dict[str, Channel]) -> None:
    used: dict[tuple[int | str, int, int], str] = {}
    for name, channel in channels.items():
        source = channel.source
        other = used.setdefault((source.bus, source.address, source.mux), name)
        if other != name:
            raise InputError(
                f"channels {other} and {name} are both on {_MUX[source.mux]} of the chip at "
                f"{source.address:#x}. Move one."
            )


def _check_transducer(channels: dict[str, Channel], name: str, highest: float, key: str) -> None:
    channel = channels.get(name)
    if channel is None or channel.kind is not Kind.PRESSURE:
        raise InputError(f"add [channels.{name}], a transducer with a range in MPa or psi.")
    limit = OVERPRESSURE * highest
    if channel.range[1] <= limit:
        raise InputError(
            f"channels.{name} reads up to {amount(channel.range[1], channel.kind)}, so it cannot "
            f"see an overpressure of {amount(limit, channel.kind)}. Lower hydraulics.{key}."
        )
