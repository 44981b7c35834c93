"""`rockjack report` and `rockjack checksum`."""

import sys
from collections.abc import Sequence
from pathlib import Path

from rockjack.errors import InputError, quoted
from rockjack.systems import System
from rockjack_services.reports.report import check_out, write_report
from rockjack_services.reports.report.checksum import file_checksum, record_checksum
from rockjack_services.store.reader import is_record, open_record
from rockjack_tools.cli.terminal import printable


def report(
    paths: Sequence[Path],
    out: Path,
    system: System,
    paper: str | None,
    plan_path: Path | None,
    fit_range: tuple[float, float] | None,
    calibrations: Sequence[str],
    full: bool,
    summary: bool,
) -> None:
    from rockjack_services import files

    check_out(out)
    plan = files.load_plan(plan_path)[0] if plan_path else None
    write_report(
        *(paths, out, system, fit_range),
        plan=plan,
        calibrations=dict(map(_calibration, calibrations)),
        paper=paper,
        full=full,
        summary=summary,
    )
    print(printable(f"Wrote {out}."), file=sys.stderr)


def _calibration(option: str) -> tuple[str, Path]:
    name, _, path = option.partition("=")
    if not path:
        raise InputError(f"--calibration {quoted(option)} must be CHANNEL=FILE.")
    return name, Path(path)


def checksums(paths: Sequence[Path]) -> None:
    for path in paths:
        if is_record(path):
            with open_record(path) as record:
                digest = record_checksum(record)
        else:
            digest = file_checksum(path)
        print(printable(f"{digest}  {path}"))
