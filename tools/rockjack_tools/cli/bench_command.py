"""The `bench` command. It loads its code as it runs."""

from pathlib import Path
from typing import Annotated

import typer

from rockjack_tools.cli.app import AsJson, app


@app.command()
def bench(
    quick: Annotated[
        bool, typer.Option("--quick", help="Under a minute, without the long rows.")
    ] = False,
    data: Annotated[
        Path, typer.Option(help="A folder on the disk that takes the records. Nothing is left.")
    ] = Path(),
    as_json: AsJson = False,
) -> None:
    """Measure this machine against the design's targets, on the mock plant. It takes 15 min."""
    from rockjack_tools.cli import benchmarking

    benchmarking.bench(quick, data, as_json)
