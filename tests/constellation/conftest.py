import pytest

import constellation


@pytest.fixture
def saved(tmp_path):
    """Writes text or bytes to a file whose name says nothing of its format."""

    def save(content, name="input.dat"):
        path = tmp_path / name
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save


@pytest.fixture(scope="session")
def nominal():
    return constellation.load("iridium-nominal")
