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

    Attributes:
        action: One of `ACTIONS`. It is "refuse" for a masked one too.
        problem: The batch that the request was in.
        row: The request's position in `problem.requests`.
        proposal: The measures of the placement that was taken, in their own units; None for a refusal.
        served_s: The service gained. It is negative where a repair interrupts a chain, or a refusal drops it.
        delay_ms_s: The delay incurred, times the seconds for which it will be.
        slots: The metrics of each slot that ended with this step, such as "shadow_energy_wh". Most steps end none.
    """

    action: str
    problem: placement.Problem
    row: int
    proposal: dict[str, float] | None
    served_s: float
    delay_ms_s: float
    slots: list[dict[str, float]]

    @property
    def request(self) -> placement.Request:
        """The request, or the broken chain, that was decided."""
        return self.problem.requests[self.row]


@dataclass(frozen=True)
class Reward:
    """The default reward, a function of an `Outcome`. A chain that is served for a minute at 100 ms earns 0.9.

    Attributes:
        service: What a minute of service earns.
        delay: What a millisecond of delay costs, held for a minute.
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
        """What any algorithm would have earned as an episode, so that it can be put beside a policy.

        Args:
            results: What a study or a `Simulation` returned.

        Returns:
            The reward of each algorithm and run. Unlike a summary, it includes the warm-up.

        Examples:
            ```python
            print(Reward().total(leoplace.run("iridium", {"window.duration": "10m"})).to_pandas())
            ```
        """
        tree = open_results(results)
        metrics = tree.children.get("metrics", tree).to_dataset()
        running_s = metrics["wanted_s"] - metrics["lost_refused_s"] - metrics["lost_dropped_s"]
        earned = self.service * metrics["served_s"] - self.delay * running_s * metrics["active_delay_ms"].fillna(0)
        return (earned.sum("time") / MINUTE_S).rename("reward")
