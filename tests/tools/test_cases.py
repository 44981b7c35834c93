from pathlib import Path

import pytest

from tests.support.cli import as_json, assert_case

CASES = sorted((Path(__file__).parents[1] / "cases").iterdir())


def reduced(folder, record="record.csv"):
    return as_json("reduce", folder / record, "--plan", folder / "plan.toml")


@pytest.mark.parametrize("folder", CASES, ids=lambda folder: folder.name)
def test_a_computed_record_gives_its_known_answers(folder):
    assert_case(folder, reduced(folder))


def test_a_real_core_test_gives_its_known_answers(field_data):
    folder = field_data / "ucs-labview"
    assert_case(folder, reduced(folder))
