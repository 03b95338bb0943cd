"""`compare`: a frozen constellation against the moving one."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes

from leoplace.analysis.kinds import result_of
from leoplace.plots.drawing import Results, categories, cut_intervals, drawing, measure_on_y, points
from leoplace.plots.style import MUTED, grey, legend
from leoplace.plots.timeline import Timeline, styles_of

_DECAY_POINTS = 2000
_OFFSETS = np.array([-0.17, 0.17])


def frozen_against_moving(results: Results, ax: Axes | None = None, *, measure: str = "delay_ms") -> Axes:
    """Of `compare`: what a static study promises (hollow) beside what the moving constellation delivers (filled).

    Args:
        results: What a study returned, or the folder or file that it wrote.
        ax: Where to draw; by default a new figure, one column wide.
        measure: A column of summary.csv, or "decision_s".

    Returns:
        The axes.

    Examples:
        ```python
        plots.frozen_against_moving("results/compare", measure="served_share")
        ```
    """
    with drawing(results, ax, "compare") as (tree, ax):
        styles = styles_of(tree)
        with measure_on_y(ax, result_of(tree).every_measure, measure) as values:
            for place, (name, style) in enumerate(styles.items()):
                pair = values.sel(algorithm=name, motion=["frozen", "moving"])
                dots = style | {"linestyle": "-", "linewidth": 0.6, "marker": "o", "markersize": 5}
                points(ax, place + _OFFSETS, pair, dots | {"markerfacecolor": "white"})
                ax.plot(place + _OFFSETS[1], pair[1].mean(), "o", markersize=5, color=style["color"])
        categories(ax, list(styles))
        moving = grey(marker="o", markersize=5, linestyle="none")
        legend(ax, {"frozen: promised": moving | {"markerfacecolor": "white"}, "moving: delivered": moving})
    return ax


def frozen_plan_decay(results: Results, ax: Axes | None = None) -> Axes:
    """The share of the chains placed on `compare`'s frozen constellation that would work in the true one.

    Time counts from when the snapshot froze, at the end of the warm-up.

    Args:
        results: What a study returned, or the folder or file that it wrote.
        ax: Where to draw; by default a new figure, one column wide.

    Returns:
        The axes.
    """
    with drawing(results, ax, "compare") as (tree, ax):
        # The first release, which recorded no service, froze at the window's start.
        froze = Timeline(tree).warmup_slots if "served_s" in tree.data_vars else 0
        # The fall takes a few slots, so averaging would hide it.
        line = Timeline(tree, -(-tree.sizes["time"] // _DECAY_POINTS), froze, "since the snapshot froze")
        line.draw(ax, line.mean(100 * line.metrics["frozen_plan_valid_share"]), "Frozen plan that works (%)")
        if ax.lines:
            ax.axhline(50, color=MUTED, linewidth=0.6, zorder=1)
        cut_intervals(ax, 100)
        ax.set_ylim(-3, 103)
    return ax
