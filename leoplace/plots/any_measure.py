"""Any measure of a run, and any metric of a slot, users' own included."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes

from leoplace.errors import InputError, suggestion
from leoplace.plots.drawing import Results, categories, drawing, limit_percent, measure_on_y, points
from leoplace.plots.labels import fitted, is_share, measure_label
from leoplace.plots.style import markers_only
from leoplace.plots.timeline import Timeline


def by_algorithm(results: Results, ax: Axes | None = None, *, measure: str = "served_share") -> Axes:
    """Each algorithm's mean of one measure, with its interval.

    Args:
        results: What a study returned, or its file or folder. Of several cases, the one that the map shows is drawn.
        ax: The axes to draw on; by default those of a new figure.
        measure: A column of summary.csv, or "decision_s".

    Returns:
        The axes.
    """
    with drawing(results, ax) as (tree, ax):
        line = Timeline(tree)
        styles = markers_only(line.styles)
        with measure_on_y(ax, line.result.shown_measures, measure) as values:
            for place, (name, style) in enumerate(styles.items()):
                points(ax, np.array([place]), values.sel(algorithm=name), style | {"markersize": 5})
        categories(ax, list(styles))
        line.label_x(ax, "")
    return ax


def by_slot(results: Results, ax: Axes | None = None, *, metric: str = "active", mean_of: int | None = None) -> Axes:
    """One metric of each slot, against time.

    Args:
        results: What a study returned, or its file or folder. Of several cases, the one that the map shows is drawn.
        ax: The axes to draw on; by default those of a new figure.
        metric: A variable of the group `metrics`.
        mean_of: How many slots make a point, as for `delay`. Each slot counts alike.

    Returns:
        The axes.
    """
    with drawing(results, ax) as (tree, ax):
        line = Timeline(tree, mean_of)
        names = [str(name) for name, values in line.metrics.items() if "time" in values.dims]
        if metric not in names:
            raise InputError(f"There is no metric {metric!r}. {suggestion(metric, names)}")
        added = line.result.added
        in_percent = is_share(metric, added)
        values = line.metrics[metric] * (100 if in_percent else 1)
        # The axes of counts say "a run", which a slot's are not.
        line.draw(ax, line.mean(values), fitted(measure_label(metric, added).replace(" a run", " a slot")))
        if in_percent:
            limit_percent(ax)
    return ax
