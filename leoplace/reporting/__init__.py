"""report.html and its figures, from a result file alone."""

from __future__ import annotations

import os
from collections.abc import Collection
from pathlib import Path

from leoplace.errors import InputError
from leoplace.storage.signatures import FIGURES, REPORT, report_files

__all__ = ["remove_report", "report_names", "stage_report", "write_report"]


def write_report(place: str | os.PathLike[str], *, force: bool = False) -> Path:
    """Write report.html and figures/ beside a result file, or the newest in a folder. Returns the page.

    A page or figure that leoplace did not write is replaced only with `force`.

        leoplace.write_report("results")
    """
    from leoplace.storage.publishing import staging
    from leoplace.storage.result_files import find_results

    path = find_results(place)
    with staging(path.parent, force=force, inputs=[path]) as stage:
        fresh = stage_report(path, stage)
    remove_report(path.parent, keep=fresh)
    return path.parent / REPORT


def stage_report(path: Path, stage: Path) -> list[str]:
    """Write a result file's report in a folder that is yet to be published. Returns its files' names."""
    from leoplace.reporting.figures import write_figures
    from leoplace.reporting.html_page import page_of
    from leoplace.storage.result_files import FILES, open_results

    with open_results(path) as results:
        if results.attrs["kind"] not in FILES:
            raise InputError(
                f"{path} holds geometry alone, so there is nothing to report. "
                f"Simulate on it with `leoplace run {path}`, or convert it with `leoplace export`."
            )
        figures = write_figures(results, stage / FIGURES)
        (stage / REPORT).write_text(page_of(results, path.name, figures), encoding="utf-8")
    return [REPORT, *(f"{FIGURES}/{file.name}" for file in (stage / FIGURES).iterdir())]


def report_names(folder: Path, kind: str) -> list[str]:
    """What a report of this kind of study may write over in a folder, told before there are results."""
    figures = [path for suffix in ("pdf", "png") for path in (folder / FIGURES).glob(f"*.{suffix}")]
    names = [REPORT, f"{FIGURES}/delay.png"] if (folder / FIGURES).is_file() else [REPORT]
    if not figures:
        return names
    from leoplace.reporting.charts import may_be_drawn

    return [*names, *(f"{FIGURES}/{path.name}" for path in figures if may_be_drawn(path.stem, kind))]


def remove_report(folder: str | os.PathLike[str], keep: Collection[str] = ()) -> None:
    """Remove the page and the figures that leoplace wrote in a folder, but for those to `keep`, and nothing else."""
    figures = Path(folder, FIGURES)
    found = [path for path in report_files(Path(folder)) if path.relative_to(folder).as_posix() not in keep]
    for path in found:
        path.unlink(missing_ok=True)
    if any(path.parent == figures for path in found) and not (figures.is_symlink() or any(figures.iterdir())):
        figures.rmdir()
