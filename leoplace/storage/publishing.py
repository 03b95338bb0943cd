"""Writing files so that a finished one is never replaced by a partial one."""

from __future__ import annotations

import os
import shutil
import tempfile
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock

from leoplace.errors import InputError

_PARTIAL = ".partial-"


def make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise InputError(f"{folder}: can't write there ({error.strerror}). Give --out another place.") from None


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A path to write to, which takes the place of `path` if all goes well."""
    if path.is_dir():
        raise InputError(f"{path} is a folder. Give --out the name of a file.")
    make_folder(path.parent)
    partial = path.with_name(f"{_PARTIAL}{uuid.uuid4().hex[:8]}{path.suffix}")
    try:
        yield partial
        os.replace(partial, path)
    finally:
        partial.unlink(missing_ok=True)


@contextmanager
def staging(folder: Path) -> Iterator[Path]:
    """A folder to write in. If all goes well its files move to the same places in `folder`, netCDF last."""
    make_folder(folder)
    _clear_abandoned(folder)
    stage = Path(tempfile.mkdtemp(prefix=_PARTIAL, dir=folder))
    try:
        with FileLock(stage / "lock"):
            (stage / "files").mkdir()
            yield stage / "files"
            files = sorted(
                (path for path in (stage / "files").rglob("*") if path.is_file()),
                key=lambda p: p.suffix == ".nc",
            )
            for path in files:
                target = folder / path.relative_to(stage / "files")
                target.parent.mkdir(parents=True, exist_ok=True)
                os.replace(path, target)
    finally:
        shutil.rmtree(stage, ignore_errors=True)


def _clear_abandoned(folder: Path) -> None:
    """Remove what a killed run left. A live one holds its lock."""
    for files in folder.glob(f"{_PARTIAL}*/files"):
        with suppress(OSError), FileLock(files.parent / "lock", timeout=0):
            shutil.rmtree(files.parent, ignore_errors=True)
