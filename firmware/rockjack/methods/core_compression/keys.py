"""The core test's part of a plan."""

import math
from typing import Annotated

from rockjack.kinds import Kind
from rockjack.schema import Between, Quantity, Section
from rockjack.sections import Analysis, Duration, Plan, Stress, StressRate

_Size = Annotated[float, Quantity(Kind.LENGTH, "5 mm", "2 m")]


class Geometry(Section, frozen=True, kw_only=True):
    diameter: _Size
    length: _Size
    gauge_length: _Size | None = None
    frame_compliance: Annotated[float, Quantity(Kind.COMPLIANCE, "0 mm/kN", "1 mm/kN")] = 0.0

    @property
    def area(self) -> float:
        return math.pi * self.diameter**2 / 4


class Loading(Section, frozen=True, kw_only=True):
    stress_rate: StressRate = 0.5
    max_stress: Stress | None = None
    seating_stress: Stress = 0.5
    seating_time: Duration = 180.0
    failure_drop: Annotated[float, Between(0.05, 0.9)] = 0.2


CorePlan = Plan[Geometry, Loading, Analysis]

TEMPLATE = """\
# Compression of intact core, ASTM D7012. Quantities are text with a unit, SI or inch-pound.
# A key that is commented out shows its default.
version = 1
method = "core-compression"
name = "Core 1"

[geometry]
diameter = "54.0 mm"
length = "120.0 mm"
# gauge_length = "120.0 mm"     # of the axial gauges; the default is the length
# frame_compliance = "0 mm/kN"  # for gauges that span the platens

[loading]
stress_rate = "0.5 MPa/s"       # choose it to fail in 2 to 15 min
# seating_stress = "0.5 MPa"    # below 1 % of the expected strength
# seating_time = "3 min"        # before the gauges are zeroed
# failure_drop = 0.2            # a fall of the load by this part is failure
# Loading goes on to failure or to the rig's capacity. To turn back earlier:
#   max_stress = "80 MPa"

[analysis]
# Left out, the straight part is found from the readings. To choose it, as parts of the strength:
#   fit_range = [0.4, 0.6]

[simulation]                    # read only with --sim
modulus = "50 GPa"
strength = "120 MPa"
poisson = 0.25
# seed = 1
"""
