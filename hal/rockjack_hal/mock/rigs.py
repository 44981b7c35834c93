"""A simulated rig, sized and wired for one plan. Its sensors are ideal, not any maker's."""

import json
from collections.abc import Callable

from rockjack_hal.mock.fixtures import Numbers

Wiring = dict[str, tuple[str, str, str]]  # each channel's low end, high end and accuracy

_LINE = {"pressure": ("0 MPa", "80 MPa", "0.1 MPa")}
_AIR = {"temperature_air": ("-20 degC", "80 degC", "0.5 degC")}
_GAUGE = ("0 mm", "10 mm", "0.002 mm")
_PINS = "[gpio]\npump = 17\nrelease = 27\nheartbeat = 22\nstop = 23\n"
_PLATE_LINE, _LARGEST_RAM = 30.0, 500_000.0  # MPa at a plate test's peak; mm²


def _load_cell(area: float) -> Wiring:
    return {"load": ("0 N", f"{75 * area:.0f} N", f"{min(0.05 * area, 4000):.0f} N")}


def _jack(plan: Numbers | None) -> tuple[str, str, Wiring]:
    return "", "", dict.fromkeys(("near", "far"), ("0 mm", "13 mm", "0.002 mm")) | _AIR


def _flatjack(plan: Numbers) -> tuple[str, str, Wiring]:
    names = (gauge["name"] for gauge in plan["geometry"]["gauges"])
    return "", "", dict.fromkeys(names, ("-10 mm", "10 mm", "0.002 mm")) | _AIR


def _plate(plan: Numbers) -> tuple[str, str, Wiring]:
    geometry, loading = plan["geometry"], plan["loading"]
    names = ["plate_1", "plate_2", "plate_3", *geometry["second_face"]]
    wiring = (
        dict.fromkeys(names + [anchor["name"] for anchor in geometry["anchors"]], _GAUGE) | _AIR
    )
    if geometry["ram_area"]:
        return "", "", wiring
    peak = max(loading["cycles"]) * loading["design_load"] if loading else 0.0
    area = min(max(round(peak / _PLATE_LINE), 100), _LARGEST_RAM)
    return f'ram_area = "{area} mm^2"\n', "", _load_cell(area) | wiring


def _core(plan: Numbers) -> tuple[str, str, Wiring]:
    hydraulics, pins, loading = 'ram_area = "10000 mm^2"\n', "", plan["loading"] or {}
    wiring = _load_cell(10_000) | {"axial_1": _GAUGE, "axial_2": _GAUGE}
    wiring["lateral_1"] = (
        "0 mm",
        "5 mm" if plan["geometry"]["chain_length"] else "2.5 mm",
        "0.0005 mm",
    )
    if loading.get("confining_pressure"):
        most = min(max(1.2 * loading["confining_pressure"], 10), 69)
        hydraulics, pins = (
            f'{hydraulics}max_confining = "{most:g} MPa"\n',
            "cell_pump = 24\ncell_release = 25\n",
        )
        wiring["confining"] = ("0 MPa", f"{1.15 * most:g} MPa", "0.1 %")
    if loading.get("temperature"):
        pins += 'heater = 12\nheater_heartbeat = 13\n[heater]\nmax_temperature = "200 degC"\n'
        places = (f"temperature_{place}" for place in ("top", "mid", "bottom"))
        wiring |= dict.fromkeys(places, ("0 degC", "250 degC", "0.3 degC"))
    return hydraulics, pins, wiring


def _custom(plan: Numbers) -> tuple[str, str, Wiring]:
    wiring = dict.fromkeys(plan["geometry"]["gauges"] or ["deformation"], _GAUGE) | _AIR
    if (plan["loading"] or {}).get("control") == "load":
        return 'ram_area = "10000 mm^2"\n', "", _load_cell(10_000) | wiring
    return "", "", wiring


_RIGS: dict[str, Callable[[Numbers], tuple[str, str, Wiring]]] = {
    "borehole-jack": _jack,
    "flatjack": _flatjack,
    "rigid-plate": _plate,
    "core-compression": _core,
    "custom": _custom,
}


def rig_text(plan: Numbers | None) -> str:
    """A rig file. With no plan, that of a borehole jack."""
    hydraulics, pins, wiring = _RIGS[plan["method"]](plan) if plan else _jack(None)
    typed = plan["operation"]["portable_gauges"] if plan else ()
    text = (
        f'version = 1\nname = "Simulated rig"\n[hydraulics]\nmax_pressure = "69 MPa"\n{hydraulics}'
    )
    text += _PINS + pins
    for name, (low, high, accuracy) in (_LINE | wiring).items():
        if name not in typed:
            text += f'[channels.{json.dumps(name, ensure_ascii=False)}]\ndriver = "simulated"\n'
            text += f'range = ["{low}", "{high}"]\naccuracy = "{accuracy}"\n'
    return text
