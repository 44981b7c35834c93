from pathlib import Path

import pytest

from tests.support.cli import as_json, assert_case

CASES = sorted(path.parent for path in Path(__file__).parents[1].glob("cases/*/expected.json"))


def reduced(folder):
    (record,) = (path for path in folder.glob("record.*") if path.suffix != ".tdms")
    if not (folder / "plan.toml").exists():
        return as_json("envelope", record)
    return as_json("reduce", record, "--plan", folder / "plan.toml")


@pytest.mark.parametrize("folder", CASES, ids=lambda folder: folder.name)
def test_a_computed_record_gives_its_known_answers(folder):
    result = reduced(folder)
    assert_case(folder, result)
    assert all(found["u95"] > 0 and found["budget"] for found in result["results"].values())


@pytest.mark.parametrize("name", ["ucs-labview", "plate-a96", "triaxial-zigong"])
def test_a_real_record_gives_its_known_answers(field_data, name):
    assert_case(field_data / name, reduced(field_data / name))
