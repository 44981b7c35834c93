"""The installed command, run as a user runs it."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

ROCKJACK = str(Path(sys.executable).with_name("rockjack"))
ROOT = Path(__file__).parents[2]


def rockjack(*arguments, expect=0, **options):
    done = subprocess.run(
        [ROCKJACK, *map(str, arguments)], capture_output=True, text=True, check=False, **options
    )
    assert "Traceback" not in done.stderr
    assert done.returncode == expect, done.stderr
    return done


def as_json(*arguments, expect=0):
    return json.loads(rockjack(*arguments, "--json", expect=expect).stdout)


def assert_case(folder, result):
    expected = json.loads((folder / "expected.json").read_text())
    for name, wanted in expected["results"].items():
        found = result["results"][name]
        assert found["unit"] == wanted["unit"], name
        assert found["value"] == pytest.approx(wanted["value"], rel=wanted["tolerance"]), name
    assert set(expected["findings"]) <= {finding["code"] for finding in result["findings"]}
    assert not set(expected["absent"]) & set(result["results"])
