"""The marks by which leoplace knows a result file, a report or a figure as its own, wherever it is copied."""

from __future__ import annotations

from pathlib import Path

REPORT = "report.html"
FIGURES = "figures"
GENERATOR = '<meta name="generator" content="leoplace report">'
_END_BYTES = 2**16
_HDF5 = b"\x89HDF\r\n\x1a\n"


def figure_signature(name: str) -> str:
    """For a figure's metadata. It holds the name, so a copy under another one is the user's."""
    return f"leoplace report: {name};"


def is_signed(path: Path) -> bool:
    """Whether a file says itself that leoplace wrote it."""
    return _is_report_file(path) or result_kind(path) is not None


def report_files(folder: Path) -> list[Path]:
    """The page and the figures in a folder that are leoplace's."""
    return [path for path in [folder / REPORT, *(folder / FIGURES).glob("*")] if _is_report_file(path)]


def result_kind(path: Path) -> str | None:
    """The command that wrote a result file; None for any other file."""
    if not (path.is_file() and is_hdf5(path)):
        return None
    import h5py

    try:
        with h5py.File(path, "r") as file:
            return str(file.attrs["kind"]) if "leoplace_version" in file.attrs else None
    except (OSError, KeyError, RuntimeError, ValueError):
        return None


def is_hdf5(path: Path) -> bool:
    """Whether a file starts as netCDF-4 does, whatever follows."""
    return head(path).startswith(_HDF5)


def head(path: Path, offset: int = 0) -> bytes:
    """A file's first bytes from `offset`; none if it can't be read."""
    try:
        with open(path, "rb") as file:
            file.seek(offset)
            return file.read(_END_BYTES)
    except OSError:
        return b""


def _is_report_file(path: Path) -> bool:
    """Metadata is at the start of a page or a PNG, and near the end of a PDF."""
    if path.suffix not in (".html", ".png", ".pdf") or not path.is_file():
        return False
    mark = GENERATOR if path.name == REPORT else figure_signature(path.stem)
    offset = max(0, path.stat().st_size - _END_BYTES) if path.suffix == ".pdf" else 0
    return mark.encode(errors="replace") in head(path, offset)
