"""The report's charts as functions: `plots.delay(results, ax=None)`.

Each takes what a command returned, or the folder or file that it wrote. It draws on `ax`, or on a new
figure one column wide, and returns the axes. Bands and bars are 95% intervals over runs.
"""

from leoplace.plots.candidates import site_scores
from leoplace.plots.distributions import coverage, delay_distribution
from leoplace.plots.motion import frozen_against_moving, frozen_plan_decay
from leoplace.plots.over_time import bandwidth, delay, handovers, placed, split
from leoplace.plots.paper import batch_bandwidth, batch_delay, rate_bandwidth, rate_delay, rate_placed
from leoplace.plots.sweeps import sweep_curves

__all__ = [
    "bandwidth",
    "batch_bandwidth",
    "batch_delay",
    "coverage",
    "delay",
    "delay_distribution",
    "frozen_against_moving",
    "frozen_plan_decay",
    "handovers",
    "placed",
    "rate_bandwidth",
    "rate_delay",
    "rate_placed",
    "site_scores",
    "split",
    "sweep_curves",
]
