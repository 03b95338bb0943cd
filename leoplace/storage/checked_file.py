"""A file for HDF5 to write through, so that a failed write is always noticed and never seen by HDF5.

Left to itself, HDF5 meets most write errors while it evicts its caches, where h5py can only print them. It then
goes on with wrong data in the file, or crashes.
"""

from __future__ import annotations

import io
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from leoplace.storage.interrupts import deferring_interrupts


class CheckedFile(io.RawIOBase):
    """From the first failure on, writes are kept in memory, so that HDF5 can finish its call and close in order."""

    def __init__(self, disk: io.FileIO, deliver_interrupt: Callable[[], None]):
        self._disk = disk
        self._deliver_interrupt = deliver_interrupt
        self._position = 0
        self._size = os.fstat(disk.fileno()).st_size
        self._failure: OSError | None = None
        self._unwritten: list[tuple[int, bytes]] = []

    def check(self) -> None:
        """Raise the failure or the Ctrl-C that is waiting. Call it between one large write and the next."""
        self._deliver_interrupt()
        if self._failure is not None:
            raise self._failure

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        self._position = offset + {os.SEEK_SET: 0, os.SEEK_CUR: self._position, os.SEEK_END: self._size}[whence]
        return self._position

    def write(self, data: Any) -> int:
        view = memoryview(data).cast("B")
        self._attempt(self._write_whole, view)
        if self._failure is not None:
            self._unwritten.append((self._position, bytes(view)))
        self._position += len(view)
        self._size = max(self._size, self._position)
        return len(view)

    def truncate(self, size: int | None = None) -> int:
        self._size = self._position if size is None else size
        self._attempt(self._disk.truncate, self._size)
        return self._size

    def readinto(self, buffer: Any) -> int:
        view = memoryview(buffer).cast("B")
        start = self._position
        self._disk.seek(start)
        view[:] = self._disk.read(len(view)).ljust(len(view), b"\0")
        for offset, data in self._unwritten:
            first, last = max(start, offset), min(start + len(view), offset + len(data))
            if first < last:
                view[first - start : last - start] = data[first - offset : last - offset]
        self._position += len(view)
        return len(view)

    def _attempt(self, change: Callable[[Any], object], argument: Any) -> None:
        if self._failure is None:
            try:
                change(argument)
            except OSError as error:
                self._failure = OSError(error.errno, error.strerror)

    def _write_whole(self, view: memoryview) -> None:
        self._disk.seek(self._position)
        while view:
            view = view[self._disk.write(view) :]


# Ctrl-C in one of these would be a failed write to HDF5. Anywhere else it acts at once, however long the file is open.
_CALLED_BY_HDF5 = [
    each.__code__ for each in (CheckedFile.seek, CheckedFile.write, CheckedFile.truncate, CheckedFile.readinto)
]


@contextmanager
def checked_file(path: Path) -> Iterator[CheckedFile]:
    """Open a file, or start it, to give to h5py or h5netcdf. A write that failed is raised on leaving."""
    path.touch()
    with io.FileIO(path, "r+") as disk, deferring_interrupts(_CALLED_BY_HDF5) as deliver_interrupt:
        file = CheckedFile(disk, deliver_interrupt)
        yield file
        file.check()
