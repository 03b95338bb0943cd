"""Which case is best on one measure, where its intervals say so."""

from __future__ import annotations

import re

import numpy as np
import xarray as xr

from leoplace.analysis.measures import MEASURES, Measure
from leoplace.analysis.summaries import mean_and_half_width
from leoplace.simulation.optional_metrics import OPTIONAL_METRICS

HIGHER, LOWER, NEITHER = 1, -1, 0
"""Which way is better."""
_BETTER = {
    HIGHER: "served_.*|placed_share|(least|mean)_charge|objectives_proven|cpu_fairness|revenue_to_cost",
    LOWER: "(lost|local|broken)_.*|local|broken|dropped|handovers|migrations|migration_gb|bandwidth_cost_mbps"
    r"|(active_|setup_)?delay(_common|_p\d+)?_ms|gap_to_bound_ms|decision_s|(shadow_|unmet_)?energy_wh"
    "|hops|peak_link_utilisation",
}
"""Neither way is better for the rest, such as the share in the cloud, or is known to be, as for a user's metric."""
NOTE = "Bold is better than every other beyond the 95% interval of their paired difference."


def better_way(name: str) -> int:
    """Of a built-in measure. A paired difference has none: its measure is marked instead."""
    if name not in MEASURES and name not in OPTIONAL_METRICS:  # a user's `local_share` only looks like one of ours
        return NEITHER
    return next((way for way, names in _BETTER.items() if re.fullmatch(names, name)), NEITHER)


def clearly_best(by_run: xr.DataArray, along: str, measure: Measure, way: int) -> xr.DataArray:
    """A mask of the cases that beat each rival `along` one dimension, by more than their paired interval.

    A rival with no figure is left out. A lead that is too small for a table to show is none.
    """
    by_run = by_run.transpose(..., along, "run")
    scores = way * by_run.values
    lead, half = mean_and_half_width(scores[..., :, None, :] - scores[..., None, :, :])  # (…, case, rival)
    shown = np.round(mean_and_half_width(scores)[0] * measure.scale, measure.decimals)
    is_rival = ~np.isnan(shown)[..., None, :] & ~np.eye(by_run.sizes[along], dtype=bool)
    beats = (lead > half) & (shown[..., :, None] > shown[..., None, :])
    best = (beats | ~is_rival).all(axis=-1) & is_rival.any(axis=-1)
    return by_run.isel(run=0, drop=True).copy(data=best)
