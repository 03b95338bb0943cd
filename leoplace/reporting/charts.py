"""Which charts each kind of report has, with their names and captions."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import xarray as xr
from matplotlib.axes import Axes

from leoplace import plots
from leoplace.plots.sweeps import ranked_keys
from leoplace.plots.timeline import PAPER_RATE, Timeline

SWEEP_KEYS = 4
_MEASURES = {
    "delay_ms": ("delay", "Delay"),
    "bandwidth_cost_mbps": ("bandwidth", "Bandwidth cost"),
    "placed_share": ("placed", "Requests placed"),
    "handovers": ("handovers", "Handovers"),
}


@dataclass(frozen=True)
class Chart:
    name: str
    title: str
    caption: str
    draw: Callable[[xr.DataTree, Axes], object]


def _chart(draw: Callable[[xr.DataTree, Axes], object], title: str, caption: str) -> Chart:
    return Chart(draw.__name__, title, caption, draw)


_DELAY = _chart(plots.delay, "Delay", "End to end, over the requests admitted in a slot.")
_BANDWIDTH = _chart(plots.bandwidth, "Bandwidth cost", "The mean load of the links that are up.")
_PLACED = _chart(plots.placed, "Requests placed", "On satellites or in the cloud.")
_SPLIT = _chart(plots.split, "Where requests run", "On satellites, in a data center, or refused.")
_HANDOVERS = _chart(plots.handovers, "Handovers", "User ends that change their access satellite.")
_SPREAD = _chart(plots.delay_distribution, "Delay distribution", "Of the run that the map shows.")
_COVERAGE = _chart(plots.coverage, "Coverage by latitude", "Means over users' sites in bands of 10°.")


def charts_of(results: xr.DataTree) -> list[Chart]:
    makers = {"run": _run, "compare": _compare, "sweep": _sweep, "sites": _sites, "paper": _paper}
    charts = makers[results.attrs["kind"]](results)
    if results.attrs["kind"] == "paper":
        return charts
    return [*charts, _SPREAD, *[_COVERAGE] * ("position_ecef_km" in results["view"])]


def may_be_drawn(name: str, kind: str) -> bool:
    """Whether a report of this kind could have a chart of this name: a plot's own, or one made from it."""
    measures = "|".join(name for name, _ in _MEASURES.values())
    made = {
        "compare": f"frozen_against_moving_({measures})",
        "sweep": f"({measures})_by_.+",
        "paper": f"slot_({measures})",
    }
    return name in plots.__all__ or bool(re.fullmatch(made.get(kind, ""), name))


def _run(results: xr.DataTree) -> list[Chart]:
    line = Timeline(results)
    moves = line.slots > 1 and "position_ecef_km" in results["view"]
    return [_DELAY, _BANDWIDTH, _SPLIT, *[_HANDOVERS] * (moves or bool(line.metrics["handovers"].any()))]


def _compare(results: xr.DataTree) -> list[Chart]:
    pairs = [
        Chart(
            f"frozen_against_moving_{name}",
            f"{title}, frozen and moving",
            "The same requests in both.",
            partial(plots.frozen_against_moving, measure=measure),
        )
        for measure, (name, title) in list(_MEASURES.items())[:2]
    ]
    decay = _chart(
        plots.frozen_plan_decay,
        "The frozen plan's decay",
        "Its chains, held against the true sky.",
    )
    return [*pairs, decay, *(replace(chart, title=f"{chart.title}, moving") for chart in _run(results))]


def _sweep(results: xr.DataTree) -> list[Chart]:
    first, *others = ranked_keys(results)
    keys = [first, *(key for key in others if results.sizes[key] > 1)][:SWEEP_KEYS]
    return [
        Chart(
            f"{name}_by_{re.sub(r'[^a-zA-Z0-9]+', '_', key)}",
            title,
            f"Against {key}.",
            partial(plots.sweep_curves, measure=measure, key=key),
        )
        for key in keys
        for measure, (name, title) in _MEASURES.items()
        if measure != "handovers" or (results["summary/handovers"] > 0).any()
    ]


def _sites(results: xr.DataTree) -> list[Chart]:
    caption = "Scores shortlist them; simulation ranks them."
    best = [replace(chart, title=f"{chart.title}, best location") for chart in (_DELAY, _SPLIT)]
    return [_chart(plots.site_scores, "The candidates' scores", caption), *best]


def _paper(results: xr.DataTree) -> list[Chart]:
    batch, rate = "One slot, on an empty network.", "Means over 50 slots."
    return [
        _chart(plots.batch_bandwidth, "Bandwidth cost by batch size", batch),
        _chart(plots.batch_delay, "Delay by batch size", batch),
        *(
            replace(chart, name=f"slot_{chart.name}", title=f"{chart.title} at {PAPER_RATE} a slot")
            for chart in (_BANDWIDTH, _DELAY, _PLACED)
        ),
        _chart(plots.rate_bandwidth, "Bandwidth cost by arrival rate", rate),
        _chart(plots.rate_delay, "Delay by arrival rate", rate),
        _chart(plots.rate_placed, "Requests placed by arrival rate", rate),
    ]
