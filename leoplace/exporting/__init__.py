"""Results in other tools' formats."""

from __future__ import annotations

import os
from importlib import import_module
from numbers import Integral
from pathlib import Path

from leoplace.errors import InputError, suggestion

__all__ = ["FORMATS", "export"]

_MODULES = {"csv": "tidy", "graphml": "graphml", "geojson": "geojson", "czml": "czml", "hypatia": "hypatia"}
FORMATS = tuple(_MODULES)


def export(
    place: str | os.PathLike[str],
    format: str,
    *,
    slot: int | None = None,
    out: str | os.PathLike[str] | None = None,
    force: bool = False,
) -> list[Path]:
    """Convert a result file, or the newest in a folder, to one of `FORMATS`. Returns the files written.

    `slot` keeps one slot, counted from 0. `out` is a folder, by default `export` beside the results.
    """
    from leoplace.storage.publishing import staging
    from leoplace.storage.result_files import find_results, open_results

    if format.lower() not in FORMATS:
        raise InputError(f"--format {format!r} is not one of ours. {suggestion(format, list(FORMATS))}")
    path = find_results(place)
    folder = path.parent / "export" if out is None else Path(out)
    writer = import_module(f"{__name__}.{_MODULES[format.lower()]}")
    with open_results(path) as results:
        if format.lower() != "csv" and "topology" not in results.children:
            raise InputError(
                f"{path}: {format} needs the geometry, which `{results.attrs['kind']}` does not keep. "
                f"Make it with `leoplace topology {path} --out topology.nc`, and export that file."
            )
        slots = max(node.sizes.get("time", 0) for node in results.subtree)
        if slot is not None and not (isinstance(slot, Integral) and 0 <= slot < slots):
            raise InputError(f"--slot is {slot!r}, and {path} has slots 0 to {slots - 1}. Give one of those.")
        with staging(folder, force=force, inputs=[path]) as stage:
            writer.write(results, slot, stage)
            return sorted(folder / file.name for file in stage.iterdir())
