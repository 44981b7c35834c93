"""`rockjack report` and `rockjack checksum`."""

import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from msgspec.structs import replace

from rockjack.errors import InputError, about
from rockjack.systems import System
from rockjack_services.reports.exports.marks import is_export
from rockjack_services.reports.report import check_out, write_report
from rockjack_services.reports.report.checksum import file_checksum, record_checksum
from rockjack_services.store.reader import is_record, open_record
from rockjack_tools.cli.app import named_file
from rockjack_tools.cli.terminal import printable

if TYPE_CHECKING:
    from rockjack.sections import AnyPlan
    from rockjack_services.reports.report.subject import Imported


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
    others = [path for path in paths if not is_record(path)]
    write_report(
        [_imported(path, plan, len(others) > 1) if path in others else path for path in paths],
        *(out, system, fit_range),
        plan=None if others else plan,
        calibrations=dict(map(named_file, calibrations)),
        paper=paper,
        full=full,
        summary=summary,
    )
    print(printable(f"Wrote {out}."), file=sys.stderr)


def _imported(path: Path, plan: "AnyPlan | None", one_of_many: bool) -> "Imported":
    from rockjack.methods import METHODS
    from rockjack_services.reports.report.subject import Imported
    from rockjack_tools.imports.choosing import choose
    from rockjack_tools.imports.formats import open_log
    from rockjack_tools.imports.headings import Wanted
    from rockjack_tools.imports.tables import table_of

    with about(path):
        if not path.is_file():
            raise InputError("no such file. Check the path.")
        if plan is None:
            raise InputError("this is not a record. For another logger's file, give --plan too.")
        log = open_log(path)
        if log.origin or is_export(path):
            raise InputError("this is an export, which lacks the test's log. Name its record.")
        method = METHODS[plan.method]
        wanted = Wanted(method.roles_of(plan), (method.loads,))
        table = table_of(choose(log, plan.importing, wanted), plan.importing, wanted)
    return Imported(path, replace(plan, name="") if one_of_many else plan, table, log.findings)


def checksums(paths: Sequence[Path]) -> None:
    for path in paths:
        if is_record(path):
            with open_record(path) as record:
                digest = record_checksum(record)
        else:
            digest = file_checksum(path)
        print(printable(f"{digest}  {path}"))
