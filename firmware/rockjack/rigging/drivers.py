"""The keys that each sensor driver takes in a rig file, and what its raw numbers mean."""

import re
from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np

from rockjack import sources, units
from rockjack.errors import InputError, about
from rockjack.kinds import Kind
from rockjack.rig import NOMINAL_SUPPLY
from rockjack.schema import Between, Quantity, Section

_SENSOR_KINDS = (
    Kind.PRESSURE,
    Kind.LENGTH,
    Kind.FORCE,
    Kind.STRAIN,
    Kind.VOLTAGE,
    Kind.TEMPERATURE,
)
_ADS1115_MUX = ("A0-A1", "A0-A3", "A1-A3", "A2-A3", "A0", "A1", "A2", "A3")
_ADS1115_RANGES = (0.256, 0.512, 1.024, 2.048, 4.096, 6.144)
_ADS122_MUX = (
    "A0-A1",
    "A0-A2",
    "A0-A3",
    "A1-A0",
    "A1-A2",
    "A1-A3",
    "A2-A3",
    "A3-A2",
    "A0",
    "A1",
    "A2",
    "A3",
)
_ADS122_REFERENCES = ("internal", "external", "supply")
_DIAL_PORTS = {
    "mitutoyo-mux10": (9600, "8N1"),
    "mitutoyo-idh": (9600, "8N1"),
    "sylvac": (4800, "7E2"),
}
_PLATINUM_A, _PLATINUM_B, _PLATINUM_C = 3.9083e-3, -5.775e-7, -4.183e-12  # IEC 60751

_Ohms = Annotated[float, Quantity(Kind.RESISTANCE, "1 ohm", "10000 ohm")]
_Framing = Literal["8N1", "8N2", "8E1", "8O1", "7E1", "7E2", "7O1"]
_Baud = Annotated[int, Between(300, 1_000_000)]


@dataclass(frozen=True)
class Wired:
    source: sources.Source
    place: str  # the input, in words
    claims: tuple[str, ...]  # what no other channel may use
    kind: Kind
    range: tuple[float, float]
    raw: tuple[float, float]  # at the two ends of the range
    signal_scale: float
    signal_unit: str
    step: float = 1.0  # of the raw number
    curve: tuple[float, ...] | None = None  # where value is not a straight line in it
    supply: str | None = None


class SensorKeys(Section, frozen=True, kw_only=True):
    driver: str
    serial: str = ""
    accuracy: str | None = None
    calibration: str | None = None

    def wire(self) -> Wired:
        raise NotImplementedError


class _Ranged(SensorKeys, frozen=True, kw_only=True):
    range: tuple[str, str]

    def span(self) -> tuple[Kind, tuple[float, float]]:
        with about("range"):
            kind = units.kind_of(units.split(self.range[0], "mm")[1], _SENSOR_KINDS)
            low, high = (units.parse(end, kind) for end in self.range)
            if low >= high:
                raise InputError("give it from low to high.")
        return kind, (low, high)


class _Analogue(_Ranged, frozen=True, kw_only=True):
    bus: int | str = 1
    address: int
    signal: tuple[str, str]
    shunt: _Ohms | None = None

    def ends(self) -> tuple[Kind, tuple[float, float]]:
        with about("signal"):
            unit = units.split(self.signal[0], "V")[1]
            kind = units.kind_of(unit, (Kind.VOLTAGE, Kind.CURRENT, Kind.RATIO))
            first, second = (units.parse(end, kind) for end in self.signal)
            if first == second:
                raise InputError("give the signal at each end of the range; they must differ.")
        if (kind is Kind.CURRENT) != (self.shunt is not None):
            raise InputError('a signal in mA, and only that, takes a shunt, like "200 ohm".')
        return kind, (first, second)

    def converted(
        self,
        source: sources.Converter,
        pins: str,
        full: tuple[float, int],
        mend: str,
        supply: str | None = None,
    ) -> Wired:
        """`full` is the converter's full scale, as a voltage or a ratio, and in counts."""
        (kind, span), (signal_kind, ends) = self.span(), self.ends()
        at_input = NOMINAL_SUPPLY if supply else (self.shunt or 1000.0) / 1000
        scale = full[0] / full[1] / at_input
        # A current loop's fault levels lie 5 % beyond its span, and must be seen too.
        if max(map(abs, ends)) * (1.05 if self.shunt else 1) >= scale * full[1]:
            raise InputError(f"this input clips a signal of {' to '.join(self.signal)}. {mend}")
        chip = f"the chip at {self.address:#x} on bus {self.bus}"
        claims = (f"{pins} of {chip}", f"{pins.split('-')[0]} of {chip}")
        unit = {Kind.VOLTAGE: "V", Kind.CURRENT: "mA", Kind.RATIO: "V/V"}[signal_kind]
        raw = (ends[0] / scale, ends[1] / scale)
        return Wired(source, claims[0], claims, kind, span, raw, scale, unit, supply=supply)


