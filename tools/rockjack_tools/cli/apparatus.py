"""`rockjack calibrate ram` and `rockjack calibrate frame`. The crew loads them by hand."""

from collections.abc import Callable
from datetime import date
from math import pi
from pathlib import Path

import numpy as np
import tomli_w

from rockjack import units
from rockjack.errors import InputError
from rockjack.kinds import Kind
from rockjack.methods.method import Role
from rockjack.rig import LINE, Rig
from rockjack.rigging import apparatus
from rockjack_hal.interfaces import Sensors
from rockjack_services import files
from rockjack_services.reports.output import replacing
from rockjack_tools.cli.asking import ask
from rockjack_tools.cli.calibrating import check_new, steady_value
from rockjack_tools.cli.sensing import open_sensors

_VERSION = 1

Measured = tuple[dict[str, object], dict[str, str | float]]  # the raw points; the plan's keys


def _positive(kind: Kind) -> Callable[[str], float]:
    def understand(line: str) -> float:
        if (value := units.parse(line, kind)) <= 0:
            raise InputError("It must be more than zero.")
        return value

    return understand


def measure_ram(rig: Rig, sensors: Sensors) -> Measured:
    def point(line: str) -> tuple[float, float] | None:
        return (steady_value(rig, LINE, sensors), units.parse(line, Kind.FORCE)) if line else None

    print("Load the ram against a reference load cell. At each load, type what that cell reads.")
    up = list(iter(lambda: ask("Going up (an empty line turns back):", point), None))
    down = list(iter(lambda: ask("Going down (an empty line ends):", point), None))
    pressure, force = np.array([*up, *down] or np.empty((0, 2))).T
    rising = np.arange(pressure.size) < len(up)
    area, friction = apparatus.ram(pressure, force, rising)
    points = [
        {"pressure": f"{p:.6g} MPa", "force": f"{f:.6g} N", "going": "up" if r else "down"}
        for p, f, r in zip(pressure, force, rising, strict=True)
    ]
    return {"points": points}, {"ram_area": f"{area:.5g} mm^2", "ram_friction": round(friction, 4)}


def measure_frame(rig: Rig, sensors: Sensors) -> Measured:
    gauges = [
        n
        for n, c in rig.channels.items()
        if Role("axial_N", ()).matches(n) and c.kind is Kind.LENGTH
    ]
    if "load" not in rig.channels or not gauges:
        raise InputError("a frame's compliance needs the channels load and axial_1 in the rig.")
    print("Put a metal dummy of known modulus in the frame.")
    diameter, length = (
        ask(f"Its {size}:", _positive(Kind.LENGTH)) for size in ("diameter", "length")
    )
    modulus = ask("Its modulus:", _positive(Kind.PRESSURE))

    def point(line: str) -> tuple[float, float] | None:
        if line:
            return None
        shortening = float(np.mean([steady_value(rig, name, sensors) for name in gauges]))
        return steady_value(rig, "load", sensors), shortening

    rows = list(iter(lambda: ask("Raise the load and press Enter, or type done:", point), None))
    load, shortening = np.array(rows or np.empty((0, 2))).T
    compliance = apparatus.frame(load, shortening, length / (modulus * pi * diameter**2 / 4))
    dummy = {
        "diameter": f"{diameter:g} mm",
        "length": f"{length:g} mm",
        "modulus": f"{modulus:g} MPa",
    }
    points = [{"load": f"{f:.6g} N", "shortening": f"{s:.6g} mm"} for f, s in rows]
    return {"dummy": dummy, "points": points}, {
        "frame_compliance": f"{compliance * 1000:.4g} mm/kN"
    }


MEASURES = {"ram": measure_ram, "frame": measure_frame}


def calibrate(what: str, rig_path: Path, out: Path, serial: str, sim: bool) -> None:
    check_new(out)
    rig = files.load_rig(rig_path).rig
    with open_sensors(rig, sim) as sensors:
        raw, keys = MEASURES[what](rig, sensors)
    head = {"version": _VERSION, "of": what, "serial": serial, "date": date.today().isoformat()}
    with replacing(out) as file:
        file.write(tomli_w.dumps(head | raw | {"geometry": keys}))
    print(f"Saved in {out}. Under [geometry] in a plan, add:\n{tomli_w.dumps(keys)}", end="")
