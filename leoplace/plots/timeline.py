"""The per-slot metrics of one case of any study, ready to be drawn against time."""

from __future__ import annotations

import json
from dataclasses import dataclass
from functools import cached_property
from numbers import Integral

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from leoplace.errors import InputError
from leoplace.plots.drawing import categories, curves, limit_to_positive, points
from leoplace.plots.style import FAINT, MUTED, Style, algorithm_styles, legend, say
from leoplace.scenarios.files import changed
from leoplace.scenarios.model import Scenario
from leoplace.storage.result_files import stored_scenario

EVERY_SLOT_UP_TO = 60
POINTS = 40
"""More slots than that are averaged into about this many points, which one column can show."""
PAPER_RATE = 290


def shown_scenario(results: xr.DataTree) -> Scenario:
    """The stored scenario; of a sweep, its first point."""
    scenario = stored_scenario(results)
    if results.attrs["kind"] != "sweep":
        return scenario
    first = {key: values[0] for key, values in scenario.sweep.items()}
    return changed(scenario.model_copy(update={"sweep": {}}), first)


def styles_of(results: xr.DataTree) -> dict[str, Style]:
    summary = results["summary/batch" if results.attrs["kind"] == "paper" else "summary"]
    return algorithm_styles(summary.coords["algorithm"].values.tolist())


def _case(results: xr.DataTree) -> xr.Dataset:
    match results.attrs["kind"]:
        case "run":
            return results["metrics"].to_dataset()
        case "compare":
            return results.to_dataset().sel(motion="moving")
        case "paper":
            return results["dynamic"].to_dataset().sel(load=PAPER_RATE)
    keys = json.loads(results.attrs.get("varied", '["candidate"]'))
    first = results.to_dataset().isel(dict.fromkeys(keys, 0))
    # A sweep's other points may have other algorithms and slots.
    known = first["arrived"].notnull()
    return first.isel(algorithm=known.any(["run", "time"]).values, time=known.any(["run", "algorithm"]).values)


@dataclass(frozen=True)
class Timeline:
    """Of `compare` the moving run, of `sweep` the first point, of `sites` the best, of `paper` 290 a slot."""

    results: xr.DataTree
    mean_of: int | None = None
    """How many slots make a point."""

    def __post_init__(self) -> None:
        if self.mean_of is not None and not (isinstance(self.mean_of, Integral) and self.mean_of >= 1):
            raise InputError(f"mean_of is {self.mean_of!r}. Give a whole number of slots, 1 or more.")

    @cached_property
    def metrics(self) -> xr.Dataset:
        return _case(self.results).drop_vars("time")

    @property
    def slots(self) -> int:
        return self.metrics.sizes["time"]

    @cached_property
    def styles(self) -> dict[str, Style]:
        every = styles_of(self.results)
        return {name: every[name] for name in self.metrics["algorithm"].values.tolist()}

    @cached_property
    def _scenario(self) -> Scenario:
        return shown_scenario(self.results)

    @cached_property
    def _unit(self) -> tuple[str, float]:
        """The axis's label, and a slot's length along it."""
        if self._scenario.constellation.graph:
            return "Time (slots)", 1
        slot_s = self._scenario.window.slot_us / 1e6
        units = ("days", 86_400), ("h", 3_600), ("min", 60)
        name, length = next((unit for unit in units if self.slots * slot_s > 4 * unit[1]), ("s", 1))
        return f"Time from the start ({name})", slot_s / length

    @property
    def _step(self) -> int:
        usual = 1 if self.slots <= EVERY_SLOT_UP_TO else -(-self.slots // POINTS)
        return min(self.mean_of or usual, self.slots)

    @property
    def x(self) -> np.ndarray:
        return self.mean(xr.DataArray(np.arange(self.slots) * self._unit[1], dims="time")).values

    def mean(self, values: xr.DataArray, weights: xr.DataArray | int = 1) -> xr.DataArray:
        """The mean over each point's slots, leaving out NaN."""
        if self._step == 1:
            return values
        parts = (values * weights).fillna(0), values.notnull() * weights
        total, weight = (part.coarsen(time=self._step, boundary="pad").reduce(np.nansum) for part in parts)
        return total / weight.where(weight > 0)

    def share(self, *outcomes: str) -> xr.DataArray:
        """The percentage of new requests that ended in one of these ways."""
        arrived = self.metrics["arrived"]
        return self.mean(100 * sum(self.metrics[name] for name in outcomes) / arrived.where(arrived > 0), arrived)

    def draw(self, ax: Axes, values: xr.DataArray, label: str) -> None:
        """Each algorithm against time, or side by side if there is one slot."""
        ax.set_ylabel(label)
        if values.isnull().all():
            say(ax, "Nothing to measure")
        elif self.slots == 1:
            for place, (name, style) in enumerate(self.styles.items()):
                points(ax, np.array([place]), values.sel(algorithm=name), style | {"markersize": 5})
            categories(ax, list(self.styles))
        else:
            curves(ax, self.x, values, self.styles)
            self.label(ax, self.styles)
        limit_to_positive(ax)

    def label(self, ax: Axes, *entries: dict[str, Style]) -> None:
        """The time axis, its warm-up and the legend."""
        name, length = self._unit
        ax.set_xlabel(name + f", means of {self._step:,} slots" * (self._step > 1))
        ax.locator_params("x", steps=[1, 2, 5, 10])
        if warmup := self._scenario.window.warmup_slots:
            ax.axvspan(0, warmup * length, color=FAINT, alpha=0.7, linewidth=0, zorder=0)
            ax.text(0, 0.01, " warm-up", color=MUTED, size="small", transform=ax.get_xaxis_transform())
        legend(ax, *entries)