class Ads1115Keys(_Analogue, frozen=True, kw_only=True):
    input: Literal["A0-A1", "A0-A3", "A1-A3", "A2-A3", "A0", "A1", "A2", "A3"]
    full_scale: Annotated[float, Quantity(Kind.VOLTAGE, "0.256 V", "6.144 V")] = 6.144
    supply: str | None = None

    def wire(self) -> Wired:
        if not 0x48 <= self.address <= 0x4B:
            raise InputError(f"address is {self.address:#x}. An ADS1115 is at 0x48 to 0x4B.")
        full_scale = round(self.full_scale, 6)
        if full_scale not in _ADS1115_RANGES:
            raise InputError(f"full_scale must be one of {', '.join(map(str, _ADS1115_RANGES))} V.")
        if (self.ends()[0] is Kind.RATIO) != (self.supply is not None):
            raise InputError(
                "a signal in %, and only that, takes supply: the channel that measures it."
            )
        source = sources.Ads1115Input(
            self.bus, self.address, _ADS1115_MUX.index(self.input), full_scale
        )
        return self.converted(
            source, self.input, (full_scale, 2**15), "Raise full_scale.", self.supply
        )


class Ads122c04Keys(_Analogue, frozen=True, kw_only=True):
    input: Literal[
        "A0-A1",
        "A0-A2",
        "A0-A3",
        "A1-A0",
        "A1-A2",
        "A1-A3",
        "A2-A3",
        "A3-A2",
        "A0",
        "A1",
        "A2",
        "A3",
    ]
    gain: int = 1
    reference: Literal["internal", "external", "supply"] = "internal"

    def wire(self) -> Wired:
        if not 0x40 <= self.address <= 0x4F:
            raise InputError(f"address is {self.address:#x}. An ADS122C04 is at 0x40 to 0x4F.")
        gains = [2**power for power in range(8 if "-" in self.input else 3)]
        if self.gain not in gains:
            raise InputError(f"gain on {self.input} must be one of {', '.join(map(str, gains))}.")
        ratio = self.ends()[0] is Kind.RATIO
        if ratio == (self.reference == "internal"):
            raise InputError(
                'reference is "external" or "supply" for a signal in mV/V, else "internal".'
            )
        reference = _ADS122_REFERENCES.index(self.reference)
        source = sources.Ads122c04Input(
            self.bus, self.address, _ADS122_MUX.index(self.input), self.gain, reference
        )
        return self.converted(
            source, self.input, ((1.0 if ratio else 2.048) / self.gain, 2**23), "Lower the gain."
        )


def platinum(degrees: float) -> float:
    """A platinum thermometer's resistance over that at 0 °C."""
    cold = _PLATINUM_C * (degrees - 100) * degrees**3 if degrees < 0 else 0.0
    return 1 + _PLATINUM_A * degrees + _PLATINUM_B * degrees**2 + cold


class Max31865Keys(SensorKeys, frozen=True, kw_only=True):
    device: str
    wires: Annotated[int, Between(2, 4)] = 4
    element: _Ohms = 100.0
    reference: _Ohms = 430.0
    mains: int = 50

    def wire(self) -> Wired:
        if self.mains not in (50, 60):
            raise InputError("mains must be 50 or 60.")
        span, scale = (-40.0, 400.0), self.reference / 2**15
        degrees = np.linspace(*span, 45)
        counts = np.array([platinum(t) for t in degrees]) * self.element / scale
        if counts[-1] * 1.05 >= 2**15:
            raise InputError("this reference resistor clips the element below 400 °C. Check both.")
        curve = tuple(map(float, np.polynomial.Polynomial.fit(counts, degrees, 4).convert().coef))
        source, raw = (
            sources.Max31865Input(self.device, self.wires, self.mains),
            (float(counts[0]), float(counts[-1])),
        )
        return Wired(
            source,
            self.device,
            (self.device,),
            Kind.TEMPERATURE,
            span,
            raw,
            scale,
            "ohm",
            curve=curve,
        )


