import os
import tempfile
from pathlib import Path

import pytest
from hypothesis import settings

from tests.support import examples
from tests.support.box import Box

settings.register_profile("quick", derandomize=True, max_examples=40, deadline=None, database=None)
settings.load_profile("quick")


def pytest_configure(config):
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # for the workers, which share the cores
    if examples.FOLDER not in os.environ:
        folder = tempfile.TemporaryDirectory(prefix="rockjack-examples-")
        os.environ[examples.FOLDER] = folder.name
        config.add_cleanup(folder.cleanup)


@pytest.fixture
def box(tmp_path):
    return Box(tmp_path)


@pytest.fixture
def field_data():
    folder = os.environ.get("ROCKJACK_FIELD_DATA")
    if not folder:
        pytest.skip("ROCKJACK_FIELD_DATA is not set")
    return Path(folder)
