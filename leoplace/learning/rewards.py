"""What a step brought about, and the default reward for it."""

from __future__ import annotations

import math
from dataclasses import dataclass
from numbers import Real
from typing import TYPE_CHECKING

import placement
from leoplace.errors import InputError
from leoplace.storage.result_files import Results, open_results

if TYPE_CHECKING:
    import xarray as xr

MINUTE_S = 60.0


@dataclass(slots=True)
class Outcome:
    """What one step brought about. A reward is any function from this to a number.

    Service is credited in advance, when it is decided, and corrected as each slot ends. So over an episode `served_s`
    adds up to the metric of that name, and `delay_ms_s` to the sum of active × active_delay_ms × the slot's seconds.
    """

    action: str
    """One of `ACTIONS`. It is "refuse" for a masked one too."""
    problem: placement.Problem
    row: int
    """The position in `problem.requests` of the request that was decided."""
    proposal: dict[str, float] | None
    """The measures of the placement that was taken, in their own units; None for a refusal."""
    served_s: float
    """The service gained. It is negative where a repair interrupts a chain, or a refusal drops it."""
    delay_ms_s: float
    """The delay incurred, times the seconds for which it will be."""
    slots: list[dict[str, float]]
    """The metrics of each slot that ended with this step, such as "shadow_energy_wh". Most steps end none."""

    @property
    def request(self) -> placement.Request:
        """The request, or the broken chain, that was decided."""
        return self.problem.requests[self.row]


@dataclass(frozen=True)
class Reward:
    """The default reward: `service` for each minute served, less `delay` for each ms of delay held for a minute.

    With these weights, a chain that is served for a minute at 100 ms earns 0.9.
    """

    service: float = 1.0
    delay: float = 0.001

    def __post_init__(self) -> None:
        for name, weight in vars(self).items():
            if not isinstance(weight, Real) or not math.isfinite(weight):
                raise InputError(f"The reward's {name} is {weight!r}. Give a finite number.")

    def __call__(self, outcome: Outcome) -> float:
        return (self.service * outcome.served_s - self.delay * outcome.delay_ms_s) / MINUTE_S

    def total(self, results: Results) -> xr.DataArray:
        """What each algorithm and run of some results would have earned as an episode, warm-up included.

        This puts any algorithm beside a policy: `Reward().total(leoplace.run("iridium"))`.
        """
        tree = open_results(results)
        metrics = tree.children.get("metrics", tree).to_dataset()
        running_s = metrics["wanted_s"] - metrics["lost_refused_s"] - metrics["lost_dropped_s"]
        earned = self.service * metrics["served_s"] - self.delay * running_s * metrics["active_delay_ms"].fillna(0)
        return (earned.sum("time") / MINUTE_S).rename("reward")
