"""The report's charts as functions: `plots.delay(results, ax=None)`.

Each takes what a command returned, or the folder or file that it wrote. It draws on `ax`, or on a new
figure one column wide, and returns the axes. Bands and thin lines are 95% intervals over runs.
"""

from leoplace.plots.any_measure import by_algorithm, by_slot
from leoplace.plots.candidates import site_scores
from leoplace.plots.classes import by_class
from leoplace.plots.distributions import coverage, delay_distribution
from leoplace.plots.latency import round_trip_distribution, round_trips, routes
from leoplace.plots.motion import frozen_against_moving, frozen_plan_decay
from leoplace.plots.over_time import bandwidth, delay, handovers, placed, served
from leoplace.plots.paper import batch_bandwidth, batch_delay, rate_bandwidth, rate_delay, rate_placed
from leoplace.plots.power import charge, energy
from leoplace.plots.shares import delay_parts, lost_time, split
from leoplace.plots.sweeps import sweep_curves

__all__ = [
    "bandwidth",
    "batch_bandwidth",
    "batch_delay",
    "by_algorithm",
    "by_class",
    "by_slot",
    "charge",
    "coverage",
    "delay",
    "delay_distribution",
    "delay_parts",
    "energy",
    "frozen_against_moving",
    "frozen_plan_decay",
    "handovers",
    "lost_time",
    "placed",
    "rate_bandwidth",
    "rate_delay",
    "rate_placed",
    "round_trip_distribution",
    "round_trips",
    "routes",
    "served",
    "site_scores",
    "split",
    "sweep_curves",
]
