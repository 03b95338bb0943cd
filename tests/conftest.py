import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("quick")


@pytest.fixture(scope="session")
def data():
    """The folder of real orbit and ground files, which is not part of the project."""
    default = Path(__file__).resolve().parents[2] / "shared" / "data"
    folder = Path(os.environ.get("LEOPLACE_TEST_DATA", default))
    if not folder.is_dir():
        pytest.skip("no real input files: set LEOPLACE_TEST_DATA to their folder")
    return folder
