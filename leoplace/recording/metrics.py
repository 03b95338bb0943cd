"""Recording a run's metrics, and the groups of the result file that hold them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from leoplace.recording.delays import PERCENTS, DelayDistribution
from leoplace.simulation.inputs import Inputs
from leoplace.simulation.metrics import COUNT, METRICS, metrics_of
from leoplace.simulation.reports import SlotReport
from leoplace.storage.netcdf import described

if TYPE_CHECKING:
    import xarray as xr

Arrays = dict[str, np.ndarray]
_OF_A_CLASS = ("arrived", "placed", "total_delay_ms", "wanted_s", "served_s")


class RunRecorder:
    """One algorithm in one run: each slot's metrics and, after the warm-up, its delays and its classes' totals."""

    def __init__(self, inputs: Inputs):
        window = inputs.scenario.window
        self._metrics = metrics_of(inputs)
        self._warmup = window.warmup_slots
        self._slots = 0
        self._measures = [metric.of for metric in self._metrics]
        self._table = np.zeros((window.slots, len(self._metrics)))
        self._added = inputs.metrics
        self._gauges = [metric.load() for metric in inputs.metrics]
        self._readings = np.full((len(inputs.metrics), window.slots), np.nan)
        self._delays = DelayDistribution()
        self._moved_to_cloud = False
        self._by_class = np.zeros((len(_OF_A_CLASS), len(inputs.classes)))

    def see(self, report: SlotReport) -> None:
        self._table[report.slot] = [measure(report) for measure in self._measures]
        self._slots = report.slot + 1
        if not self._moved_to_cloud:  # `in_cloud` counts only new requests
            self._moved_to_cloud = any(moves.after.outcome_counts["cloud"] for moves in report.all_moves)
        if report.slot >= self._warmup:
            self._delays.add(report.placed.delay_ms)
            if self._by_class.size:
                self._see_classes(report)
        for row, gauge in enumerate(self._gauges):  # last, so that one that raises spoils nothing else
            self._readings[row, report.slot] = gauge.read(report)

    def arrays(self) -> Arrays:
        """The metrics over the slots seen so far, and the rest under names that start with "run_" and "class_"."""
        columns = zip(self._metrics, self._table[: self._slots].T, strict=True)
        return {
            **{metric.name: values.astype(np.int32 if metric.whole else float) for metric, values in columns},
            **{metric.key: self._readings[row, : self._slots].copy() for row, metric in enumerate(self._added)},
            **{f"class_{name}": totals.copy() for name, totals in zip(_OF_A_CLASS, self._by_class, strict=True)},
            "run_moved_to_cloud": np.array(self._moved_to_cloud),
            "run_delay_percentiles_ms": self._delays.percentiles_ms(),
        }

    def _see_classes(self, report: SlotReport) -> None:
        def total(classes: np.ndarray, weights: np.ndarray | None = None) -> np.ndarray:
            return np.bincount(classes + 1, weights, self._by_class.shape[1] + 1)[1:]  # -1 is no class

        new = report.placed.requests.service_class
        admitted = report.placed.admitted
        running = report.chains.service_class
        self._by_class += [
            total(new),
            total(new[admitted]),
            total(new[admitted], report.placed.delay_ms[admitted]),
            report.slot_s * total(np.concatenate([running, report.refused, report.dropped])),
            total(running, report.service.served_s),
        ]


def metrics_dataset(
    inputs: Inputs, arrays: Arrays, extra: Mapping[str, tuple[str, str]] = {}, runs: Sequence[int] | None = None
) -> xr.Dataset:
    """Over algorithm, run and time. `extra` has the units and long names of further arrays of that shape."""
    names = {metric.name: (metric.units, metric.long_name) for metric in METRICS.values()} | dict(extra)
    if not inputs.proves_optimality:
        del names["optimality_gap"], names["objectives_proven"]
    variables = {name: (("algorithm", "run", "time"), arrays[name], *names[name]) for name in names if name in arrays}
    coordinates = _coordinates(inputs, runs)
    times = inputs.times()[: arrays["arrived"].shape[-1]]
    starts = np.array([inputs.run_start(run) for run in coordinates["run"][1].tolist()], "datetime64[ns]")
    clocks = {
        "time": ("time", times.astype("datetime64[ns]"), {"long_name": "UTC start of the slot, in the first run"}),
        "run_start": ("run", starts, {"long_name": "UTC start of the run's window"}),
    }
    added = {each.name: (("algorithm", "run", "time"), arrays[each.key], each.attributes) for each in inputs.metrics}
    return described(variables, coordinates | clocks).assign(added)


def whole_run_datasets(inputs: Inputs, arrays: Arrays, runs: Sequence[int] | None = None) -> dict[str, xr.Dataset]:
    """The groups `delays` and `timing`, and `classes` if there are any."""
    coordinates = _coordinates(inputs, runs)
    each = ("algorithm", "run")
    percent = {"percent": ("percent", PERCENTS, {"units": "%", "long_name": "share of the admitted new requests"})}
    delays = {
        "delay_percentile_ms": (
            (*each, "percent"),
            arrays["run_delay_percentiles_ms"],
            "ms",
            "delay that so many percent of the admitted new requests are within",
        ),
        "delay_common_ms": (
            each,
            arrays["run_delay_common_ms"],
            "ms",
            "mean delay of requests that all algorithms placed",
        ),
    }
    timing = {"decision_s": (each, arrays["run_decision_s"], "s", "processor time inside the algorithm")}
    groups = {"delays": described(delays, coordinates | percent), "timing": described(timing, coordinates)}
    return groups | ({"classes": _classes_dataset(inputs, arrays, coordinates)} if inputs.classes else {})


def _classes_dataset(inputs: Inputs, arrays: Arrays, coordinates: dict[str, Any]) -> xr.Dataset:
    def ratio(part: str, whole: str) -> np.ndarray:
        return arrays[f"class_{part}"] / np.where(arrays[f"class_{whole}"] > 0, arrays[f"class_{whole}"], np.nan)

    each = ("algorithm", "run", "service_class")
    variables = {
        "arrived": (each, arrays["class_arrived"].astype(np.int64), COUNT, "new requests"),
        "placed_share": (each, ratio("placed", "arrived"), COUNT, "share of requests placed"),
        "served_share": (each, ratio("served_s", "wanted_s"), COUNT, "share of the service wanted that was delivered"),
        "delay_ms": (each, ratio("total_delay_ms", "placed"), "ms", "mean delay of admitted requests"),
    }
    return described(
        variables, coordinates | {"service_class": ("service_class", list(inputs.classes), {"long_name": "class"})}
    )


def _coordinates(inputs: Inputs, runs: Sequence[int] | None) -> dict[str, Any]:
    numbers = np.array(range(inputs.scenario.runs) if runs is None else runs)
    return {
        "algorithm": ("algorithm", inputs.names, {"long_name": "algorithm"}),
        "run": ("run", numbers, {"units": COUNT, "long_name": "run"}),
    }
