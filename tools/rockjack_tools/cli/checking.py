"""`rockjack check`."""

from pathlib import Path

from rich import box
from rich.table import Table

from rockjack.compiler import compile_plan
from rockjack.errors import InputError, about
from rockjack.steps import Ramp, timeline
from rockjack_services import files
from rockjack_tools.cli.terminal import console, duration, printable


def check(plan_path: Path, rig_path: Path | None) -> None:
    plan, _ = files.load_plan(plan_path)
    rig, _ = files.load_rig(rig_path)
    out = console()
    try:
        with about(plan_path):
            program = compile_plan(plan, rig)
    except InputError as error:
        if plan.loading is not None:
            raise
        out.print("The plan is good for `rockjack reduce`, but it cannot run yet:")
        out.print(printable(str(error)))
        return
    rows, shown = timeline(program), program.shown_per_line
    table = Table("step", "what", "setpoint (MPa)", "rate (MPa/s)", "takes", box=box.SIMPLE_HEAD)
    for number, (step, pressure, seconds) in enumerate(rows, start=1):
        rate = f"{step.rate * shown:.3g}" if isinstance(step, Ramp) else ""
        table.add_row(str(number), step.label, f"{pressure * shown:.2f}", rate, duration(seconds))
    peak = max(pressure for _, pressure, _ in rows)
    to_failure = any(isinstance(step, Ramp) and step.until_failure for step, _, _ in rows)
    total = duration(sum(seconds for _, _, seconds in rows))
    out.print(printable(", ".join(filter(None, (plan.name, plan.method)))), style="bold")
    out.print(table)
    out.print(f"Duration: {'at most' if to_failure else 'about'} {total}, then unload and vent.")
    stress = "" if shown == 1 else f" ({peak * shown:.4g} MPa on the specimen)"
    out.print(f"Peak: {peak:.4g} MPa in the line{stress}; trips at {program.overpressure:.4g} MPa.")
    out.print(printable(f"Rig: {rig.name or rig_path}, up to {rig.max_pressure:.4g} MPa."))
