"""Metrics slot by slot. With one slot, the algorithms stand side by side instead.

A window of more than 60 slots is averaged into about 40 points; `mean_of` sets the slots in a point.
"""

from __future__ import annotations

from matplotlib.axes import Axes

from leoplace.plots.drawing import Results, categories, curves, drawing, limit_percent
from leoplace.plots.style import AXIS_LABELS, DASHES, grey, legend, markers_only
from leoplace.plots.timeline import Timeline

_OUTCOMES = {"on_edge": "edge", "in_cloud": "cloud", "local": "local"}
_SHADES = "#33475b", "#8fa3b5", "#d9dfe5"


def delay(results: Results, ax: Axes | None = None, *, mean_of: int | None = None) -> Axes:
    """The mean end-to-end delay of each slot's admitted requests: equation (26) of Gao et al."""
    with drawing(results, ax) as (tree, ax):
        line = Timeline(tree, mean_of)
        admitted = line.metrics["on_edge"] + line.metrics["in_cloud"]
        line.draw(ax, line.mean(line.metrics["delay_ms"], admitted), AXIS_LABELS["delay_ms"])
    return ax


def bandwidth(results: Results, ax: Axes | None = None, *, mean_of: int | None = None) -> Axes:
    """The mean load of the inter-satellite links that are up: equation (25) of Gao et al."""
    with drawing(results, ax) as (tree, ax):
        line = Timeline(tree, mean_of)
        line.draw(ax, line.mean(line.metrics["bandwidth_cost_mbps"]), AXIS_LABELS["bandwidth_cost_mbps"])
    return ax


def handovers(results: Results, ax: Axes | None = None, *, mean_of: int | None = None) -> Axes:
    """User ends whose access satellite changed, in each slot."""
    with drawing(results, ax) as (tree, ax):
        line = Timeline(tree, mean_of)
        line.draw(ax, line.mean(line.metrics["handovers"]), "Handovers a slot")
        ax.set_ylim(bottom=0)
    return ax


def placed(results: Results, ax: Axes | None = None, *, mean_of: int | None = None) -> Axes:
    """The share of each slot's requests that were placed, on satellites or in the cloud."""
    with drawing(results, ax) as (tree, ax):
        line = Timeline(tree, mean_of)
        line.draw(ax, line.share("on_edge", "in_cloud"), AXIS_LABELS["placed_share"])
        limit_percent(ax)
    return ax


def split(results: Results, ax: Axes | None = None, *, mean_of: int | None = None) -> Axes:
    """The shares of each slot's requests that run on satellites, in the cloud and locally."""
    with drawing(results, ax) as (tree, ax):
        line = Timeline(tree, mean_of)
        (_split_bars if line.slots == 1 else _split_curves)(ax, line)
        ax.set(ylabel="Share of new requests (%)", ylim=(-3, 103))
    return ax


def _split_curves(ax: Axes, line: Timeline) -> None:
    dashes = {}
    for (outcome, words), dash in zip(_OUTCOMES.items(), DASHES, strict=False):
        styles = {name: style | {"linestyle": dash} for name, style in line.styles.items()}
        curves(ax, line.x, line.share(outcome), styles)
        dashes[words] = grey(linestyle=dash)
    line.label(ax, markers_only(line.styles), dashes)


def _split_bars(ax: Axes, line: Timeline) -> None:
    below, entries = 0.0, {}
    for (outcome, words), shade in zip(_OUTCOMES.items(), _SHADES, strict=True):
        share = line.share(outcome).mean(["run", "time"]).fillna(0).values
        ax.bar(range(len(share)), share, 0.55, bottom=below, color=shade)
        below, entries[words] = below + share, grey(color=shade, linewidth=5, solid_capstyle="butt")
    categories(ax, list(line.styles))
    legend(ax, entries)
