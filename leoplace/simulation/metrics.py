"""Every metric of a slot, defined once: how it is measured, stored, summarised and shown."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum
from typing import Any

import numpy as np

import placement
from leoplace.simulation.inputs import Inputs
from leoplace.simulation.reports import SlotReport

COUNT = "1"


class Summarised(Enum):
    """How a run's slots become one figure."""

    TOTAL = "total"
    LEAST = "least"
    OVER_SLOTS = "mean over slots"
    OVER_BATCHES = "mean over the slots that have new requests"
    OVER_ADMITTED = "mean over admitted new requests"
    OVER_TIMED = "mean over the admitted new requests that have a set-up delay"
    OVER_CHAINS = "mean over running chains"
    WORST_PROOF = "of the slots in which the fewest objectives are proven, the largest"


@dataclass(frozen=True)
class SlotMetric:
    name: str
    units: str
    long_name: str
    of: Callable[[SlotReport], Any]
    label: str
    """For tables."""
    summarised: Summarised = Summarised.TOTAL
    decimals: int = 0
    whole: bool = False
    """Whether it is stored as an integer."""
    wanted: Callable[[Inputs], bool] = lambda inputs: True


def _count(name: str, label: str, long_name: str, of: Callable[[SlotReport], Any], **more: Any) -> SlotMetric:
    return SlotMetric(name, COUNT, long_name, of, label, whole=True, **more)


def _outcome(name: str, outcome: str, label: str, long_name: str, **more: Any) -> SlotMetric:
    return _count(name, label, long_name, lambda slot: slot.outcomes[outcome], **more)


def _energy(name: str, part: str, label: str, long_name: str) -> SlotMetric:
    return SlotMetric(name, "Wh", long_name, lambda slot: getattr(slot.energy, part).sum(), label, wanted=_powered)


def _charge(name: str, label: str, long_name: str, pick: Callable[[np.ndarray], Any], how: Summarised) -> SlotMetric:
    def of(slot: SlotReport) -> float:
        charge = np.asarray(slot.energy and slot.energy.charge, float)
        return math.nan if np.isnan(charge).all() else pick(charge)

    return SlotMetric(name, COUNT, long_name, of, label, how, 3, wanted=_powered)


def _delay_part(part: str, long_name: str) -> SlotMetric:
    def of(slot: SlotReport) -> float:
        return _mean(getattr(slot.delay_parts, f"{part}_ms"))

    long_name = f"part of active_delay_ms that is {long_name}"
    return SlotMetric(
        f"{part}_ms", "ms", long_name, of, f"– {part} (ms)", Summarised.OVER_CHAINS, 2, wanted=_with_messages
    )


def _with_messages(inputs: Inputs) -> bool:
    return inputs.has_data_or_work


def _powered(inputs: Inputs) -> bool:
    return inputs.scenario.power is not None


def _bounded(inputs: Inputs) -> bool:
    return inputs.scenario.placement.bound


def _proving(inputs: Inputs) -> bool:
    return inputs.proves_optimality


def _mean(values: np.ndarray) -> float:
    """Of those that are not NaN; NaN if there are none."""
    total = float(np.add.reduce(values))
    if math.isnan(total):
        values = values[~np.isnan(values)]
        total = float(np.add.reduce(values))
    return total / len(values) if len(values) else math.nan


def _moved(what: str) -> Callable[[SlotReport], Any]:
    return lambda slot: sum(getattr(moves, what).sum() for moves in slot.all_moves)


def _planned_moves(slot: SlotReport) -> int:
    return 0 if slot.planned is None else int(slot.planned.after.admitted.sum())


def _dropped(slot: SlotReport) -> int:
    return len(slot.broken_ids) - sum(int(moves.after.admitted.sum()) for moves in slot.moves)


def _least_proven(slot: SlotReport) -> placement.Placements:
    solved = [each for each in (slot.placed, *(moves.after for moves in slot.moves)) if not math.isnan(each.gap)]
    return max(solved, key=lambda batch: (-batch.objectives_proven, batch.gap), default=slot.placed)


