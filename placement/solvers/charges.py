"""`horizon`'s charges for motion and for shadow, in real time. docs/algorithms.md gives them as formulas.

An event is valued in *hop-seconds*: for how long a chain would put up with one more link to be spared it. So the same
figures serve a sparse constellation, whose links are long, and a dense one.
"""

from __future__ import annotations

import numpy as np

from placement.kernels.arrays import EDGE, SLACK, Array
from placement.kernels.running_chains import first_losses
from placement.kernels.tariffs import Tariff
from placement.model.interruptions import Interruptions
from placement.model.problem import Problem
from placement.model.workspace import new_bill
from placement.solvers.congestion import rough_delays, steadiness
from placement.solvers.foresight import hosts_reach, remaining_s, sees_motion

PLANNED_S = 1800.0
"""No more of a lifetime than this is planned for."""
LONGEST_PASS_S = 960.0
"""What a contact counts as in the mean, if its end is not foreseen."""

# In hop-seconds, at stability 1:
HANDOVER = 350.0
BREAK = 50.0
MIGRATION = 100.0
INTERRUPTION = 2000.0
"""For each second for which a repair interrupts a chain."""
OUTAGE = 8.0
"""For each second between a link or contact going down and the next slot."""
OFF_CENTRE = 0.1
"""For each ms between a new host and the middle of its path, where it is likeliest to stay near the next one."""

SPARE_REVIEWS = 2
"""A host is left with so many reviews still to spare, since a chain misses any in whose slot it is repaired."""

SHADOW_HOPS = 0.4
"""For each vCPU that is run from a full battery. From one at its floor it is `1 + DRAINED` times as much."""
DRAINED = 1.0


def for_motion(problem: Problem, tariff: Tariff, stability: float) -> Tariff:
    """A tariff that also charges for handovers, broken links and migrations, now and to come."""
    if stability == 0 or not (sees_motion(problem) or problem.previous is not None):
        return tariff
    life_s = _life_s(problem)
    lasts_s = remaining_s(problem)
    interruptions = problem.interruptions
    pass_s = _usual_pass_s(problem, lasts_s)
    travel_ms = problem.network.hop_ms
    rough = rough_delays(problem, travel_ms)
    link_ms = travel_ms + rough.sending_ms if rough else travel_ms
    ms_each = stability * link_ms / np.minimum(life_s, pass_s)  # a path is kept until its next repair
    state_mb = problem.requests.demands.state_mb
    steady = steadiness(problem)
    # A VNF that changes the size of its messages belongs at one end of the path, not in the middle.
    centres_hosts = sees_motion(problem) and not (rough and rough.sizes_change)
    forced_ms = ms_each[:, None] * _migration(interruptions, state_mb, steady)
    reach_row, reach_s, longest_reach_s = hosts_reach(problem, life_s, rough)
    tariff = tariff._replace(
        life_s=life_s,
        remaining_s=lasts_s,
        pass_s=pass_s,
        handover_ms=ms_each * (steady * HANDOVER + INTERRUPTION * interruptions.handover_ms / 1000),
        break_ms=ms_each * steady * BREAK,
        outage_ms=ms_each * OUTAGE,
        migration_ms=forced_ms,
        off_centre=min(stability, 1.0) * OFF_CENTRE if centres_hosts else 0.0,
        reach_row=reach_row,
        reach_s=reach_s,
        longest_reach_s=longest_reach_s,
        forced_ms=forced_ms,
    )
    if problem.kind == "review":
        tariff = tariff._replace(
            migration_ms=ms_each[:, None] * _migration(problem.move_costs, state_mb, steady),
            urgent_s=float(_next_review_s(problem)) + SLACK,
        )
    if problem.review_s < np.inf:
        tariff = tariff._replace(
            review_s=float(max(problem.review_s, problem.slot_s)),
            movable_s=_movable_s(problem),
            planned_ms=ms_each * _migration(interruptions.when_planned(), np.zeros(1), steady),
        )
    return tariff


def _migration(interruptions: Interruptions, state_mb: Array, steady: float) -> Array:
    """In hop-seconds. Queues take from the worth of staying put, but not from that of the service lost."""
    return steady * MIGRATION + INTERRUPTION * interruptions.migration_s(state_mb)