def _port(path: str, baud: int, framing: str) -> sources.Port:
    if re.fullmatch(r"/dev/tty(USB|ACM)\d+", path):
        raise InputError(
            f"an adapter on {path} comes back under a new name. Use its /dev/serial/by-id path."
        )
    return sources.Port(path, baud, framing)


class ModbusKeys(_Ranged, frozen=True, kw_only=True):
    port: str
    baud: _Baud = 9600
    framing: _Framing = "8E1"
    address: Annotated[int, Between(1, 247)]
    register: Annotated[int, Between(0, 65535)]
    function: Annotated[int, Between(3, 4)] = 3
    format: Literal["float32", "int16", "uint16", "int32", "uint32"] = "float32"
    low_word_first: bool = False
    signal: tuple[float, float]

    def wire(self) -> Wired:
        if self.signal[0] == self.signal[1]:
            raise InputError(
                "signal is the register's number at each end of the range; they must differ."
            )
        port, (kind, span) = _port(self.port, self.baud, self.framing), self.span()
        source = sources.ModbusInput(
            port, self.address, self.register, self.function, self.format, self.low_word_first
        )
        place = f"register {self.register} of unit {self.address} on {self.port}"
        step = 0.0 if self.format == "float32" else 1.0
        return Wired(source, place, (place,), kind, span, self.signal, 1.0, "", step)


class DialKeys(_Ranged, frozen=True, kw_only=True):
    port: str
    baud: _Baud | None = None
    framing: _Framing | None = None
    input: Annotated[int, Between(1, 9)] = 1
    unit: Literal["mm", "in"]
    resolution: Annotated[float, Quantity(Kind.LENGTH, "0.00001 mm", "0.1 mm")] = 0.001
    reversed: bool = False

    def wire(self) -> Wired:
        (baud, framing), (kind, span) = _DIAL_PORTS[self.driver], self.span()
        if kind is not Kind.LENGTH:
            raise InputError("a dial gauge's range is a length.")
        source = sources.DialInput(
            _port(self.port, self.baud or baud, self.framing or framing), self.driver, self.input
        )
        scale = units.factor(self.unit, kind)
        place = (
            f"input {self.input} on {self.port}" if self.driver == "mitutoyo-mux10" else self.port
        )
        raw = tuple(end / scale * (-1 if self.reversed else 1) for end in span)
        return Wired(
            source,
            place,
            (place,),
            kind,
            span,
            (raw[0], raw[1]),
            scale,
            "mm",
            self.resolution / scale,
        )


class PiKeys(SensorKeys, frozen=True, kw_only=True):
    reads: Literal["temperature", "undervoltage"]
    sysfs: str = "/sys"

    def wire(self) -> Wired:
        source, place = sources.PiInput(self.reads, self.sysfs), f"the Pi's {self.reads}"
        if self.reads == "undervoltage":
            return Wired(source, place, (place,), Kind.FLAG, (0.0, 1.0), (0.0, 1.0), 1.0, "")
        return Wired(
            source, place, (place,), Kind.TEMPERATURE, (-40.0, 125.0), (-40e3, 125e3), 1.0, ""
        )


class SimulatedKeys(_Ranged, frozen=True, kw_only=True):
    """An ideal sensor of 0.5 to 4.5 V, on an ideal 16-bit converter of 6.144 V."""

    def wire(self) -> Wired:
        (kind, span), scale = self.span(), 6.144 / 2**15
        return Wired(
            sources.SimulatedInput(),
            "simulated",
            (),
            kind,
            span,
            (0.5 / scale, 4.5 / scale),
            scale,
            "V",
        )


DRIVERS: dict[str, type[SensorKeys]] = {
    "ads1115": Ads1115Keys,
    "ads122c04": Ads122c04Keys,
    "max31865": Max31865Keys,
    "modbus": ModbusKeys,
    **dict.fromkeys(_DIAL_PORTS, DialKeys),
    "pi": PiKeys,
    "simulated": SimulatedKeys,
}
