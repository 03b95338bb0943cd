"""The charts that a result asks for, each with the function that draws it."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import xarray as xr
from matplotlib.axes import Axes

from leoplace import plots
from leoplace.analysis.kinds import KINDS, result_of


@dataclass(frozen=True)
class Chart:
    name: str
    title: str
    caption: str
    draw: Callable[[xr.DataTree, Axes], object]


def charts_of(results: xr.DataTree) -> list[Chart]:
    return [
        Chart(each.file or each.plot, each.title, each.caption, partial(getattr(plots, each.plot), **each.options))
        for each in result_of(results).charts()
    ]


def may_be_drawn(name: str, kind: str) -> bool:
    """Whether a report of this kind could have a chart of this name: a plot's own, or one made from it."""
    return name in plots.__all__ or bool(re.fullmatch(KINDS[kind].chart_files, name))