def _next_review_s(problem: Problem) -> float:
    """A lone review, as the library allows, looks as far as the next slot."""
    return problem.next_review_s if problem.next_review_s < np.inf else problem.slot_s


def _movable_s(problem: Problem) -> Array:
    """The first review by which each chain would have had a new host for as long as its slowest VNF takes to move."""
    copying_s = problem.interruptions.migration_s(problem.requests.demands.state_mb.max(axis=1, initial=0.0))
    review_s = max(problem.review_s, problem.slot_s)
    next_s = _next_review_s(problem)
    return next_s + np.ceil(np.maximum(copying_s - next_s, 0) / review_s) * review_s


def at_risk(problem: Problem, tariff: Tariff) -> Array:
    """In a review: a mask of the chains that are about to break, or to see a host go out of reach."""
    assert problem.previous is not None
    demands = problem.requests.demands
    routes = problem.previous.routes
    rows = np.arange(len(demands.id))
    if len(tariff.remaining_s) == 0:  # `stability` is 0
        return np.zeros(len(rows), bool)
    lasting_s = np.full(len(rows), np.inf)
    first_losses(
        problem.network.kernel_graph,
        tariff.remaining_s,
        demands,
        routes,
        rows,
        new_bill(routes.node.shape[1]),
        lasting_s,
    )
    # A whole-slot snapshot already lacks what will go down during its slot.
    next_s = _next_review_s(problem)
    risky = lasting_s < np.minimum(next_s + problem.slot_s * problem.whole_slot, tariff.life_s)
    followed = np.flatnonzero((tariff.reach_row >= 0) & (routes.outcome == EDGE)) if len(tariff.reach_row) else rows[:0]
    if len(followed):
        hosts = np.take_along_axis(routes.node[followed], routes.stop[followed], axis=1)
        exists = np.arange(hosts.shape[1]) < demands.vnfs[followed, None]
        by_host_s = tariff.reach_s[tariff.reach_row[followed, None], np.where(exists, hosts, hosts[:, :1])]
        reach_s = by_host_s.min(axis=1)
        last_chances_s = next_s + SPARE_REVIEWS * (tariff.review_s if tariff.review_s < np.inf else 0.0)
        risky[followed] |= (reach_s <= last_chances_s + SLACK) & (reach_s < tariff.life_s[followed])
    return risky


def for_sunlight(problem: Problem, tariff: Tariff, sunlight: float) -> Tariff:
    """A tariff that also charges for computing in the Earth's shadow, and more where the battery is low."""
    network = problem.network
    power = problem.power
    if sunlight == 0 or power is None or network.sunlit_share is None:
        return tariff
    shadow_ms = np.full(len(network.satellites), sunlight * SHADOW_HOPS * network.hop_ms)
    if problem.charge_wh is not None:
        usable_wh = np.maximum((1 - power.min_charge) * power.battery_wh, 1e-9)
        shadow_ms *= 1 + DRAINED * np.clip((power.battery_wh - problem.charge_wh) / usable_wh, 0, 1)
    if network.sunlit is None or network.sunlit_change_s is None or not network.is_moving:
        shadow_ms *= 1 - network.sunlit_share
        dusk_s, dawn_s = np.zeros(len(shadow_ms)), np.full(len(shadow_ms), np.inf)
    else:
        change_s = network.sunlit_change_s.astype(float)
        dusk_s, dawn_s = np.where(network.sunlit, change_s, 0.0), np.where(network.sunlit, np.inf, change_s)
    return tariff._replace(life_s=_life_s(problem), shadow_ms=shadow_ms, dusk_s=dusk_s, dawn_s=dawn_s)


def _life_s(problem: Problem) -> Array:
    return np.minimum(problem.requests.demands.lifetime * float(problem.slot_s), max(PLANNED_S, problem.slot_s))


def _usual_pass_s(problem: Problem, lasts_s: Array) -> float:
    """At any moment a contact is on average halfway through its pass."""
    contacts_s = np.minimum(lasts_s[problem.network.resources.contacts], LONGEST_PASS_S)
    pass_s = min(2 * float(contacts_s.mean()), LONGEST_PASS_S) if len(contacts_s) else LONGEST_PASS_S
    return max(pass_s, float(problem.slot_s))
