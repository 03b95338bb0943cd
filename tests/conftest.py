import gc
import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("quick")


def pytest_configure():
    """The libraries make a million objects that last, which the collector would otherwise walk again and again."""
    gc.set_threshold(50_000, 20, 20)


def pytest_collection_finish():
    gc.freeze()


@pytest.fixture(scope="session")
def data():
    """The folder of real orbit and ground files, which is not part of the project."""
    default = Path(__file__).resolve().parents[2] / "shared" / "data"
    folder = Path(os.environ.get("LEOPLACE_TEST_DATA", default))
    if not folder.is_dir():
        pytest.skip("no real input files: set LEOPLACE_TEST_DATA to their folder")
    return folder
