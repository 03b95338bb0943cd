"""A traced sweep: each point is a traced run of its own, whose figures must be the sweep's."""

from __future__ import annotations

import json
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import xarray as xr

from leoplace.auditing.verdict import Verdict
from leoplace.errors import InputError
from leoplace.storage.trace_files import point_folder

Point = dict[str, int]
"""A position along each varied key."""

_LABELLED = ("algorithm", "run", "service_class")
"""Along these a sweep has the labels of all its points together."""


def points_of(sweep: xr.DataTree, path: Path) -> Iterator[tuple[Point, Path]]:
    """Each point of the sweep that was opened from `path`, with its own result file."""
    advice = f"Make one with: leoplace sweep {path} --trace --out {path.parent / 'traced'}"
    if not sweep.attrs.get("traced"):
        raise InputError(f"{path}: this needs a trace. These results were not traced. {advice}")
    keys = json.loads(sweep.attrs["varied"])
    for number, position in enumerate(np.ndindex(*(sweep.sizes[key] for key in keys))):
        own = path.parent / point_folder(number) / "results.nc"
        if not own.is_file():
            raise InputError(f"{path.parent}: this needs a trace, and it has no {own}. {advice}")
        yield dict(zip(keys, position, strict=True)), own


def check_same_figures(sweep: xr.DataTree, point: Point, run: xr.DataTree, verdict: Verdict) -> None:
    for group in ("metrics", "summary", "delays", "classes"):
        if group not in run.children:
            continue
        own = run[group].to_dataset()
        theirs = _at(sweep if group == "metrics" else sweep.children.get(group), point, own)
        # A run's paired differences are from its first algorithm, and a sweep's from its first point.
        for name in (name for name in own.data_vars if "_vs_" not in str(name)):
            if name not in theirs or not np.array_equal(theirs[name], own[name], equal_nan=True):
                verdict.add(f"{group}/{name}", "the sweep's file differs from that of the traced point")


def _at(group: xr.DataTree | None, point: Point, own: xr.Dataset) -> xr.Dataset:
    """A sweep's group at one point, laid out as that point's `own`."""
    if group is None:
        return xr.Dataset()
    theirs = group.to_dataset().isel(point)
    theirs = theirs.reindex({name: own[name].values for name in _LABELLED if name in own.dims})
    if "time" in own.dims:  # without the slots that only other points have
        theirs = theirs.isel(time=theirs["arrived"].notnull().any(["algorithm", "run"]).values)
    return theirs
