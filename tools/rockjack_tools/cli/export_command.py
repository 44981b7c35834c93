"""The `export` command. It loads its code as it runs."""

from pathlib import Path
from typing import Annotated

import typer

from rockjack_tools.cli.app import app


@app.command()
def export(
    record: Annotated[Path, typer.Argument(help="A record.")],
    out: Annotated[Path, typer.Option(help="The file to write.")],
    form: Annotated[
        str | None,
        typer.Option("--format", help="csv, xlsx, json or ags. Left out, the ending of --out."),
    ] = None,
) -> None:
    """Write a record as CSV, an Excel workbook, JSON or AGS4."""
    from rockjack_tools.cli import exporting

    exporting.export(record, form, out)
