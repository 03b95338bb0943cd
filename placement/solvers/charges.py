"""`horizon`'s charges for motion and for shadow, in real time. docs/algorithms.md gives them as formulas.

An event is valued in *hop-seconds*: for how long a chain would put up with one more link to be spared it. So the same
figures serve a sparse constellation, whose links are long, and a dense one.
"""

from __future__ import annotations

import numpy as np

from placement.kernels.arrays import Array
from placement.kernels.tariffs import Tariff
from placement.model.network import Network
from placement.model.problem import Problem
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

SHADOW_HOPS = 0.4
"""For each vCPU that is run from a full battery. From one at its floor it is `1 + DRAINED` times as much."""
DRAINED = 1.0


def hop_ms(network: Network) -> float:
    """The mean delay of the links that are up, or of the contacts if there are none."""
    delays_ms = network.link_delay_ms[network.links_up] if len(network.links_up) else network.contact_delay_ms
    return float(delays_ms.mean(dtype=float)) if len(delays_ms) else 0.0


def for_motion(problem: Problem, tariff: Tariff, stability: float) -> Tariff:
    """A tariff that also charges for handovers, broken links and migrations, now and to come."""
    if stability == 0 or not (sees_motion(problem) or problem.previous is not None):
        return tariff
    life_s = _life_s(problem)
    lasts_s = remaining_s(problem)
    interruptions = problem.interruptions
    pass_s = _usual_pass_s(problem, lasts_s)
    ms_each = stability * hop_ms(problem.network) / np.minimum(life_s, pass_s)  # a path is kept until its next repair
    migration = MIGRATION + INTERRUPTION * interruptions.migration_s(problem.requests.demands.state_mb)
    reach_row, reach_s, longest_reach_s = hosts_reach(problem, life_s)
    return tariff._replace(
        life_s=life_s,
        remaining_s=np.array(lasts_s),
        pass_s=pass_s,
        handover_ms=ms_each * (HANDOVER + INTERRUPTION * interruptions.handover_ms / 1000),
        break_ms=ms_each * BREAK,
        outage_ms=ms_each * OUTAGE,
        migration_ms=ms_each[:, None] * migration,
        off_centre=min(stability, 1.0) * OFF_CENTRE if sees_motion(problem) else 0.0,
        reach_row=reach_row,
        reach_s=reach_s,
        longest_reach_s=longest_reach_s,
    )


def for_sunlight(problem: Problem, tariff: Tariff, sunlight: float) -> Tariff:
    """A tariff that also charges for computing in the Earth's shadow, and more where the battery is low."""
    network = problem.network
    power = problem.power
    if sunlight == 0 or power is None or network.sunlit_share is None:
        return tariff
    shadow_ms = np.full(len(network.satellites), sunlight * SHADOW_HOPS * hop_ms(network))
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
