"""`rockjack reduce`."""

from pathlib import Path

from rockjack.errors import InputError, about
from rockjack.methods import METHODS
from rockjack.reduction import reduce
from rockjack.results import Reduction
from rockjack_services import files
from rockjack_services.results import reduce_record
from rockjack_services.store.reader import is_record, open_record
from rockjack_tools.imports.delimited import read_table
from rockjack_tools.imports.headings import Wanted


def reduce_file(path: Path, plan_path: Path | None) -> Reduction:
    plan = files.load_plan(plan_path)[0] if plan_path else None
    if is_record(path):
        with open_record(path) as record:
            return reduce_record(record, plan)
    if not path.exists():
        raise InputError(f"{path}: no such file. Check the path.")
    if plan is None:
        raise InputError(
            f"{path}: this is not a record, so it holds no method or geometry. "
            "Give a plan with --plan; `rockjack new METHOD` prints one."
        )
    method = METHODS[plan.method]
    table = read_table(path, plan.importing, Wanted(method.roles_of(plan), (method.loads,)))
    with about(path):
        return reduce(table, plan)
