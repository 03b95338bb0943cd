"""The marks by which leoplace knows the files of a report as its own."""

from __future__ import annotations

from pathlib import Path

REPORT, FIGURES = "report.html", "figures"
GENERATOR = '<meta name="generator" content="leoplace report">'
_END_BYTES = 2**16


def figure_signature(name: str) -> str:
    """For a figure's metadata. It holds the name, so a copy under another one is the user's."""
    return f"leoplace report: {name};"


def own_files(folder: Path) -> list[Path]:
    figures = [path for suffix in ("pdf", "png") for path in (folder / FIGURES).glob(f"*.{suffix}")]
    marks = {folder / REPORT: GENERATOR} | {path: figure_signature(path.stem) for path in figures}
    return [path for path, mark in marks.items() if _bears(path, mark)]


def _bears(path: Path, mark: str) -> bool:
    """Metadata is at the start of a page or a PNG, and near the end of a PDF."""
    if not path.is_file():
        return False
    try:
        with open(path, "rb") as file:
            if path.suffix == ".pdf":
                file.seek(max(0, path.stat().st_size - _END_BYTES))
            return mark.encode(errors="replace") in file.read(_END_BYTES)
    except OSError:
        return False
