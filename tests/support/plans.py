"""Plans for tests, as TOML text."""

import json


def plan_text(method, **tables):
    lines = [f'method = "{method}"']
    for table, keys in tables.items():
        lines.append(f"[{table}]")
        lines += [f"{key} = {json.dumps(value)}" for key, value in keys.items()]
    return "\n".join(lines) + "\n"


def jack(simulation=None, **loading):
    """The standard test, unless keys of [loading] say otherwise."""
    return plan_text(
        "borehole-jack",
        rock={"poisson": 0.25},
        geometry={"hole_diameter": "76.22 mm"},
        loading={"max_pressure": "40 MPa"} | loading,
        simulation=simulation or {},
    )


def short_jack(simulation=None, **loading):
    """One cycle with brief holds."""
    brief = {"cycles": [1.0], "steps": 2, "seating_time": "2 s", "step_hold": "5 s"}
    brief |= {"max_pressure": "20 MPa", "rate": "0.5 MPa/s"}
    return jack(simulation, **brief | {"peak_hold": "60 s", "seating_hold": "5 s"} | loading)


def core(simulation=None, geometry=None, **loading):
    return plan_text(
        "core-compression",
        geometry={"diameter": "54 mm", "length": "120 mm"} | (geometry or {}),
        loading={"seating_time": "5 s"} | loading,
        simulation=simulation or {},
    )