_SERVICE = [
    SlotMetric(
        "wanted_s",
        "s",
        "service wanted by all requests in their lifetime, admitted or not",
        lambda slot: slot.slot_s * (len(slot.chains) + len(slot.refused) + len(slot.dropped)),
        "Service wanted (s)",
    ),
    SlotMetric("served_s", "s", "service delivered", lambda slot: np.add.reduce(slot.service.served_s), "Served (s)"),
    SlotMetric(
        "lost_refused_s",
        "s",
        "service lost by requests that were refused",
        lambda slot: slot.slot_s * len(slot.refused),
        "Lost to refusals (s)",
    ),
    SlotMetric(
        "lost_dropped_s",
        "s",
        "service lost by chains that have been dropped",
        lambda slot: slot.slot_s * len(slot.dropped),
        "Lost to drops (s)",
    ),
    SlotMetric(
        "lost_motion_s",
        "s",
        "service lost from when a chain's contact or link goes down until the slot's end",
        lambda slot: np.add.reduce(slot.service.lost_motion_s),
        "Lost inside slots (s)",
    ),
    SlotMetric(
        "lost_repair_s",
        "s",
        "service lost while handovers and migrations interrupt chains",
        lambda slot: np.add.reduce(slot.service.lost_repair_s),
        "Lost to repairs (s)",
    ),
    SlotMetric(
        "lost_late_s",
        "s",
        "service lost by chains that queueing takes over their delay limit",
        lambda slot: np.add.reduce(slot.lost_late_s),
        "Lost to lateness (s)",
        wanted=lambda inputs: inputs.scenario.links.queueing,
    ),
]

_REQUESTS = [
    _count("arrived", "Requests", "new requests", lambda slot: len(slot.placed)),
    _outcome("on_edge", "edge", "On satellites", "new requests placed on satellites"),
    _outcome("in_cloud", "cloud", "In the cloud", "new requests placed in a data center"),
    _count(
        "local",
        "Refused, run locally",
        "new requests refused, which run locally",
        lambda slot: len(slot.placed) - slot.outcomes["edge"] - slot.outcomes["cloud"],
    ),
    _outcome("local_no_coverage", "no_coverage", "– no coverage", "refused: no satellite covers an end"),
    _outcome("local_no_route", "no_route", "– no route", "refused: the ends are not connected"),
    _outcome("local_no_capacity", "no_capacity", "– no capacity", "refused: no placement found had room"),
    _outcome("local_delay_limit", "delay_limit", "– delay limit", "refused: even the quickest route is too slow"),
    _outcome("local_no_power", "no_power", "– no power", "refused: there was room, but not the power", wanted=_powered),
]

_CHAINS = [
    _count(
        "active",
        "Chains running",
        "chains running after placement",
        lambda slot: len(slot.chains),
        summarised=Summarised.OVER_SLOTS,
    ),
    _count("broken", "Broken", "running chains that broke", lambda slot: len(slot.broken_ids)),
    _count(
        "broken_no_power",
        "– for lack of power",
        "running chains that broke because their VNFs no longer fit in the CPU on offer",
        lambda slot: slot.short_of_power,
        wanted=_powered,
    ),
    _count("dropped", "Dropped", "broken chains that were not repaired", _dropped),
    _count(
        "planned_moves",
        "Planned moves",
        "chains that a review moved while they still worked",
        _planned_moves,
        wanted=lambda inputs: inputs.scenario.placement.review is not None,
    ),
    _count("handovers", "Handovers", "user ends whose access satellite changed", _moved("handovers")),
    _count(
        "handovers_bound",
        "Fewest handovers possible",
        "fewest handovers that any algorithm could make for the same chains",
        lambda slot: slot.handovers_bound,
        wanted=_bounded,
    ),
    _count("migrations", "Migrations", "computing VNFs whose host changed", _moved("migrations")),
    SlotMetric(
        "migration_gb",
        "GB",
        "state of the VNFs that migrated",
        lambda slot: _moved("moved_mb")(slot) / 1000,
        "State moved (GB)",
        decimals=1,
    ),
]

