"""Result files that are read bit by bit, and keep their content when a rerun replaces them."""

from __future__ import annotations

import os
import shutil
import tempfile
import uuid
import weakref
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from leoplace.errors import InputError

if TYPE_CHECKING:
    import xarray as xr

_COPIED_BYTES = 2**28
"""A larger file is set aside on its own disk, where that takes no time and no room."""
_HELD: weakref.WeakSet[HeldFile] = weakref.WeakSet()


class HeldFile:
    """Opens a file for xarray as often as that asks, and only ever the same one.

    xarray opens a closed file again by its name, and would read whatever has that name by then.
    """

    def __init__(self, path: Path):
        self.path = path.absolute()
        self.identity = identity_of(path)
        self._id = uuid.uuid4().hex
        _HELD.add(self)

    def __call__(self, mode: str) -> Any:
        import h5py

        if identity_of(self.path) != self.identity:
            raise InputError(
                f"{self.path} has been replaced or removed since these results were opened. "
                "Open it again, and use `.load()` on results that must outlive their file."
            )
        return h5py.File(self.path, mode)

    def __deepcopy__(self, memo: dict) -> Self:
        return self

    def groups(self, paths: list[str]) -> dict[str, xr.Dataset]:
        """These groups, with their values still on disk."""
        import xarray as xr

        from leoplace.storage.hdf5 import GroupStore

        manager = self._manager()
        stores = {path: GroupStore(manager, path) for path in paths}
        return {path: xr.open_dataset(store, engine="store", decode_timedelta=True) for path, store in stores.items()}

    def close(self) -> None:
        """Close the file until a value is next wanted."""
        self._manager().close()

    def set_aside(self) -> None:
        """Go over to a private link or copy, which lasts as long as anything can still read from it."""
        near = self.path.parent if self.path.stat().st_size > _COPIED_BYTES else None
        folder = Path(tempfile.mkdtemp(prefix=".leoplace-open-", dir=near))
        weakref.finalize(self, _remove, folder, os.getpid())
        kept = folder / self.path.name
        try:
            os.link(self.path, kept)
        except OSError:
            shutil.copyfile(self.path, kept)
        self.path = kept
        self.identity = identity_of(kept)

    def _manager(self) -> Any:
        import xarray as xr

        return xr.backends.CachingFileManager(self, mode="r", manager_id=self._id)


def let_go_of(path: Path) -> None:
    """Free a file that is about to be replaced: Windows can't replace an open one, and results must not change."""
    identity = identity_of(path)
    for held in list(_HELD):
        if identity is not None and held.identity == identity:
            held.close()
            if held.path.exists() and held.path.resolve() == path.resolve():
                with suppress(OSError):  # with no room for it, the older result says that it was replaced
                    held.set_aside()


def identity_of(path: Path) -> tuple[int, int, int] | None:
    """What tells a file from one that later takes its name. None if there is no such file."""
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_ino, status.st_size, status.st_mtime_ns


def _remove(folder: Path, owner: int) -> None:
    if os.getpid() == owner:  # a forked child shares it
        shutil.rmtree(folder, ignore_errors=True)
