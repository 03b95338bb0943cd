"""The code that decides a result: ours, and the libraries that do its arithmetic."""

from __future__ import annotations

import hashlib
import importlib.metadata
import pickle
from functools import cache
from pathlib import Path
from typing import Any

from leoplace.errors import InputError

LIBRARIES = ("numpy", "scipy", "sgp4", "skyfield")
_PACKAGES = ("constellation", "placement", "leoplace")


@cache
def versions() -> dict[str, str]:
    """Each library's version, and for leoplace a digest of its source."""
    root = Path(__file__).parents[2]
    digest = hashlib.sha256()
    for path in (path for package in _PACKAGES for path in sorted((root / package).rglob("*.py"))):
        digest.update(path.read_bytes())
    return {"leoplace": digest.hexdigest()[:16]} | {name: importlib.metadata.version(name) for name in LIBRARIES}


def code_version() -> str:
    """Changes with any of `versions`, so that a saved task is reused only by the code that made it."""
    return repr(versions())


def run_remotely(wanted: dict[str, str], pickled_task: bytes) -> Any:
    """What a worker is asked to do: run a task, if it has the same `versions` as whoever asks."""
    here = versions()
    if differing := [
        f"{name} {here.get(name)}, not {wanted[name]}" for name in wanted if here.get(name) != wanted[name]
    ]:
        raise InputError(f"A worker has {'; '.join(differing)}. Install the same versions on every machine.")
    return pickle.loads(pickled_task).run()
