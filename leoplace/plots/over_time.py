"""Metrics slot by slot. With one slot, the algorithms stand side by side instead."""

from __future__ import annotations

from matplotlib.axes import Axes

from leoplace.plots.contents import NO_SERVICE
from leoplace.plots.drawing import Results, drawing, limit_percent
from leoplace.plots.labels import measure_label
from leoplace.plots.timeline import Timeline


def delay(results: Results, ax: Axes | None = None, *, mean_of: int | None = None) -> Axes:
    """The mean end-to-end delay of each slot's admitted requests: equation (26) of Gao et al.

    Args:
        results: What a study returned, or the folder or file that it wrote.
        ax: Where to draw; by default a new figure, one column wide.
        mean_of: How many slots make a point. By default one, or past 60 slots enough to leave about 40 points.

    Returns:
        The axes.

    Examples:
        ```python
        plots.delay("results", mean_of=5).figure.savefig("delay.pdf")
        ```
    """
    with drawing(results, ax) as (tree, ax):
        line = Timeline(tree, mean_of)
        admitted = line.metrics["on_edge"] + line.metrics["in_cloud"]
        line.draw(ax, line.mean(line.metrics["delay_ms"], admitted), measure_label("delay_ms"))
    return ax


def served(results: Results, ax: Axes | None = None, *, mean_of: int | None = None) -> Axes:
    """The share of the seconds that requests wanted in each slot which were served.

    Args:
        results: What a study returned, or the folder or file that it wrote.
        ax: Where to draw; by default a new figure, one column wide.
        mean_of: How many slots make a point. By default one, or past 60 slots enough to leave about 40 points.

    Returns:
        The axes.
    """
    with drawing(results, ax) as (tree, ax):
        line = Timeline(tree, mean_of)
        line.need("served_s", NO_SERVICE)
        line.draw(ax, line.share("served_s", of="wanted_s"), measure_label("served_share"))
        limit_percent(ax)
    return ax


def bandwidth(results: Results, ax: Axes | None = None, *, mean_of: int | None = None) -> Axes:
    """The mean load of the inter-satellite links that are up, in each slot: equation (25) of Gao et al.

    Args:
        results: What a study returned, or the folder or file that it wrote.
        ax: Where to draw; by default a new figure, one column wide.
        mean_of: How many slots make a point. By default one, or past 60 slots enough to leave about 40 points.

    Returns:
        The axes.
    """
    with drawing(results, ax) as (tree, ax):
        line = Timeline(tree, mean_of)
        line.draw(ax, line.mean(line.metrics["bandwidth_cost_mbps"]), measure_label("bandwidth_cost_mbps"))
    return ax


def handovers(results: Results, ax: Axes | None = None, *, mean_of: int | None = None) -> Axes:
    """User ends whose access satellite changed, in each slot.

    Args:
        results: What a study returned, or the folder or file that it wrote.
        ax: Where to draw; by default a new figure, one column wide.
        mean_of: How many slots make a point. By default one, or past 60 slots enough to leave about 40 points.

    Returns:
        The axes.
    """
    with drawing(results, ax) as (tree, ax):
        line = Timeline(tree, mean_of)
        line.draw(ax, line.mean(line.metrics["handovers"]), "Handovers a slot")
        ax.set_ylim(bottom=0)
    return ax


def placed(results: Results, ax: Axes | None = None, *, mean_of: int | None = None) -> Axes:
    """The share of each slot's requests that were placed, on satellites or in the cloud.

    Args:
        results: What a study returned, or the folder or file that it wrote.
        ax: Where to draw; by default a new figure, one column wide.
        mean_of: How many slots make a point. By default one, or past 60 slots enough to leave about 40 points.

    Returns:
        The axes.
    """
    with drawing(results, ax) as (tree, ax):
        line = Timeline(tree, mean_of)
        line.draw(ax, line.share("on_edge", "in_cloud"), measure_label("placed_share"))
        limit_percent(ax)
    return ax
