"""Results for each class of service."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes

from leoplace.errors import InputError
from leoplace.plots.contents import NO_CLASSES, has
from leoplace.plots.drawing import Results, categories, dodge, drawing, measure_on_y, points
from leoplace.plots.style import FAINT, legend, markers_only
from leoplace.plots.timeline import Timeline


def by_class(results: Results, ax: Axes | None = None, *, measure: str = "served_share") -> Axes:
    """A measure of each of `workload.classes` under each algorithm, after the warm-up.

    Args:
        results: What a study returned, or the folder or file that it wrote.
        ax: Where to draw; by default a new figure, one column wide.
        measure: "served_share", "placed_share", "delay_ms" or "arrived".

    Returns:
        The axes.
    """
    with drawing(results, ax) as (tree, ax):
        line = Timeline(tree)
        classes = line.result.shown("classes")
        if classes is None or not has(classes, "arrived"):
            raise InputError(NO_CLASSES)
        names = classes["service_class"].values[classes["arrived"].notnull().any(["algorithm", "run"])].tolist()
        styles = markers_only(line.styles)
        with measure_on_y(ax, classes.sel(service_class=names), measure) as values:
            for number, (name, style) in enumerate(styles.items()):
                x = np.arange(len(names)) + dodge(number, len(styles), 0.6)
                points(ax, x, values.sel(algorithm=name), style | {"markersize": 5})
        ax.vlines(np.arange(1, len(names)) - 0.5, 0, 1, FAINT, transform=ax.get_xaxis_transform(), linewidth=0.6)
        categories(ax, names)
        ax.set_xlabel("\n".join(["Class of service", *line.point]))
        legend(ax, styles)
    return ax
