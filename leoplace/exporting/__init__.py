"""Results in other tools' formats."""

from __future__ import annotations

import os
from collections.abc import Sequence
from importlib import import_module
from numbers import Integral
from pathlib import Path
from typing import TYPE_CHECKING

from leoplace.errors import InputError, as_input_error, suggestion

if TYPE_CHECKING:
    from leoplace.storage.result_files import Results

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
    place: Results,
    format: str = "csv",
    *,
    slot: int | None = None,
    out: str | os.PathLike[str] | None = None,
    force: bool = False,
    measures: Sequence[str] | str | None = None,
) -> list[Path]:
    """Convert results for other tools.

    Args:
        place: What a study returned, a result file, or a folder, which stands for its newest.
        format: "csv" for the metrics, "requests" for a row for each request of a trace, "latex" for the summary;
            or "graphml", "geojson", "czml" or "hypatia" for the geometry.
        slot: The one slot to keep, counted from 0.
        out: The folder to write in. By default it is `export`, beside the result file or else in the current folder.
        force: Replace files there that leoplace did not write. An input is never replaced.
        measures: For "latex": just these columns of summary.csv, or "decision_s". "NAME:min" or "NAME:max" says which
            way is better, which has to be known for a metric of your own to be set in bold.

    Returns:
        The files written.

    Examples:
        ```python
        leoplace.export("results", "latex", measures=["served_share", "active_delay_ms"])
        ```
    """
    from leoplace.exporting.source import Source
    from leoplace.storage.publishing import staging
    from leoplace.storage.result_files import FILES, file_of, opened

    name = str(format).lower()
    if name not in FORMATS:
        raise InputError(f"--format {format!r} is not one of ours. {suggestion(name, list(FORMATS))}")
    if measures is not None and name != "latex":
        raise InputError(f"--measures is for latex, and the format is {name}. Leave it out.")
    stored = file_of(place)
    if stored is None and name == "requests":
        raise InputError("These results have no trace on disk. Run them with `out` and `trace=True`.")
    with opened(place) as results, as_input_error():
        path = stored or Path(FILES.get(results.attrs["kind"], "topology.nc"))
        folder = path.parent / "export" if out is None else Path(out)
        slots = max(node.sizes.get("time", 0) for node in results.subtree)
        if slot is not None and not (isinstance(slot, Integral) and 0 <= slot < slots):
            raise InputError(f"--slot is {slot!r}, and {path} has slots 0 to {slots - 1}. Give one of those.")
        source = Source(results, path, name, slot, measures)
        with staging(folder, force=force, inputs=source.files()) as stage:
            import_module(f"{__name__}.{_MODULES[name]}").write(source, stage)
            return sorted(folder / file.name for file in stage.iterdir())
