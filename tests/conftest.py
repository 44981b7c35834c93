import os
from pathlib import Path

import pytest
from hypothesis import settings

from tests.support.box import Box

settings.register_profile("quick", derandomize=True, max_examples=40, deadline=None, database=None)
settings.load_profile("quick")


@pytest.fixture
def box(tmp_path):
    return Box(tmp_path)


@pytest.fixture
def field_data():
    folder = os.environ.get("ROCKJACK_FIELD_DATA")
    if not folder:
        pytest.skip("ROCKJACK_FIELD_DATA is not set")
    return Path(folder)
