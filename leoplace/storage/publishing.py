"""Writing files so that a command publishes all of them whole, or changes nothing."""

from __future__ import annotations

import errno
import os
import shutil
import tempfile
import uuid
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from filelock import FileLock

from leoplace.errors import InputError, WriteError
from leoplace.storage.held_files import let_go_of
from leoplace.storage.interrupts import deferring_interrupts
from leoplace.storage.ownership import MANIFEST, Destination, manifest_after

_PARTIAL = ".partial-"
_NO_ROOM = (errno.ENOSPC, errno.EFBIG, errno.EDQUOT)
_NOT_WRITTEN = (*_NO_ROOM, errno.EIO, errno.EROFS, errno.EACCES, errno.EPERM, errno.EXDEV, errno.ESTALE)


@contextmanager
def staging(
    folder: str | os.PathLike[str], *, force: bool = False, inputs: Iterable[str | os.PathLike[str]] = ()
) -> Iterator[Path]:
    """A folder to write in. If all goes well, its files move to the same places in `folder`.

    `InputError` is raised, and nothing changes, if a write fails or if a file would replace one of `inputs`
    or, without `force`, one that leoplace did not write.

        with staging("export", inputs=["results.nc"]) as stage:
            (stage / "metrics.csv").write_text(text)
    """
    folder = Path(folder).absolute()
    destination = Destination(folder, force, tuple(inputs))
    _make_folder(folder)
    _clear_abandoned(folder)
    with _reporting_failure(folder):
        stage = Path(tempfile.mkdtemp(prefix=_PARTIAL, dir=folder))
        try:
            with FileLock(stage / "lock"):
                (stage / "files").mkdir()
                yield stage / "files"
                _publish(stage, destination)
        finally:
            shutil.rmtree(stage, ignore_errors=True)


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A path to write to, which takes the place of `path` if all goes well, whoever wrote that."""
    _make_folder(path.parent)
    partial = path.with_name(f"{_PARTIAL}{uuid.uuid4().hex[:8]}{path.suffix}")
    with _reporting_failure(path):
        try:
            yield partial
            os.replace(partial, path)
        finally:
            partial.unlink(missing_ok=True)


def check_room(folder: Path, needed_bytes: float, what: str, advice: str) -> None:
    """Refuse to start on `what` if the disk that holds `folder` has no room for it."""
    nearest = next(each for each in (folder, *folder.parents) if each.exists())
    free_bytes = shutil.disk_usage(nearest).free
    if needed_bytes > free_bytes:
        raise InputError(
            f"{what} would take about {_size(needed_bytes)}, and {nearest} has {_size(free_bytes)} free. {advice}"
        )


def _size(count: float) -> str:
    return f"{count / 1e9:,.1f} GB" if count >= 1e9 else f"{count / 1e6:,.1f} MB"


@contextmanager
def _reporting_failure(place: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if error.errno not in _NOT_WRITTEN:
            raise
        advice = "Make room" if error.errno in _NO_ROOM else "Close what is open there, check the permissions"
        raise WriteError(
            f"{error.filename2 or place}: writing failed ({error.strerror}). Earlier results are untouched. "
            f"{advice}, or give --out another place."
        ) from error


def _make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise WriteError(f"{folder}: can't write there ({error.strerror}). Give --out another place.") from None


def _publish(stage: Path, destination: Destination) -> None:
    """The manifest goes first and netCDF last. If one file can't be moved, those before it are put back."""
    paths = sorted((stage / "files").rglob("*"), key=lambda path: (path.suffix == ".nc", path))
    files = {path.relative_to(stage / "files").as_posix(): path for path in paths if path.is_file()}
    destination.check(files)
    if manifest := manifest_after(destination.folder, files):
        (stage / MANIFEST).write_text(manifest, encoding="utf-8")
        files = {MANIFEST: stage / MANIFEST} | files
    for name, path in files.items():
        _flush(path)
        let_go_of(destination.folder / name)
    with deferring_interrupts(), ExitStack() as undo:
        for number, (name, path) in enumerate(files.items()):
            _move(path, destination.folder / name, stage / f"earlier-{number}", undo)
        undo.pop_all()


def _move(path: Path, target: Path, earlier: Path, undo: ExitStack) -> None:
    if not target.parent.exists():
        target.parent.mkdir(parents=True)
        undo.callback(target.parent.rmdir)
    if not os.path.lexists(target):
        os.replace(path, target)
        undo.callback(target.unlink)
        return
    try:
        os.link(target, earlier, follow_symlinks=False)  # so that there is no moment without the file
    except (OSError, NotImplementedError):
        os.replace(target, earlier)
        undo.callback(os.replace, earlier, target)
        os.replace(path, target)
    else:
        os.replace(path, target)
        undo.callback(os.replace, earlier, target)


def _flush(path: Path) -> None:
    """Network disks and quotas may report a failed write only now."""
    with open(path, "r+b") as file:
        try:
            os.fsync(file.fileno())
        except OSError as error:
            if error.errno not in (errno.EINVAL, errno.ENOTSUP):  # a file system that has no such thing
                raise


def _clear_abandoned(folder: Path) -> None:
    """Remove what a killed run left. A live one holds its lock."""
    for files in folder.glob(f"{_PARTIAL}*/files"):
        with suppress(OSError), FileLock(files.parent / "lock", timeout=0):
            shutil.rmtree(files.parent, ignore_errors=True)
