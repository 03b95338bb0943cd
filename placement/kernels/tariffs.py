"""What the layered search charges beside the delay. docs/algorithms.md gives these as formulas."""

import math
from typing import NamedTuple

import numpy as np

from placement.kernels.arrays import EDGE, Array, Demands, Graph, Routes, feeder_of, memory_of
from placement.kernels.compiled import by_reference, inline
from placement.kernels.delays import time_on, waiting_ratio


@by_reference
class Tariff(NamedTuple):
    """Charges in ms of delay. An empty array switches its charge off, and an infinite charge forbids."""

    price: Array  # by resource, for each unit used
    share: Array  # by request: how much of those prices it pays
    hop_ms: float  # for each Mbps on each link
    edge_ms: float  # for each VNF on board
    cloud_ms: float  # for going through a data center
    haste: float  # 1 finds the cheapest; more finds sooner one that costs at most so many times as much

    previous: Routes  # where the chains were, if they are being repaired or reviewed
    migration_ms: Array  # (request, VNF): for moving it now

    life_s: Array  # by request: how much of its lifetime is planned for
    remaining_s: Array  # by resource
    slot_s: float
    whole_slot: bool
    pass_s: float  # how long an access satellite usually lasts
    handover_ms: Array  # by request: for each change of access satellite, now or later
    break_ms: Array  # by request: for a link or feeder that goes while the chain needs it
    outage_ms: Array  # by request: for each second from when something goes until the slot ends
    off_centre: float  # for each ms between a new host and the middle of a path that is going to change

    reach_row: Array  # by request: its row of `reach_s`, or -1
    reach_s: Array  # (row, satellite): how long a host stays within the delay limit
    longest_reach_s: Array  # by row
    forced_ms: Array  # (request, VNF): for moving it later, in a repair

    review_s: float  # the time between reviews; infinite without them
    movable_s: Array  # by request: until the first review that could move it from a new host
    planned_ms: Array  # by request: for moving a VNF later, in a review
    urgent_s: float  # an outage before a repair that is due within this time can be averted only now

    shadow_ms: Array  # by satellite: for each vCPU that spends its whole life in the shadow
    dusk_s: Array  # by satellite: when its present or next eclipse begins
    dawn_s: Array

    carried_mb: Array  # by resource: the sizes of the messages that wait there, one for each crossing by a chain
    crowding: float  # for each ms of queueing that a chain adds to those others
    queue_in_limit: float  # how many times over a chain's own queueing counts against its delay limit


SPLIT_SHARE = 0.05
"""`reach_s` is for VNFs that share a host, so a link between two of them costs this share of a migration."""
MISSED_REVIEW = 0.25
"""The chance that a chain whose host is nearly out of reach is repaired in a review's slot, and so is not offered."""
URGENCY = 25.0
"""How many times as much an outage counts when a planned move can avert it. Half a second is then worth moving for."""


@inline
def renewals(lasts_s: float, life_s: float, usual_s: float) -> float:
    """About how often a thing has to be replaced in a lifetime, if those after it last `usual_s` each."""
    # The half makes even a loss just before the end cost something, as it does.
    return 0.0 if lasts_s >= life_s else 0.5 + (life_s - lasts_s) / usual_s


@inline
def _until_repair(tariff: Tariff, remaining_s: float) -> tuple[float, float]:
    """When the first slot begins that lacks a link or contact, and for how long it has been down by then."""
    slots = remaining_s // tariff.slot_s
    if tariff.whole_slot:
        return max(slots, 1.0) * tariff.slot_s, 0.0
    return (slots + 1) * tariff.slot_s, (slots + 1) * tariff.slot_s - remaining_s


@inline
def _outage_charge(tariff: Tariff, i: int, remaining_s: float) -> float:
    repair_s, down_s = _until_repair(tariff, remaining_s)
    return tariff.outage_ms[i] * down_s * (URGENCY if repair_s <= tariff.urgent_s else 1.0)


@inline
def access_charge(graph: Graph, tariff: Tariff, i: int, contact: int, former: int) -> float:
    """For reaching a user through a contact, when it was last reached through the satellite `former`."""
    if len(tariff.remaining_s) == 0:
        return 0.0
    charge = tariff.handover_ms[i] if 0 <= former != graph.contact_satellite[contact] else 0.0
    remaining_s = tariff.remaining_s[feeder_of(graph, contact)]
    if remaining_s < tariff.life_s[i]:
        repair_s = _until_repair(tariff, remaining_s)[0]
        charge += tariff.handover_ms[i] * renewals(repair_s, tariff.life_s[i], tariff.pass_s)
        charge += _outage_charge(tariff, i, remaining_s)
    return charge


