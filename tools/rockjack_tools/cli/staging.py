"""`rockjack stage`."""

from pathlib import Path

from rockjack.errors import InputError, quoted
from rockjack.sections import AnyPlan
from rockjack_services import files, stages
from rockjack_tools.cli.sensing import open_sensors


def stage(plan: Path, name: str, readings: list[str], rig_path: Path | None, sim: bool) -> None:
    typed = {}
    for reading in readings:
        gauge, equals, text = reading.partition("=")
        if not equals:
            raise InputError(f'{quoted(reading)} is not a reading. Write it like A="300.012 mm".')
        typed[gauge.strip()] = text
    fixed = files.load_rig(rig_path) if rig_path else None

    def read(parsed: AnyPlan) -> dict[str, float]:
        if sim or fixed is None:
            return stages.simulated(parsed, fixed) if sim else {}
        with open_sensors(fixed.rig, sim=False) as sensors:
            return stages.averaged(fixed.rig, sensors)

    taken = stages.take(plan, name, typed, read)
    for gauge, value in taken.readings.items():
        print(f"{gauge}: {value:.4f} mm")
    print(f"Saved as {name} in {files.stages_path(plan)}. Keep that file beside the plan.")