_DELAY_AND_COST = [
    SlotMetric(
        "delay_ms",
        "ms",
        "mean delay of the admitted new requests, equation (26)",
        lambda slot: _mean(slot.placed.delay_ms),
        "Delay (ms)",
        Summarised.OVER_ADMITTED,
        2,
    ),
    SlotMetric(
        "delay_bound_ms",
        "ms",
        "lower bound on the mean delay of as many new requests as were admitted",
        lambda slot: slot.delay_bound_ms,
        "Lower bound (ms)",
        Summarised.OVER_ADMITTED,
        2,
        wanted=_bounded,
    ),
    SlotMetric(
        "active_delay_ms",
        "ms",
        "mean delay of the running chains in the slot's geometry",
        lambda slot: _mean(slot.running_delay_ms),
        "Delay of running chains (ms)",
        Summarised.OVER_CHAINS,
        2,
    ),
    _delay_part("propagation", "light, fibre and access delay"),
    _delay_part("transmission", "sending a message over each hop"),
    _delay_part("computing", "the VNFs' computing time and work"),
    _delay_part("queueing", "waiting on links and feeders"),
    SlotMetric(
        "bandwidth_cost_mbps",
        "Mbit/s",
        "mean load of the inter-satellite links that are up, equation (25)",
        lambda slot: slot.free.bandwidth_cost_mbps,
        "Bandwidth cost (Mbps)",
        Summarised.OVER_SLOTS,
        1,
    ),
]

_DECIDING = [
    SlotMetric(
        "setup_delay_ms",
        "ms",
        "mean signal travel before an admitted new request can start",
        lambda slot: _mean(slot.placed.setup_ms),
        "Set-up delay (ms)",
        Summarised.OVER_TIMED,
        1,
    ),
    _count(
        "setup_timed",
        "Requests with a set-up delay",
        "admitted new requests that have a set-up delay: a central algorithm needs a data center in reach",
        lambda slot: np.count_nonzero(~np.isnan(slot.placed.setup_ms)),
    ),
    SlotMetric(
        "rounds",
        COUNT,
        "D-VNFP's rounds for the new requests",
        lambda slot: slot.placed.rounds,
        "Rounds a slot",
        Summarised.OVER_BATCHES,
        1,
    ),
    SlotMetric(
        "conflicts",
        COUNT,
        "D-VNFP's plans for new requests that no longer fitted",
        lambda slot: slot.placed.conflicts,
        "Conflicts",
    ),
    SlotMetric(
        "objectives_proven",
        COUNT,
        "how many of requests placed, delay and bandwidth optimal proved, in that order",
        lambda slot: _least_proven(slot).objectives_proven,
        "Objectives proven, of 3",
        Summarised.LEAST,
        1,
        wanted=_proving,
    ),
    SlotMetric(
        "optimality_gap",
        COUNT,
        "proven relative gap of the first objective that optimal did not prove; else 0",
        lambda slot: _least_proven(slot).gap,
        "– gap on the next",
        Summarised.WORST_PROOF,
        5,
        wanted=_proving,
    ),
]

_POWER = [
    _energy("energy_wh", "computing_wh", "Computing energy (Wh)", "energy that computing took"),
    _energy("shadow_energy_wh", "shadow_wh", "– in shadow (Wh)", "energy that computing took in the Earth's shadow"),
    _energy("spilled_energy_wh", "spilled_wh", "Sunlight spilled (Wh)", "sunlight that full batteries could not take"),
    _energy("unmet_energy_wh", "unmet_wh", "Base load unmet (Wh)", "base load that flat batteries could not meet"),
    _charge("least_charge", "Least charge", "share left in the emptiest battery", np.nanmin, Summarised.LEAST),
    _charge("mean_charge", "Mean charge", "mean share left in the batteries", np.nanmean, Summarised.OVER_SLOTS),
]

METRICS = {each.name: each for each in (*_SERVICE, *_REQUESTS, *_CHAINS, *_DELAY_AND_COST, *_DECIDING, *_POWER)}


def metrics_of(inputs: Inputs) -> list[SlotMetric]:
    return [metric for metric in METRICS.values() if metric.wanted(inputs)]
