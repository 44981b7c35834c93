"""`rockjack hil`."""

from pathlib import Path

from rich import box
from rich.table import Table
from rich.text import Text

from rockjack.errors import InputError, quoted, suggest
from rockjack_hil import campaign, wiring
from rockjack_hil.runner import physical_session, virtual_session
from rockjack_hil.scenarios import SCENARIOS
from rockjack_services.gateway.setup import BrokerAddress
from rockjack_tools.cli.terminal import console


def scenarios(only: list[str], physical: tuple[BrokerAddress, str, str] | None) -> bool:
    """`physical` is the box's broker and id, and the bench's serial port. True if all passed."""
    for name in only:
        if name not in SCENARIOS:
            raise InputError(f"{quoted(name)} is not a scenario. {suggest(name, SCENARIOS)}")
    table = Table("scenario", "box said", "peak\nMPa", "pump off\ns", "", box=box.SIMPLE_HEAD)
    problems = []
    with physical_session(*physical) if physical else virtual_session() as session:
        for name in only or SCENARIOS:
            scenario = SCENARIOS[name]
            if not session.can(scenario):
                table.add_row(name, "", "", "", "not on this bench")
                continue
            console(stderr=True).print(f"{name}...")
            seen = session.run(scenario)
            wrong = scenario.judge(seen)
            problems += [f"{name}: {problem}" for problem in wrong]
            off = (
                "" if scenario.pump_off is None else f"{seen.pump_off:.2f} ≤ {scenario.pump_off:g}"
            )
            verdict = Text("FAIL", "bold red") if wrong else Text("pass", "green")
            table.add_row(
                name,
                seen.said,
                f"{seen.peak:.2f} ≤ {seen.at_fault + scenario.rise:.2f}",
                off,
                verdict,
            )
    console().print(table, *problems, sep="\n")
    return not problems


def write_files(folder: Path) -> None:
    try:
        wiring.write_files(folder, wiring.PHYSICAL)
    except OSError as error:
        raise InputError(f"{error.filename}: {error.strerror}. Choose an empty folder.") from None
    print(f"On the box, set the dial's port in {folder}/rig.toml, and serve that rig and folder.")


def cuts(count: int, seed: int) -> bool:
    table = Table(
        "method", "tests", "cuts", "resumed", "locked", "worst result", box=box.SIMPLE_HEAD
    )
    tallies = campaign.run(count, seed)
    for method, tally in tallies.items():
        figures = (tally.tests, tally.cuts, tally.resumed, sum(tally.locked.values()))
        table.add_row(method, *map(str, figures), f"{100 * tally.worst:.2f} % off")
    problems = [problem for tally in tallies.values() for problem in tally.problems]
    console().print(table, *problems, sep="\n")
    return not problems
