"""Runs the demo's example test in virtual time. Takes a scratch folder, and the record to make."""

import os
import shutil
import sys
from pathlib import Path

from rockjack.plan import parse_plan
from rockjack_services import files, results
from rockjack_services.acquisition.hardware import open_hardware
from rockjack_services.acquisition.scribe import Scribe
from rockjack_services.acquisition.station import Station
from rockjack_services.acquisition.timebase import Timebase
from rockjack_services.protocol import Setup

_LOW_PRIORITY = 10
_PLAN = """\
version = 1
method = "borehole-jack"
name = "BH-1 at 10.0 m"

[site]
project = "Example"
location = "BH-1"
depth = "10.0 m"

[rock]
poisson = 0.25

[geometry]
hole_diameter = "76.22 mm"

[loading]
max_pressure = "30 MPa"
rate = "0.5 MPa/s"

[simulation]
modulus = "5 GPa"
creep = 0.03
"""


def _make(scratch: Path, record: Path) -> None:
    job, draft = files.make_job(parse_plan(_PLAN), _PLAN, None), scratch / record.name
    hardware = open_hardware(Setup(rig=job.rig, socket="", simulated=True, speed=None))
    timebase = Timebase(hardware.clock)
    scribe = Scribe(timebase, None, now=lambda: 0.0)  # never late: the record is written at the end
    station = Station(job.rig, hardware, timebase, scribe, None, lambda *_: None)
    station.start_now(job, draft)
    loop = station.loop
    while loop.testing:
        loop.wait()
        loop.tick()
    assert loop.moment is not None
    assert loop.moment.recorder is not None
    loop.moment.recorder.flush()
    loop.moment.recorder.writer.close()
    results.finish(draft)
    record.parent.mkdir(exist_ok=True)
    Path(shutil.move(draft, record.with_suffix(".part"))).replace(record)


if __name__ == "__main__":
    os.nice(_LOW_PRIORITY)
    _make(*map(Path, sys.argv[1:]))
