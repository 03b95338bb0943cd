"""report.html and its figures, from a result file alone."""

from __future__ import annotations

import os
from pathlib import Path

from leoplace.errors import InputError
from leoplace.reporting.signatures import FIGURES, REPORT, own_files

__all__ = ["remove_report", "write_report"]


def write_report(place: str | os.PathLike[str]) -> Path:
    """Write report.html and figures/ beside a result file, or the newest in a folder. Returns the page."""
    from leoplace.reporting.figures import write_figures
    from leoplace.reporting.html_page import page_of
    from leoplace.storage.publishing import staging
    from leoplace.storage.result_files import FILES, find_results, open_results

    path = find_results(place)
    with open_results(path) as results:
        if results.attrs["kind"] not in FILES:
            raise InputError(
                f"{path} holds geometry alone, so there is nothing to report. "
                f"Simulate on it with `leoplace run {path}`, or convert it with `leoplace export`."
            )
        with staging(path.parent) as stage:
            figures = write_figures(results, stage / FIGURES)
            (stage / REPORT).write_text(page_of(results, path.name, figures), encoding="utf-8")
            fresh = {path.parent / file.relative_to(stage) for file in stage.rglob("*")}
    for stale in set(own_files(path.parent)) - fresh:
        stale.unlink(missing_ok=True)
    return path.parent / REPORT


def remove_report(folder: str | os.PathLike[str]) -> None:
    """Remove the page and the figures that leoplace wrote in a folder, and nothing else."""
    figures, found = Path(folder, FIGURES), own_files(Path(folder))
    for path in found:
        path.unlink(missing_ok=True)
    if any(path.parent == figures for path in found) and not (figures.is_symlink() or any(figures.iterdir())):
        figures.rmdir()
