"""Compressed files, archives and workbooks, unpacked within the size limit."""

import bz2
import gzip
import io
import lzma
import re
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from pathlib import PurePosixPath
from typing import IO, Any, NamedTuple

from constellation.basics.errors import InputError
from constellation.basics.limits import MAX_FILES
from constellation.formats.workbooks import sheet_lines

_STREAMS: dict[bytes, tuple[str, Callable[[IO[bytes]], Any]]] = {
    rb"\x1f\x8b": ("gzip", gzip.open),
    rb"BZh\d1AY&SY": ("bzip2", bz2.open),
    rb"\xfd7zXZ\x00": ("xz", lzma.open),
}
_DAMAGE = (
    *(OSError, EOFError, ValueError, OverflowError, RuntimeError),
    *(zlib.error, lzma.LZMAError, zipfile.BadZipFile, tarfile.TarError),
)
_MOST_LAYERS = 3  # Enough for a gzipped file in a .tar.gz, and it stops an archive that holds itself.
_PIECE_BYTES = 2**20


class Member(NamedTuple):
    """A file's bytes, and what to call it in messages."""

    source: str
    content: bytes


class _Allowance:
    """What may still be unpacked from one file, over all its members and layers."""

    def __init__(self, source: str, max_bytes: int) -> None:
        self.source = source
        self.max_bytes = max_bytes
        self.left = max_bytes

    def spend(self, size: int) -> None:
        self.left -= size
        if self.left < 0:
            raise InputError(
                f"{self.source} unpacks to more than the limit of {self.max_bytes / 2**20:.3g} MiB. "
                "Give a smaller file."
            )

    def read(self, stream: IO[bytes]) -> bytes:
        """Piece by piece, since the size that an archive declares may be false."""
        content = io.BytesIO()
        with stream:
            while piece := stream.read(_PIECE_BYTES):
                self.spend(len(piece))
                content.write(piece)
        return content.getvalue()


def unpack(file: Member, max_bytes: int) -> list[Member]:
    """The files within, told by content; a plain file is its own only member. A sheet comes out as CSV."""
    members = list(_unpacked(file, _Allowance(file.source, max_bytes), _MOST_LAYERS))
    if not members:
        raise InputError(f"{file.source} has nothing in it. Check that it is the right file.")
    return members


def _unpacked(file: Member, allowance: _Allowance, layers: int) -> Iterator[Member]:
    kind = _kind(file.content)
    if kind is None:
        yield file
        return
    if not layers:
        raise InputError(f"{file.source} is packed more than {_MOST_LAYERS} times over. Unpack it first.")
    try:
        members = _members(file, kind, allowance)
    except InputError:
        raise
    except _DAMAGE as error:
        raise InputError(
            f"{file.source} is not a whole {kind} file ({error}). If it was cut short, download it again."
        ) from None
    for member in members:
        yield from _unpacked(member, allowance, layers - 1)


def _kind(content: bytes) -> str | None:
    if content.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return "zip"
    if content[257:263] in (b"ustar\x00", b"ustar ") and b"\x00" in content[:257]:
        return "tar"
    return next((name for sign, (name, _) in _STREAMS.items() if re.match(sign, content)), None)


def _members(file: Member, kind: str, allowance: _Allowance) -> list[Member]:
    if opener := dict(_STREAMS.values()).get(kind):
        return [Member(file.source, allowance.read(opener(io.BytesIO(file.content))))]
    files = list((_zipped if kind == "zip" else _tarred)(file, allowance))
    names = [name for name, _ in files]
    if "xl/workbook.xml" in names:
        return list(_sheets(file.source, dict(files), allowance))
    if "[Content_Types].xml" in names or "META-INF/manifest.xml" in names:
        raise InputError(f"{file.source} is an office document, but no .xlsx workbook. Save it as .xlsx or CSV.")
    is_kmz = "doc.kml" in names or file.source.lower().endswith(".kmz")
    return [
        Member(f"{file.source} ({name})", content)
        for name, content in sorted(files, key=lambda each: each[0])
        if not _is_hidden(name) and (name.lower().endswith(".kml") or not is_kmz)
    ]


def _zipped(file: Member, allowance: _Allowance) -> Iterator[tuple[str, bytes]]:
    # Listing an archive takes memory too, so its entries are counted first.
    _check_count(file.content.count(b"PK\x01\x02"), file.source)
    with zipfile.ZipFile(io.BytesIO(file.content)) as archive:
        for entry in archive.infolist():
            # zipfile puts no bound on what the other methods unpack in one step.
            if entry.flag_bits & 1 or entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise InputError(f"{file.source} is a zip file with a password or a rare method. Unpack it first.")
            if not entry.filename.endswith("/"):
                yield entry.filename, allowance.read(archive.open(entry))


def _tarred(file: Member, allowance: _Allowance) -> Iterator[tuple[str, bytes]]:
    allowance.left = min(allowance.left + len(file.content), allowance.max_bytes)  # A .tar.gz counts once.
    with tarfile.open(fileobj=io.BytesIO(file.content), mode="r:") as archive:
        for count, entry in enumerate(archive, 1):
            _check_count(count, file.source)
            if entry.isfile() and (stream := archive.extractfile(entry)):
                yield entry.name, allowance.read(stream)


def _sheets(source: str, parts: dict[str, bytes], allowance: _Allowance) -> Iterator[Member]:
    """One long text can stand in any number of cells, so the tables count against the limit as well."""
    tables: dict[str, io.BytesIO] = {}
    for title, line in sheet_lines(parts, source):
        allowance.spend(len(line))
        tables.setdefault(title, io.BytesIO()).write(line.encode(errors="replace"))
    for title, table in tables.items():
        yield Member(f"{source} (sheet {title})", table.getvalue())


def _check_count(count: int, source: str) -> None:
    if count > MAX_FILES:
        raise InputError(f"{source} holds more than the limit of {MAX_FILES:,} files. Give a smaller archive.")


def _is_hidden(name: str) -> bool:
    return any(part.startswith((".", "__MACOSX")) and part != ".." for part in PurePosixPath(name).parts)
