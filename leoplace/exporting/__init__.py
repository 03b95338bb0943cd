"""Results in other tools' formats."""

from __future__ import annotations

import os
from importlib import import_module
from numbers import Integral
from pathlib import Path

from leoplace.errors import InputError, as_input_error, suggestion

__all__ = ["FORMATS", "export"]

_MODULES = {
    "csv": "tidy",
    "requests": "requests",
    "latex": "latex",
    "graphml": "graphml",
    "geojson": "geojson",
    "czml": "czml",
    "hypatia": "hypatia",
}
"""Each has a function `write(source, folder)`."""
FORMATS = tuple(_MODULES)


def export(
    place: str | os.PathLike[str],
    format: str,
    *,
    slot: int | None = None,
    out: str | os.PathLike[str] | None = None,
    force: bool = False,
) -> list[Path]:
    """Convert stored results to another tool's format.

    Args:
        place: A result file, or a folder, of which the newest is taken.
        format: "csv" for the metrics, "requests" for a row for each request of a trace, "latex" for the summary; or
            "graphml", "geojson", "czml" or "hypatia" for the geometry.
        slot: The one slot to keep, counted from 0.
        out: The folder to write in; by default `export`, beside the results.
        force: Replace files there that leoplace did not write. An input is never replaced.
        measures: For "latex", the only measures to show.

    Returns:
        The files that were written.

    Examples:
        ```python
        leoplace.export("results", "graphml", slot=3)  # writes results/export/slot-0003.graphml
        ```
    """
    from leoplace.exporting.source import Source
    from leoplace.storage.publishing import staging
    from leoplace.storage.result_files import find_results, open_results

    name = format.lower()
    if name not in FORMATS:
        raise InputError(f"--format {format!r} is not one of ours. {suggestion(name, list(FORMATS))}")
    path = find_results(place)
    folder = path.parent / "export" if out is None else Path(out)
    with open_results(path) as results, as_input_error():
        slots = max(node.sizes.get("time", 0) for node in results.subtree)
        if slot is not None and not (isinstance(slot, Integral) and 0 <= slot < slots):
            raise InputError(f"--slot is {slot!r}, and {path} has slots 0 to {slots - 1}. Give one of those.")
        source = Source(results, path, name, slot)
        with staging(folder, force=force, inputs=source.files()) as stage:
            import_module(f"{__name__}.{_MODULES[name]}").write(source, stage)
            return sorted(folder / file.name for file in stage.iterdir())
