"""Opening netCDF-4 files so that HDF5 is not asked for the same object again and again.

h5netcdf looks a variable and its dimensions up by path for each thing that it wants to know, thousands of times
for one result. This module imports h5py, which is slow, so it is imported where it is used.
"""

from __future__ import annotations

from pathlib import Path
from typing import Any

import h5netcdf
import h5py

from leoplace.storage.checked_file import CheckedFile

_KEPT_OPEN = 8
"""Enough for a variable, its dimensions and its group. Each may hold a cache of its chunks."""


class _RecallingFile(h5py.File):
    def __init__(self, source: Path | CheckedFile, mode: str):
        super().__init__(source, mode, track_order=True)  # netCDF-4 requires the order of creation
        self._recent: dict[str, Any] = {}

    def __getitem__(self, path: Any) -> Any:
        if not isinstance(path, str):
            return super().__getitem__(path)
        found = self._recent.pop(path, None)
        if not found or found.name is None:  # never opened, or closed or deleted since
            found = super().__getitem__(path)
        self._recent[path] = found
        for oldest in list(self._recent)[:-_KEPT_OPEN]:
            self._recent.pop(oldest, None)
        return found


class NetcdfFile(h5netcdf.File):
    """An `h5netcdf.File` that keeps the last few objects that it used open."""

    _recalling: _RecallingFile | None = None

    def __init__(self, source: Path | CheckedFile, mode: str):
        self._recalling = _RecallingFile(source, mode)
        try:
            super().__init__(self._recalling, mode, decode_vlen_strings=True)
        except BaseException:
            self._recalling.close()
            raise

    def close(self) -> None:
        """Close the HDF5 file too, which h5netcdf leaves to whoever opened it."""
        if self._recalling:
            try:
                super().close()
            finally:
                self._recalling.close()

    __del__ = close
