"""`rockjack envelope` and `rockjack suite`: results from many tests."""

from pathlib import Path

import msgspec
import numpy as np

from rockjack.analysis.envelope import envelope as fit_envelope
from rockjack.errors import InputError, about
from rockjack.kinds import Kind
from rockjack.methods.method import Role
from rockjack.results import Findings, Reduction
from rockjack.sections import Import
from rockjack.suite import Suite, summarise_suite
from rockjack_services.results import reduce_record
from rockjack_services.store.reader import is_record, open_record
from rockjack_services.text_files import read_text
from rockjack_tools.imports.headings import Wanted
from rockjack_tools.imports.sheets import MAX_BYTES
from rockjack_tools.imports.tables import read_table

_STRESSES = Wanted(
    roles=(Role("sigma3", (Kind.PRESSURE,)), Role("sigma1", (Kind.PRESSURE,))),
    needed=(("sigma3",), ("sigma1",)),
    aliases={
        f"{stem}{gap}{n}": f"sigma{n}"
        for stem in ("σ", "s", "sig", "sigma")
        for gap in ("", "_")
        for n in "13"
    },
    usual_unit="MPa",
    timed=False,
    planned=False,
)


def _is_test(path: Path) -> bool:
    return is_record(path) or path.suffix.lower() == ".json"


def _test(path: Path) -> Reduction:
    """A record, a result that --json printed, or a JSON export."""
    if is_record(path):
        with open_record(path) as record:
            test: Reduction = reduce_record(record)
    else:
        with about(path):
            try:
                test = msgspec.json.decode(read_text(path, MAX_BYTES), type=Reduction)
            except (msgspec.DecodeError, RecursionError):
                raise InputError(
                    "neither a record nor a result. For another logger's file, save the output of "
                    "`rockjack reduce FILE --plan PLAN --json`, and give that."
                ) from None
    test.name = test.name or path.stem
    return test


def _once_each(paths: list[Path]) -> list[Path]:
    """A file that is named twice would count twice."""
    return list({path.resolve(): path for path in paths}.values())


def suite(paths: list[Path]) -> Suite:
    tests = {path: _test(path) for path in _once_each(paths)}
    found = summarise_suite(list(tests.values()))
    _find_copies(tests, found)
    return found


def _find_copies(tests: dict[Path, Reduction], out: Findings) -> None:
    """No two tests agree to the last digit, so this also tells a record from its export."""
    first: dict[tuple[float, ...], Path] = {}
    for path, test in tests.items():
        figures = tuple(result.value for result in test.results.values())
        if figures and first.setdefault(figures, path) != path:
            message = f"{path} has the very results of {first[figures]}, and counts again."
            out.find("repeated-test", "", message)


def envelope(paths: list[Path]) -> Reduction:
    sigma3, sigma1, skipped = list[float](), list[float](), []
    paths = _once_each(paths)
    tests = {path: _test(path) for path in paths if _is_test(path)}
    for path in paths:
        if path not in tests:
            table = read_table(path, Import(), _STRESSES)
            sigma3 += list(table.channels["sigma3"])
            sigma1 += list(table.channels["sigma1"])
        elif "strength" in (found := tests[path].results):
            sigma3.append(
                found["confining_pressure"].value if "confining_pressure" in found else 0.0
            )
            sigma1.append(sigma3[-1] + found["strength"].value)
        else:
            skipped.append(path.name)
    result = fit_envelope(np.array(sigma3), np.array(sigma1))
    _find_copies(tests, result)
    if skipped:
        result.find(
            "no-strength", "", f"Left out, since they have no strength: {', '.join(skipped)}."
        )
    return result
