"""A brief test of each kind, for the campaign of power cuts."""

_RESUME = "\n[resume]\nallowed = true\n"
_CORE = """
method = "core-compression"
geometry = { diameter = "54 mm", length = "120 mm" }
simulation = { strength = "80 MPa" }
"""

_BRIEF = {
    "borehole-jack": """
method = "borehole-jack"
geometry = { hole_diameter = "76.22 mm" }
[loading]
max_pressure = "20 MPa"
cycles = [0.5, 1.0]
steps = 2
rate = "0.6 MPa/s"
step_hold = "10 s"
peak_hold = "2 min"
seating_hold = "20 s"
""",
    "flatjack": """
method = "flatjack"
simulation = { stress = "5 MPa" }
[geometry]
jack_width = "600 mm"
slot_length = "660 mm"
slot_width = "40 mm"
gauges = [{ name = "A", distance = "150 mm" }]
[loading]
max_pressure = "10 MPa"
more_cycles = 0
rate = "0.3 MPa/s"
step_hold = "5 s"
peak_hold = "1 min"
zero_hold = "20 s"
""",
    "rigid-plate": """
method = "rigid-plate"
geometry = { plate_diameter = "500 mm" }
[loading]
design_load = "1500 kN"
cycles = [0.5, 1.0]
steps = 2
step_time = "20 s"
rate = "0.6 MPa/s"
""",
    "core": _CORE + 'loading = { stress_rate = "1 MPa/s", seating_time = "10 s" }',
    "triaxial core": _CORE
    + 'loading = { stress_rate = "1 MPa/s", seating_time = "10 s", confining_pressure = "10 MPa" }',
    "creep": """
method = "custom"
steps = [{ ramp = "20 MPa", rate = "0.6 MPa/s" }, { hold = "90 min" }]
simulation = { creep = 0.2 }
""",
}

PLANS = {name: text + _RESUME for name, text in _BRIEF.items()}
