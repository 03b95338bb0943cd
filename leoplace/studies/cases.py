"""The groups of a result file: of one simulated case, and of a grid of cases."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
import xarray as xr

from leoplace.analysis.summaries import per_run
from leoplace.execution.tasks import Arrays
from leoplace.recording.metrics import metrics_dataset, whole_run_datasets
from leoplace.simulation.inputs import Inputs

Groups = dict[str, xr.Dataset]
"""`metrics`, `summary`, `delays` and `timing`, and `classes` if there are any."""

_IN_THE_USERS_ORDER = ("algorithm", "service_class")


def groups_of(inputs: Inputs, arrays: Arrays) -> Groups:
    metrics = metrics_dataset(inputs, arrays)
    whole_run = whole_run_datasets(inputs, arrays)
    measures = per_run(metrics, inputs.scenario.window.warmup_slots, whole_run["delays"])
    by_run = {name: of_samples(inputs, each) for name, each in ({"summary": measures} | whole_run).items()}
    return {"metrics": metrics} | by_run


def of_samples(inputs: Inputs, figures: xr.Dataset) -> xr.Dataset:
    """NaN for the runs that a replayed file leaves empty, so that no mean or interval counts them."""
    if not (inputs.replay and inputs.replay.batches):
        return figures
    sampled = figures["run"].isin(list({run for run, _ in inputs.replay.batches}))
    return figures if sampled.all() else figures.where(sampled)


def on_grid(cases: Sequence[Groups], labels: Mapping[str, list]) -> Groups:
    """Each group with a dimension for each key of `labels`, the last changing fastest. What a case lacks is NaN."""
    examples = {name: dataset for case in cases for name, dataset in case.items()}
    return {
        name: _stacked([case[name] if name in case else _blank(example, case) for case in cases], labels)
        for name, example in examples.items()
    }


def metrics_at_the_root(groups: Groups) -> Groups:
    """As the files of `compare`, `sweep` and `sites` have them."""
    return {"/" if name == "metrics" else name: dataset for name, dataset in groups.items()}


def _blank(example: xr.Dataset, case: Groups) -> xr.Dataset:
    return xr.full_like(example, np.nan, float).reindex_like(case["summary"])


def _stacked(datasets: list[xr.Dataset], labels: Mapping[str, list]) -> xr.Dataset:
    order = {
        name: list(dict.fromkeys(label for each in datasets for label in each[name].values.tolist()))
        for name in _IN_THE_USERS_ORDER
        if name in datasets[0].dims
    }
    for key, values in reversed(list(labels.items())):
        dimension = xr.DataArray(np.array(values), dims=key, name=key, attrs={"long_name": key})
        parts = (datasets[first : first + len(values)] for first in range(0, len(datasets), len(values)))
        datasets = [
            xr.concat(part, dimension, data_vars="all", coords="different", compat="equals", join="outer")
            for part in parts
        ]
    return datasets[0].sel(order)
