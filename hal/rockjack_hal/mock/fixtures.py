"""How each method's apparatus turns line pressure into stress, and rock into readings.

The equations are set down here a second time on purpose: a mistake in a reduction must not
cancel against the same mistake in the rock that tests it.
"""

from bisect import bisect_left
from collections.abc import Callable, Mapping
from math import atan, atan2, hypot, inf, pi, radians, sin, tan, tau
from typing import Any

from rockjack.kinds import Kind
from rockjack.rig import Rig
from rockjack_hal.mock.rock import Rock

Numbers = Mapping[str, Any]  # a plan in internal units

_BEDDED = 0.005  # MPa: a toe too small to matter, for what is grouted in or bedded in mortar


def setting(plan: Numbers, key: str, default: float) -> float:
    value = plan["simulation"].get(key)
    return default if value is None else float(value)


def _poisson(plan: Numbers) -> float:
    stated = plan["rock"]["poisson"]
    return setting(plan, "poisson", 0.25 if stated is None else stated)


def _rock(plan: Numbers, toe: float, strength: float = inf) -> Rock:
    creep, strength = setting(plan, "creep", 0.0), setting(plan, "strength", strength)
    return Rock(toe, creep, strength, setting(plan, "tertiary_after", inf))


class Fixture:
    """Readings that are in proportion to the rock's response, and to the line pressure."""

    def __init__(self, rock: Rock) -> None:
        self.rock = rock
        self.moves: dict[str, float] = {}  # for one MPa of response
        self.force = 0.0  # for one MPa in the line
        self.residual = 0.0  # line pressure that is left however the rock fails

    def load(self, pressure: float, cell: float, dt: float) -> dict[str, float]:
        """Each channel's change from its value before the test."""
        self.rock.load(pressure, dt)
        response = self.rock.response
        changes = {"load": self.force * pressure}
        for name, move in self.moves.items():
            changes[name] = move * response
        return changes

    def do(self, task: str) -> None:
        """The crew has done what a prompt asked."""


class BoreholeJack(Fixture):
    _POISSON = (0.1, 0.2, 0.25, 0.3, 0.33, 0.4, 0.5)
    _T_STAR = (1.519, 1.474, 1.438, 1.397, 1.366, 1.289, 1.151)

    def __init__(self, plan: Numbers, rig: Rig) -> None:
        super().__init__(_rock(plan, toe=0.6))
        poisson, geometry = max(_poisson(plan), 0.1), plan["geometry"]
        upper = max(bisect_left(self._POISSON, poisson), 1)
        (a, b), (at_a, at_b) = (row[upper - 1 : upper + 1] for row in (self._POISSON, self._T_STAR))
        t_star = at_a + (at_b - at_a) * (poisson - a) / (b - a)
        bearing = 0.86 * geometry["jack_efficiency"] * t_star * geometry["hole_diameter"]
        self._opening = bearing / setting(plan, "modulus", 5000.0)
        self.tilt(0.01)

    def tilt(self, part: float) -> None:
        self.moves = {"near": self._opening * (1 + part), "far": self._opening * (1 - part)}


class Flatjack(Fixture):
    def __init__(self, plan: Numbers, rig: Rig) -> None:
        super().__init__(_rock(plan, _BEDDED))
        geometry, self._nu = plan["geometry"], _poisson(plan)
        modulus, stress = setting(plan, "modulus", 20_000.0), setting(plan, "stress", 8.0)
        along = plan["rock"]["parallel_stress"] or 0.0
        jack, slot, width = (
            geometry[key] / 2 for key in ("jack_width", "slot_length", "slot_width")
        )
        self._closures = {}
        for gauge in geometry["gauges"]:
            across = gauge["kind"] == "across"
            pins = [(2, gauge["distance"])] if across else [(-1, gauge["near"]), (1, gauge["far"])]
            pushed = sum(n * self._crack(pin, jack) for n, pin in pins)
            relaxed = sum(
                n
                * (
                    stress * self._crack(pin, slot)
                    + (stress - along) * self._width(pin, slot, width)
                )
                for n, pin in pins
            )
            move = pushed if across else -self._strip(gauge["near"], gauge["far"], jack)
            self.moves[gauge["name"]] = geometry["jack_factor"] * move / modulus
            self._closures[gauge["name"]] = relaxed * move / pushed / modulus
        self._cut = bool(plan["stages"]) or any(g["zero"] is not None for g in geometry["gauges"])

    def _crack(self, pin: float, half: float) -> float:
        reach = hypot(pin, half)
        return (1 - self._nu) * (reach - pin) + (1 + self._nu) * half**2 / reach

    def _width(self, pin: float, half: float, width: float) -> float:
        reach = hypot(pin, half)
        return width / half * ((1 + self._nu) * half**2 / reach - 2 * self._nu * (reach - pin))

    def _strip(self, near: float, far: float, half: float) -> float:
        """The mean of the strains at two pins under a strip load, times their spacing."""
        angles = (2 * atan(half / near), 2 * atan(half / far))
        strains = ((a * (1 - self._nu) + sin(a) * (1 + self._nu)) / pi for a in angles)
        return (far - near) * sum(strains) / 2

    def load(self, pressure: float, cell: float, dt: float) -> dict[str, float]:
        changes = super().load(pressure, cell, dt)
        return {name: changes[name] - self._cut * gap for name, gap in self._closures.items()}

    def do(self, task: str) -> None:
        self._cut = self._cut or task == "cut"