@inline
def carrying_charge(tariff: Tariff, i: int, resource: int, mbps: float) -> float:
    """For sending over a link or a feeder. A handover will have changed the path by `pass_s` anyway."""
    charge = mbps * (tariff.price[resource] * tariff.share[i] + tariff.hop_ms)
    if len(tariff.remaining_s) and tariff.remaining_s[resource] < min(tariff.life_s[i], tariff.pass_s):
        charge += tariff.break_ms[i] + _outage_charge(tariff, i, tariff.remaining_s[resource])
    return charge


@inline
def crossing_time(
    graph: Graph, free: Array, tariff: Tariff, resource: int, mbps: float, data_mb: float
) -> tuple[float, float]:
    """What a message's transmission and queueing on a link or feeder add to the cost, and to the delay that is limited.

    The cost is the marginal one: the chain's own queueing, and the more that its `mbps` make all the others wait.
    """
    sending = time_on(graph, resource, data_mb)
    if len(tariff.carried_mb) == 0:
        return sending, sending
    others = time_on(graph, resource, tariff.carried_mb[resource])
    if not 0 < sending + others < np.inf:  # fibre, or no data at all, or no bandwidth
        return sending, sending
    ratio = waiting_ratio(graph, resource, free[resource] - mbps)
    suffered = sending * ratio
    caused = others * (ratio - waiting_ratio(graph, resource, free[resource])) if others > 0 else 0.0
    return sending + suffered + tariff.crowding * caused, sending + tariff.queue_in_limit * suffered


@inline
def is_foreseen(tariff: Tariff, i: int) -> bool:
    return len(tariff.reach_row) > 0 and tariff.reach_row[i] >= 0


@inline
def later_migrations(tariff: Tariff, i: int, k: int, reach_s: float) -> float:
    """For a host that stays within the delay limit for so long."""
    usual_s = 2 * tariff.longest_reach_s[tariff.reach_row[i]]  # even the best host is, on average, halfway through
    each_ms = tariff.forced_ms[i, k]
    if tariff.review_s < math.inf and tariff.planned_ms[i] < each_ms:
        # It is forced only if it misses every review that it has on this host.
        reviews = max(0.0, -((tariff.movable_s[i] - reach_s) // tariff.review_s))
        each_ms = tariff.planned_ms[i] + (each_ms - tariff.planned_ms[i]) * MISSED_REVIEW**reviews
    return each_ms * renewals(reach_s, tariff.life_s[i], usual_s)


@inline
def hosting_charge(graph: Graph, demands: Demands, tariff: Tariff, i: int, k: int, satellite: int) -> float:
    """For running VNF `k` on a satellite, wherever it was before. It includes the time of its work there."""
    cpu = demands.cpu[i, k]
    rent = tariff.price[satellite] * cpu + tariff.price[memory_of(graph, satellite)] * demands.memory_gb[i, k]
    charge = tariff.edge_ms + rent * tariff.share[i] + time_on(graph, satellite, demands.gigacycles[i, k])
    if is_foreseen(tariff, i):
        charge += later_migrations(tariff, i, k, tariff.reach_s[tariff.reach_row[i], satellite])
    if len(tariff.shadow_ms):
        life_s = tariff.life_s[i]
        dark_s = max(0.0, min(tariff.dawn_s[satellite], life_s) - tariff.dusk_s[satellite])
        charge += tariff.shadow_ms[satellite] * cpu * dark_s / life_s
    return charge


@inline
def is_repair(tariff: Tariff) -> bool:
    return len(tariff.previous.outcome) > 0


@inline
def former_host(tariff: Tariff, i: int, k: int) -> int:
    """The satellite that ran VNF `k`, or -1."""
    previous = tariff.previous
    return previous.node[i, previous.stop[i, k]] if is_repair(tariff) and previous.outcome[i] == EDGE else -1


@inline
def moving_charge(tariff: Tariff, i: int, k: int) -> float:
    """For running VNF `k` anywhere but where it was."""
    return tariff.migration_ms[i, k] if is_repair(tariff) else 0.0
