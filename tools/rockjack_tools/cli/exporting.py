"""`rockjack export`."""

import sys
from pathlib import Path

from rockjack.errors import InputError, quoted
from rockjack_services.reports import output
from rockjack_services.reports.csv_export import check_replaceable, write_csv
from rockjack_services.store.reader import open_record


def export(path: Path, form: str, out: Path) -> None:
    if form.lower() != "csv":
        raise InputError(f"this release cannot export {quoted(form)}. Use --format csv.")
    output.check_target(out)
    check_replaceable(out)
    with open_record(path) as record, output.replacing(out) as file:
        rows = write_csv(record, file)
    print(f"Wrote {rows} rows to {out}.", file=sys.stderr)
