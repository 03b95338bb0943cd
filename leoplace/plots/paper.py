"""`paper`: the plots of Gao et al. against load. Those against time are `bandwidth`, `delay` and `placed`."""

from __future__ import annotations

from matplotlib.axes import Axes

from leoplace.analysis.key_labels import key_label
from leoplace.plots.drawing import Results, curves, drawing, measure_on_y
from leoplace.plots.style import legend
from leoplace.plots.timeline import styles_of

_LOADS = {"batch": "workload.batch", "dynamic": "workload.arrivals_per_slot"}


def batch_bandwidth(results: Results, ax: Axes | None = None) -> Axes:
    """Of `paper`: bandwidth cost against the size of one batch.

    Args:
        results: What a study returned, or the folder or file that it wrote.
        ax: Where to draw; by default a new figure, one column wide.

    Returns:
        The axes.
    """
    return _against_load(results, ax, "batch", "bandwidth_cost_mbps")


def batch_delay(results: Results, ax: Axes | None = None) -> Axes:
    """Of `paper`: mean delay against the size of one batch.

    Args:
        results: What a study returned, or the folder or file that it wrote.
        ax: Where to draw; by default a new figure, one column wide.

    Returns:
        The axes.
    """
    return _against_load(results, ax, "batch", "delay_ms")


def rate_bandwidth(results: Results, ax: Axes | None = None) -> Axes:
    """Of `paper`: bandwidth cost over 50 slots, against the arrival rate.

    Args:
        results: What a study returned, or the folder or file that it wrote.
        ax: Where to draw; by default a new figure, one column wide.

    Returns:
        The axes.
    """
    return _against_load(results, ax, "dynamic", "bandwidth_cost_mbps")


def rate_delay(results: Results, ax: Axes | None = None) -> Axes:
    """Of `paper`: mean delay over 50 slots, against the arrival rate.

    Args:
        results: What a study returned, or the folder or file that it wrote.
        ax: Where to draw; by default a new figure, one column wide.

    Returns:
        The axes.
    """
    return _against_load(results, ax, "dynamic", "delay_ms")


def rate_placed(results: Results, ax: Axes | None = None) -> Axes:
    """Of `paper`: the share of requests placed over 50 slots, against the arrival rate.

    Args:
        results: What a study returned, or the folder or file that it wrote.
        ax: Where to draw; by default a new figure, one column wide.

    Returns:
        The axes.
    """
    return _against_load(results, ax, "dynamic", "placed_share")


def _against_load(results: Results, ax: Axes | None, experiment: str, measure: str) -> Axes:
    with drawing(results, ax, "paper") as (tree, ax):
        measures = tree[f"summary/{experiment}"].to_dataset()
        styles = styles_of(tree)
        with measure_on_y(ax, measures, measure) as values:
            curves(ax, measures["load"].values, values, styles)
        ax.set(xlabel=key_label(_LOADS[experiment]), xlim=(0, None))
        legend(ax, styles)
    return ax
