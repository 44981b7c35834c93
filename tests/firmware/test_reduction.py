"""Whatever the readings, a reduction gives sane results or says why it cannot."""

import math

import numpy as np
import pytest

from rockjack.plan import parse_plan
from rockjack.reduction import reduce
from rockjack.table import Table
from tests.support import plans
from tests.support.records import core_table, jack_table

SOUND = {"jack": (jack_table, plans.jack()), "core": (core_table, plans.core())}


def damaged(table, random):
    size = table.time.size
    first, last = sorted(random.integers(0, size, 2))
    rows = [slice(None), slice(first, last), slice(0, random.integers(0, 6))][random.integers(3)]
    table = table.take(rows).take(slice(None, None, int(random.choice([1, 1, 7, 60]))))
    for name, column in table.channels.items():
        size = column.size
        table.channels[name] = [
            *[column] * 5,
            -column,
            np.zeros(size),
            np.where(random.random(size) < random.random(), np.nan, column),
            np.where(np.arange(size) > random.integers(size + 1), np.nan, column),
            random.normal(size=size),
            np.cumsum(random.normal(size=size)),
            random.integers(0, 3, size).astype(float),
            column * 10.0 ** random.integers(-20, 20),
        ][random.integers(13)]
    time = [table.time, table.time, None, table.time * 0][random.integers(4)]
    return Table(table.channels, table.kinds, time)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("method", SOUND)
def test_damaged_records_never_crash_or_give_nonsense(method):
    make, text = SOUND[method]
    chosen = [parse_plan(text), parse_plan(text + "[analysis]\nfit_range = [0.4, 0.6]")]
    for seed in range(500):
        result = reduce(damaged(make(), np.random.default_rng(seed)), chosen[seed % 2])
        assert result.results or result.findings, seed
        for results in (result.results, *(cycle.results for cycle in result.cycles)):
            for name, found in results.items():
                assert math.isfinite(found.value), (seed, name)
                assert found.value > 0 or "modulus" not in name, (seed, name)
        assert not any(" nan" in finding.message for finding in result.findings), seed
