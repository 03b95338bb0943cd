"""The per-slot metrics of one case of any study, ready to be drawn against time."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from numbers import Integral

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from leoplace.analysis.key_labels import key_label
from leoplace.analysis.kinds import Result, result_of
from leoplace.errors import InputError
from leoplace.plots.contents import has
from leoplace.plots.drawing import categories, curves, dodge, limit_to_positive, points
from leoplace.plots.style import DASHES, FAINT, MUTED, Style, algorithm_styles, grey, legend, markers_only, plain, say
from leoplace.scenarios.model import Scenario

EVERY_SLOT_UP_TO = 60
POINTS = 40
"""More slots than that are averaged into about this many points, which one column can show."""


def styles_of(results: xr.DataTree) -> dict[str, Style]:
    return algorithm_styles(result_of(results).algorithms)


@dataclass(frozen=True)
class Timeline:
    """Of `compare` the moving run, of `sweep` the first point, of `sites` the best, of `paper` 290 a slot."""

    results: xr.DataTree
    mean_of: int | None = None
    """How many slots make a point."""
    first_slot: int = 0
    """The slots before this are left out."""
    origin: str = "from the start"
    """What the axis calls that moment."""

    def __post_init__(self) -> None:
        if self.mean_of is not None and not (isinstance(self.mean_of, Integral) and self.mean_of >= 1):
            raise InputError(f"mean_of is {self.mean_of!r}. Give a whole number of slots, 1 or more.")

    @cached_property
    def result(self) -> Result:
        return result_of(self.results)

    @cached_property
    def metrics(self) -> xr.Dataset:
        metrics = self.result.shown("metrics")
        measures = self.result.shown("summary")
        assert metrics is not None
        if measures is not None and not (sampled := measures["arrived"].notnull().any("algorithm")).all():
            metrics = metrics.where(sampled)  # a replayed file left some runs empty
        return metrics.drop_vars("time").isel(time=slice(self.first_slot, None))

    def need(self, metric: str, complaint: str) -> None:
        if not has(self.metrics, metric):
            raise InputError(complaint)

    @property
    def warmup_slots(self) -> int:
        return max(self.scenario.window.warmup_slots - self.first_slot, 0)

    @property
    def measured(self) -> xr.Dataset:
        """The slots that summaries count."""
        return self.metrics.isel(time=slice(self.warmup_slots, None))

    @property
    def why_empty(self) -> str:
        """What to say of a chart of the `measured` slots in which there is no request."""
        return "No request arrived after the warm-up" if self.metrics["arrived"].sum() else "No request arrived"

    @property
    def slots(self) -> int:
        return self.metrics.sizes["time"]

    @cached_property
    def styles(self) -> dict[str, Style]:
        every = algorithm_styles(self.result.algorithms)
        return {name: every[name] for name in self.metrics["algorithm"].values.tolist()}

    @property
    def scenario(self) -> Scenario:
        return self.result.shown_scenario

    @cached_property
    def _unit(self) -> tuple[str, float]:
        """The axis's label, and a slot's length along it."""
        if self.scenario.constellation.graph:
            return "Time (slots)", 1
        slot_s = self.scenario.window.slot_s
        units = ("days", 86_400), ("h", 3_600), ("min", 60)
        name, length = next((unit for unit in units if self.slots * slot_s > 4 * unit[1]), ("s", 1))
        return f"Time {self.origin} ({name})", slot_s / length

    @property
    def _step(self) -> int:
        usual = 1 if self.slots <= EVERY_SLOT_UP_TO else -(-self.slots // POINTS)
        return min(self.mean_of or usual, self.slots)

    @property
    def x(self) -> np.ndarray:
        return self.mean(xr.DataArray(np.arange(self.slots) * self._unit[1], dims="time")).values

    @property
    def edges(self) -> np.ndarray:
        """Where along the axis each point's slots begin, and the last ones end."""
        return np.r_[0 : self.slots : self._step, self.slots] * self._unit[1]

    def mean(self, values: xr.DataArray, weights: xr.DataArray | int = 1) -> xr.DataArray:
        """The mean over each point's slots, leaving out NaN."""
        if self._step == 1:
            return values
        parts = (values * weights).fillna(0), values.notnull() * weights
        total, weight = (part.coarsen(time=self._step, boundary="pad").reduce(np.nansum) for part in parts)
        return total / weight.where(weight > 0)

    def least(self, values: xr.DataArray) -> xr.DataArray:
        """The least of each point's slots."""
        least = np.fmin.reduceat(values.values, range(0, self.slots, self._step), axis=values.get_axis_num("time"))
        return values.isel(time=slice(None, None, self._step)).copy(data=least)

    def share(self, *parts: str, of: str = "arrived") -> xr.DataArray:
        """The sum of some metrics as a percentage of another."""
        whole = self.metrics[of]
        return self.mean(100 * sum(self.metrics[name] for name in parts) / whole.where(whole > 0), whole)

    def draw(self, ax: Axes, values: xr.DataArray, label: str) -> None:
        """Each algorithm against time, or side by side if there is one slot."""
        ax.set_ylabel(label)
        if values.isnull().all():
            say(ax, "Nothing to measure")
        elif self.slots == 1:
            self._side_by_side(ax, values, 0, {})
        else:
            curves(ax, self.x, values, self.styles)
            self.label(ax, self.styles)
        if not (values < 0).any():  # a user's metric can be
            limit_to_positive(ax)

    def draw_two(self, ax: Axes, measures: Mapping[str, xr.DataArray], label: str) -> None:
        """Like `draw`, for two measures: the first is solid or filled, and the second dotted or hollow."""
        ax.set_ylabel(label)
        if all(values.isnull().all() for values in measures.values()):
            say(ax, "Nothing to measure")
        elif self.slots == 1:
            fills = dict(zip(measures, ("full", "none"), strict=True))
            for number, (name, fill) in enumerate(fills.items()):
                marker = {"marker": "o", "fillstyle": fill, "markerfacecolor": "auto"}
                self._side_by_side(ax, measures[name], dodge(number, len(fills), 0.5), marker)
            legend(ax, {name: grey(marker="o", fillstyle=fill, linestyle="none") for name, fill in fills.items()})
        else:
            dashes = dict(zip(measures, DASHES[::2], strict=True))
            for name, dash in dashes.items():
                styles = {algorithm: style | {"linestyle": dash} for algorithm, style in self.styles.items()}
                curves(ax, self.x, measures[name], styles)
            self.label(ax, markers_only(self.styles), {name: grey(linestyle=dash) for name, dash in dashes.items()})
        limit_to_positive(ax)

    def _side_by_side(self, ax: Axes, values: xr.DataArray, shift: float, marker: Style) -> None:
        for place, (name, style) in enumerate(self.styles.items()):
            points(ax, np.array([place + shift]), values.sel(algorithm=name), style | {"markersize": 5} | marker)
        categories(ax, list(self.styles))
        self.label_x(ax, "")

    @property
    def point(self) -> list[str]:
        """A line for each key that singles this case out."""
        return [plain(f"{key_label(key)}: {value}", 56) for key, value in self.result.shown_point.items()]

    def label_x(self, ax: Axes, label: str) -> None:
        """With which point or candidate this is. Not which motion, since many charts of `compare` show both."""
        point = [] if "motion" in self.results.dims else self.point
        ax.set_xlabel("\n".join([label, *point]).lstrip("\n"))

    def label(self, ax: Axes, *entries: dict[str, Style]) -> None:
        """The time axis, its warm-up and the legend."""
        name, length = self._unit
        self.label_x(ax, f"{name}, means of {self._step:,} slots" if self._step > 1 else name)
        ax.locator_params("x", steps=[1, 2, 5, 10])
        if self.warmup_slots:
            ax.axvspan(0, self.warmup_slots * length, color=FAINT, alpha=0.7, linewidth=0, zorder=0)
            ax.text(0, 0.01, " warm-up", color=MUTED, size="small", transform=ax.get_xaxis_transform())
        legend(ax, *entries)
