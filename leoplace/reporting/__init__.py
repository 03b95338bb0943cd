"""report.html and its figures, from a result file alone."""

from __future__ import annotations

import os
import shutil
from collections.abc import Collection
from pathlib import Path
from typing import TYPE_CHECKING

from leoplace.errors import InputError
from leoplace.storage.signatures import FIGURES, REPORT, report_files

if TYPE_CHECKING:
    from leoplace.storage.result_files import Results

__all__ = ["remove_report", "report_names", "stage_report", "write_report"]

UNSTORED_FOLDER = "report"
"""Not `results`, where the page would pass for that of whatever a command left there."""


def write_report(place: Results, *, force: bool = False, out: str | os.PathLike[str] | None = None) -> Path:
    """Write report.html and figures/.

    Args:
        place: What a study returned, a result file, or a folder, which stands for its newest.
        force: Replace a page or figure that leoplace did not write.
        out: The folder. By default that of the result file, or `report` for results that have no file. A folder that
            does not hold the results gets their file too, since the page says how to run that again.

    Returns:
        The page.

    Examples:
        ```python
        leoplace.write_report(leoplace.run({"window.duration": "10m"}))
        ```
    """
    from leoplace.storage.publishing import staging
    from leoplace.storage.result_files import file_of

    path = file_of(place)
    folder = Path(out) if out is not None else path.parent if path else Path(UNSTORED_FOLDER)
    with staging(folder, force=force, inputs=[path] if path else []) as stage:
        is_beside = path is not None and folder.samefile(path.parent)
        fresh = stage_report(path if path and is_beside else _store(place, path, stage), stage)
    remove_report(folder, keep=fresh)
    return folder / REPORT


def _store(place: Results, path: Path | None, stage: Path) -> Path:
    """Put the results' file in `stage`: a copy of `path`, if they have one."""
    from leoplace.storage.netcdf import write_groups
    from leoplace.storage.result_files import FILES, opened

    if path is not None:
        return Path(shutil.copyfile(path, stage / path.name))
    with opened(place) as results:
        if "timing" in results.children and "view" not in results.children:
            raise InputError("A Simulation records no map, so it has no report. Use `show`, `plots` or `run`.")
        path = stage / FILES.get(results.attrs["kind"], "topology.nc")
        # The geometry can be huge, and whatever needs it works it out again.
        nodes = (node for node in results.subtree if node.path not in ("/topology", "/inputs"))
        write_groups(path, {node.path: node.to_dataset(inherit=False) for node in nodes})
    return path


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
