"""Every measure of a run, defined once: the metrics of its slots, and what is worked out from them."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np

import placement
from leoplace.simulation.metrics import COUNT, METRICS, Summarised

Arrays = Mapping[str, np.ndarray]
"""Each metric over (…, slot), after the warm-up."""

PERCENTILES = (50, 95, 99)
DELAY_PARTS = placement.DelayParts._fields
"""The measures that add up to `active_delay_ms`, where requests have data or work."""
AGAINST = "_vs_"
"""As in `delay_ms_vs_first`: a run-by-run difference from another case."""


@dataclass(frozen=True)
class Measure:
    name: str
    units: str
    long_name: str
    label: str
    """For tables. One that starts with a dash is a part of the measure above it."""
    decimals: int
    scale: int = 1
    """100 for a share, which is shown in percent."""
    of: Callable[[Arrays], np.ndarray] | None = None
    """None if it does not come from the metrics."""
    needs: str = "arrived"
    """The metric without which a run does not have it."""

    @property
    def attributes(self) -> dict[str, str]:
        return {"units": self.units, "long_name": self.long_name}


def ratio(part: np.ndarray, whole: np.ndarray) -> np.ndarray:
    """NaN where there is no whole."""
    return part / np.where(whole > 0, whole, np.nan)


def _mean(values: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Over the last axis, leaving out NaN."""
    return ratio(np.nansum(values * weights, axis=-1), (weights * ~np.isnan(values)).sum(axis=-1))


def _summarised(name: str, slots: Arrays) -> np.ndarray:
    values = slots[name]
    match METRICS[name].summarised:
        case Summarised.TOTAL:
            return _total(slots, name)
        case Summarised.LEAST:
            return values.min(axis=-1)
        case Summarised.OVER_SLOTS:
            return _mean(values, np.ones(values.shape))
        case Summarised.OVER_BATCHES:
            return _mean(values, slots["arrived"] > 0)
        case Summarised.OVER_ADMITTED:
            return _mean(values, slots["on_edge"] + slots["in_cloud"])
        case Summarised.OVER_TIMED:
            return _mean(values, slots["setup_timed"])
        case Summarised.OVER_CHAINS:
            return _mean(values, slots["active"])
        case Summarised.WORST_PROOF:
            proven = slots["objectives_proven"]
            return (values * (proven == proven.min(axis=-1, keepdims=True))).max(axis=-1)


def _total(slots: Arrays, *names: str) -> np.ndarray:
    return np.sum([slots[name].sum(axis=-1, dtype=float) for name in names], axis=0)


def _share(name: str, label: str, long_name: str, parts: list[str], whole: list[str]) -> Measure:
    def of(slots: Arrays) -> np.ndarray:
        return ratio(_total(slots, *parts), _total(slots, *whole))

    return Measure(name, COUNT, long_name, label, 1, 100, of, needs=parts[0])


def _lost(cause: str, words: str) -> Measure:
    long_name = f"share of the service wanted that was lost {words}"
    return _share(f"lost_{cause}_share", f"– lost {words} (%)", long_name, [f"lost_{cause}_s"], ["wanted_s"])


def _broken_share(slots: Arrays) -> np.ndarray:
    carried_into_slots = _total(slots, "active", "dropped") - _total(slots, *_ADMITTED)
    return ratio(_total(slots, "broken"), carried_into_slots)


def _gap_to_bound_ms(slots: Arrays) -> np.ndarray:
    return _summarised("delay_ms", slots) - _summarised("delay_bound_ms", slots)


def _unproven_slots(slots: Arrays) -> np.ndarray:
    return np.sign(3 - slots["objectives_proven"]).sum(axis=-1)


_ADMITTED = ["on_edge", "in_cloud"]
_SHARES = [
    _share("served_share", "Served (%)", "share of the service wanted that was delivered", ["served_s"], ["wanted_s"]),
    _lost("refused", "to refusals"),
    _lost("dropped", "to drops"),
    _lost("motion", "inside slots"),
    _lost("repair", "to repairs"),
    _lost("late", "to lateness"),
    _share("placed_share", "Placed (%)", "share of requests placed", _ADMITTED, ["arrived"]),
    _share("edge_share", "On satellites (%)", "share placed on satellites", ["on_edge"], ["arrived"]),
    _share("cloud_share", "In the cloud (%)", "share placed in a data center", ["in_cloud"], ["arrived"]),
    Measure(
        "broken_share",
        COUNT,
        "share of running chains that break in a slot",
        "Broken each slot (%)",
        decimals=1,
        scale=100,
        of=_broken_share,
    ),
]

_OF_METRICS = [
    Measure(name, each.units, each.long_name, each.label, each.decimals, of=partial(_summarised, name), needs=name)
    for name, each in METRICS.items()
]

_OF_DECIDING = [
    _share(
        "setup_timed_share",
        "– of so many requests (%)",
        "share of the admitted requests that the set-up delay covers",
        ["setup_timed"],
        _ADMITTED,
    ),
    Measure(
        "gap_to_bound_ms",
        "ms",
        "mean delay above the lower bound",
        "Gap to the bound (ms)",
        decimals=2,
        of=_gap_to_bound_ms,
        needs="delay_bound_ms",
    ),
    Measure(
        "unproven_slots",
        COUNT,
        "slots not proven optimal",
        "Slots not proven optimal",
        decimals=1,
        of=_unproven_slots,
        needs="objectives_proven",
    ),
]

_OF_WHOLE_RUNS = [
    Measure(
        "delay_common_ms",
        "ms",
        "mean delay of requests that all algorithms placed",
        "Delay of requests that all placed (ms)",
        2,
    ),
    *(
        Measure(
            f"delay_p{percent}_ms",
            "ms",
            f"delay that {percent}% of admitted requests are within",
            f"Delay, {percent}th percentile (ms)",
            1,
        )
        for percent in PERCENTILES
    ),
    Measure("decision_s", "s", "processor time inside the algorithm", "Time to decide (s)", 3),
]

_OF_STUDIES = [
    Measure(
        "frozen_plan_valid_share",
        COUNT,
        "share of the frozen run's chains that have never broken, and would work in the slot's true geometry",
        "Frozen plan that works, mean (%)",
        1,
        100,
    ),
    Measure(
        "frozen_plan_half_life_s",
        "s",
        "time from freezing until half of the frozen plan fails",
        "Time until half of it fails (s)",
        0,
    ),
    Measure(
        "broken_within_slot_share",
        COUNT,
        "share of the moving run's chains that break before their slot is over",
        "Moving chains that break inside their slot (%)",
        1,
        100,
    ),
    Measure("feeder_outage_share", COUNT, "share of slots with no satellite in view", "Out of view (%)", 1, 100),
]

MEASURES = {each.name: each for each in (*_SHARES, *_OF_METRICS, *_OF_DECIDING, *_OF_WHOLE_RUNS, *_OF_STUDIES)}
