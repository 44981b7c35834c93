"""A tick as listeners see it."""

from msgspec.structs import replace

from rockjack import sequencer
from rockjack.kinds import shown
from rockjack.sequencer import REGULATED
from rockjack_services.acquisition.loop import Moment
from rockjack_services.acquisition.recorder import Origin
from rockjack_services.protocol import Live, Status
from rockjack_services.timestamps import iso


def live(moment: Moment, origin: Origin, utc: float) -> Live:
    """`utc` is that of the moment."""
    state, recorder = moment.state, moment.recorder
    sequence, trip = state.sequence, state.supervisor.trip
    program, step = sequence.program, sequence.step
    names = program.channels if program else tuple(origin.rig.channels)
    faults = [f"{name} {why}." for name, why in moment.readings.faults.items() if name in names]
    status = Status(
        mode=sequence.mode,
        alarm=trip.message if trip else None,
        cause=trip.alarm.cause if trip else None,
        faults=" ".join(faults) or None,
        pump=state.outputs.pump,
        release=state.outputs.release,
        overruns=moment.overruns,
        simulated=origin.simulated,
        time=iso(utc),
    )
    if recorder:
        job = recorder.job
        status = replace(status, test=recorder.test, name=job.name, method=job.method)
    if recorder and program and step:
        regulated = sequence.mode in REGULATED
        status = replace(
            status,
            step=sequence.index + 1,
            steps=len(program.steps),
            label=step.label,
            phase=sequencer.phase(sequence),
            setpoint=sequence.setpoint * program.shown_per_line if regulated else None,
            time_left=sequencer.time_left(sequence),
            elapsed=moment.now - recorder.began,
        )
    zeros = state.zeros if program else {}
    readings = {
        name: (value - zeros.get(name, 0.0)) * shown(origin.rig.channels[name].kind)[1]
        for name, value in moment.readings.values.items()
        if name in names
    }
    return Live(status, readings, str(recorder.writer.path) if recorder else None)
