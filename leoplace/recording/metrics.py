"""What is recorded in each slot."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from leoplace.simulation.inputs import Inputs
from leoplace.simulation.slot_loop import Step
from placement.model.placements import OUTCOMES

if TYPE_CHECKING:
    import xarray as xr

COUNT = "1"
VARIABLES = {
    "arrived": (COUNT, "new requests"),
    "on_edge": (COUNT, "new requests placed on satellites"),
    "in_cloud": (COUNT, "new requests placed in a data center"),
    "local": (COUNT, "new requests refused, which run locally"),
    "local_no_coverage": (COUNT, "refused: no satellite covers an end"),
    "local_no_route": (COUNT, "refused: the ends are not connected"),
    "local_no_capacity": (COUNT, "refused: no placement found had room"),
    "local_delay_limit": (COUNT, "refused: even the quickest route is too slow"),
    "active": (COUNT, "chains running after placement"),
    "broken": (COUNT, "running chains that broke"),
    "dropped": (COUNT, "broken chains that were not repaired"),
    "handovers": (COUNT, "user ends whose access satellite changed in a repair"),
    "migrations": (COUNT, "computing VNFs whose host changed in a repair"),
    "delay_ms": ("ms", "mean delay of the admitted new requests, equation (26)"),
    "bandwidth_cost_mbps": ("Mbit/s", "mean load of the inter-satellite links that are up, equation (25)"),
    "active_delay_ms": ("ms", "mean delay of the running chains in this slot's geometry"),
    "setup_delay_ms": ("ms", "mean signal travel before an admitted new request can start"),
    "rounds": (COUNT, "D-VNFP's rounds for the new requests"),
    "conflicts": (COUNT, "D-VNFP's plans for new requests that no longer fitted"),
    "optimality_gap": (
        COUNT,
        "proven relative gap of the first objective that optimal did not prove; else 0",
    ),
    "objectives_proven": (COUNT, "how many of requests placed, delay and bandwidth optimal proved, in that order"),
    "delay_bound_ms": ("ms", "lower bound on the mean delay of as many new requests as were admitted"),
}
WHOLE = list(VARIABLES)[: list(VARIABLES).index("delay_ms")]


def mean(values: np.ndarray) -> float:
    """Of those that are not NaN; NaN if there are none."""
    total = float(np.add.reduce(values))
    if math.isnan(total):
        values = values[~np.isnan(values)]
        total = float(np.add.reduce(values))
    return total / len(values) if len(values) else math.nan


class MetricsRecorder:
    def __init__(self, inputs: Inputs, runs: Sequence[int]):
        self._first_run = runs[0]
        self._table = np.zeros((len(VARIABLES), len(inputs.algorithms), len(runs), inputs.scenario.window.slots))

    def see(self, step: Step) -> None:
        placed, repairs = step.placed, step.repairs
        edge, cloud, *refused = np.bincount(placed._routes.outcome, minlength=len(OUTCOMES)).tolist()
        solved = [batch for batch in (placed, *repairs.batches) if not math.isnan(batch.gap)]
        worst = max(solved, key=lambda batch: (-batch.objectives_proven, batch.gap), default=placed)
        self._table[:, step.algorithm, step.run - self._first_run, step.slot] = (
            *(len(placed), edge, cloud, sum(refused), *refused, len(step.chains)),
            *(repairs.broken, repairs.dropped, repairs.handovers, repairs.migrations),
            *(
                mean(placed.delay_ms),
                step.free.bandwidth_cost_mbps,
                mean(step.chains.delay_ms),
                mean(placed.setup_ms),
            ),
            *(placed.rounds, placed.conflicts, worst.gap, worst.objectives_proven, step.delay_bound_ms),
        )

    def arrays(self) -> dict[str, np.ndarray]:
        """Each over (algorithm, run, slot)."""
        columns = zip(VARIABLES, self._table, strict=True)
        return {name: values.astype(np.int32) if name in WHOLE else values for name, values in columns}


def metrics_dataset(inputs: Inputs, arrays: dict[str, np.ndarray], extra: dict[str, tuple[str, str]]) -> xr.Dataset:
    import xarray as xr

    wanted = dict.fromkeys(("optimality_gap", "objectives_proven"), "optimal" in inputs.names)
    wanted["delay_bound_ms"] = inputs.scenario.placement.bound
    return xr.Dataset(
        {
            name: (("algorithm", "run", "time"), arrays[name], {"units": units, "long_name": long_name})
            for name, (units, long_name) in (VARIABLES | extra).items()
            if name in arrays and wanted.get(name, True)
        },
        {
            "algorithm": ("algorithm", inputs.names, {"long_name": "algorithm"}),
            "run": ("run", np.arange(inputs.scenario.runs), {"units": COUNT, "long_name": "run"}),
            "time": ("time", inputs.times().astype("datetime64[ns]"), {"long_name": "UTC start of the slot"}),
        },
    )