class RigidPlate(Fixture):
    _TILT = (1.02, 0.99, 0.99)

    def __init__(self, plan: Numbers, rig: Rig) -> None:
        super().__init__(_rock(plan, _BEDDED))
        geometry, nu = plan["geometry"], _poisson(plan)
        radius, celled = geometry["plate_diameter"] / 2, "load" in rig.channels
        area = (rig.ram_area if celled else None) or geometry["ram_area"]
        self.force = area * (1 - geometry["ram_friction"])
        scale = self.force / setting(plan, "modulus", 10_000.0) / (2 * radius)
        plate = scale * (1 - nu**2)
        names = [*rig.channels, *plan["operation"]["portable_gauges"]]
        for place, name in enumerate(sorted(name for name in names if name.startswith("plate"))):
            self.moves[name] = plate * self._TILT[place % 3] * (1 + geometry["plate_to_plate"])
        for anchor in geometry["anchors"]:
            angle = atan2(radius, anchor["depth"])
            sinks = scale * (1 + nu) / pi * (2 * (1 - nu) * angle + sin(2 * angle) / 2)
            self.moves[anchor["name"]] = plate - sinks if anchor["reference"] == "plate" else sinks


class LoadFrame(Fixture):
    def __init__(self, plan: Numbers, rig: Rig) -> None:
        self._geometry = geometry = plan["geometry"]
        assert rig.ram_area is not None
        self._unconfined = setting(plan, "strength", 120.0)
        super().__init__(_rock(plan, 0.02 * self._unconfined, self._unconfined))
        self.force, self._area = rig.ram_area, pi * geometry["diameter"] ** 2 / 4
        piston = geometry["piston_diameter"]
        self._piston = self._area if piston is None else pi * piston**2 / 4
        self._modulus, self._poisson = setting(plan, "modulus", 50_000.0), _poisson(plan)
        self._gain = tan(radians(45 + setting(plan, "friction_angle", 40.0) / 2)) ** 2 - 1
        kinds = {name: channel.kind for name, channel in rig.channels.items()}
        kinds |= dict.fromkeys(plan["operation"]["portable_gauges"], Kind.LENGTH)
        self._axial, self._lateral = (
            [(name, kind is Kind.LENGTH) for name, kind in kinds.items() if name.startswith(prefix)]
            for prefix in ("axial", "lateral")
        )

    def load(self, pressure: float, cell: float, dt: float) -> dict[str, float]:
        force, rock, geometry = pressure * self.force, self.rock, self._geometry
        self.residual = cell * self._piston / self.force
        rock.strength = self._unconfined + self._gain * cell
        rock.load(max(force - cell * self._piston, 0.0) / self._area, dt)
        squeeze = cell * (1 - 2 * self._poisson)
        axial = (rock.response + squeeze) / self._modulus
        swell = self._poisson * (rock.response - rock.bedding) + rock.dilation
        lateral = (swell - squeeze) / self._modulus
        length = geometry["gauge_length"] or geometry["length"]
        shortening = axial * length + geometry["frame_compliance"] * force
        widening = self._girth(lateral) - self._girth(0.0)
        changes = {name: shortening if spans else axial for name, spans in self._axial}
        changes |= {name: widening if spans else lateral for name, spans in self._lateral}
        return changes | {"load": force}

    def _girth(self, strain: float) -> float:
        """What a lateral gauge spans: the diameter, or the gap of a chain."""
        diameter, chain = self._geometry["diameter"] * (1 + strain), self._geometry["chain_length"]
        if chain is None:
            return float(diameter)
        radius = (diameter + self._geometry["roller_diameter"]) / 2
        return float(2 * radius * sin((tau - chain / radius) / 2))


class Block(Fixture):
    """A piece of rock 100 mm long, under the line's pressure."""

    def __init__(self, plan: Numbers, rig: Rig) -> None:
        super().__init__(_rock(plan, toe=0.3))
        wired = [name for name, channel in rig.channels.items() if channel.kind is Kind.LENGTH]
        names = [*wired, *plan["operation"]["portable_gauges"]]
        self.moves = dict.fromkeys(names, 100 / setting(plan, "modulus", 5000.0))
        self.force = rig.ram_area or 0.0


FIXTURES: dict[str, Callable[[Numbers, Rig], Fixture]] = {
    "borehole-jack": BoreholeJack,
    "flatjack": Flatjack,
    "rigid-plate": RigidPlate,
    "core-compression": LoadFrame,
    "custom": Block,
}
