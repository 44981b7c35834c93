"""How each method's apparatus turns line pressure into stress, and rock into readings.

The constants are set down here a second time on purpose: a mistake in a reduction must not
cancel against the same mistake in the rock that tests it.
"""

from bisect import bisect_left
from collections.abc import Callable, Mapping
from math import inf, pi
from typing import Any, Protocol

from rockjack.kinds import Kind
from rockjack.rig import Rig
from rockjack_hal.mock.rock import Rock

Numbers = Mapping[str, Any]  # a plan in internal units


def setting(plan: Numbers, key: str, default: float) -> float:
    value = plan["simulation"].get(key)
    return default if value is None else float(value)


class Fixture(Protocol):
    rock: Rock

    def load(self, pressure: float, dt: float) -> dict[str, float]:
        """Each channel's change from its unloaded value."""


class BoreholeJack:
    _POISSON = (0.1, 0.2, 0.25, 0.3, 0.33, 0.4, 0.5)
    _T_STAR = (1.519, 1.474, 1.438, 1.397, 1.366, 1.289, 1.151)

    def __init__(self, plan: Numbers, rig: Rig) -> None:
        stated = plan["rock"]["poisson"]
        poisson = max(setting(plan, "poisson", 0.25 if stated is None else stated), 0.1)
        upper = max(bisect_left(self._POISSON, poisson), 1)
        (a, b), (at_a, at_b) = (row[upper - 1 : upper + 1] for row in (self._POISSON, self._T_STAR))
        t_star = at_a + (at_b - at_a) * (poisson - a) / (b - a)
        geometry = plan["geometry"]
        bearing = 0.86 * geometry["jack_efficiency"] * t_star * geometry["hole_diameter"]
        self._opening = bearing / setting(plan, "modulus", 5000.0)
        self.tilt = 0.01  # near leads the mean by this part, and far lags it
        self.rock = Rock(0.6, setting(plan, "creep", 0.0), setting(plan, "strength", inf))

    def load(self, pressure: float, dt: float) -> dict[str, float]:
        self.rock.load(pressure, dt)
        opening = self._opening * self.rock.response
        return {"near": opening * (1 + self.tilt), "far": opening * (1 - self.tilt)}


class LoadFrame:
    def __init__(self, plan: Numbers, rig: Rig) -> None:
        geometry = plan["geometry"]
        assert rig.ram_area is not None
        self._ram, self._area = rig.ram_area, pi * geometry["diameter"] ** 2 / 4
        self._frame = geometry["frame_compliance"]
        self._modulus = setting(plan, "modulus", 50_000.0)
        self._poisson = setting(plan, "poisson", 0.25)
        strength = setting(plan, "strength", 120.0)
        self.rock = Rock(0.02 * strength, setting(plan, "creep", 0.0), strength)
        bases = {
            "axial": geometry["gauge_length"] or geometry["length"],
            "lateral": geometry["diameter"],
        }
        self._gauges = [
            (name, prefix == "axial", base if channel.kind is Kind.LENGTH else None)
            for name, channel in rig.channels.items()
            for prefix, base in bases.items()
            if name.startswith(prefix)
        ]

    def load(self, pressure: float, dt: float) -> dict[str, float]:
        force, rock = pressure * self._ram, self.rock
        rock.load(force / self._area, dt)
        axial = rock.response / self._modulus
        lateral = (self._poisson * (rock.response - rock.bedding) + rock.dilation) / self._modulus
        changes = {"load": force}
        for name, is_axial, base in self._gauges:
            strain = axial if is_axial else lateral
            changes[name] = strain * base + self._frame * force * is_axial if base else strain
        return changes


FIXTURES: dict[str, Callable[[Numbers, Rig], Fixture]] = {
    "borehole-jack": BoreholeJack,
    "core-compression": LoadFrame,
}
