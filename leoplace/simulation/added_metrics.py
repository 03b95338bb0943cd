"""The metrics that a scenario adds to the usual ones: finding them, sending them to workers, and reading them."""

from __future__ import annotations

import pickle
import re
import reprlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from leoplace.errors import InputError, suggestion
from leoplace.scenarios.entries import YOUR_OWN, default_label
from leoplace.scenarios.metric import Metric
from leoplace.scenarios.named_code import named_code, packed, where_it_failed
from leoplace.scenarios.user_code import Packed
from leoplace.simulation.optional_metrics import OPTIONAL_METRICS
from leoplace.simulation.reports import SlotReport

MetricSpec = str | Callable[[SlotReport], Any]
MetricSpecs = Sequence[MetricSpec] | Mapping[str, MetricSpec]

LARGEST: Any = 1e150
"""Of a metric's values, whose squares must be finite for an interval."""
_NAME = re.compile(r"[A-Za-z][A-Za-z0-9_]{0,63}")
"""What can be a variable of a netCDF file, a column, a word in a list of measures, and part of a file's name."""


class MetricError(InputError):
    """A metric raised an exception, or returned no number."""


@dataclass(frozen=True)
class AddedMetric:
    """A metric in a form that can travel to a worker."""

    name: str
    spec: str
    """How a scenario lists it."""
    attributes: Mapping[str, str]
    """Of its variable in a result file. They are all that a reader needs to summarise it and show it."""
    code: Packed | None
    """None for a built-in."""

    @property
    def key(self) -> str:
        """Of its array among a task's, where no name of a user's can be taken for one of ours."""
        return f"added_{self.name}"

    def load(self) -> Gauge:
        """A copy for one algorithm in one run, so that what it remembers stays there."""
        if self.code is None:
            return Gauge(self.name, OPTIONAL_METRICS[self.spec].function)
        try:
            function = _as_metric(pickle.loads(self.code.payload)).function
            return Gauge(self.name, function() if isinstance(function, type) else function)
        except MemoryError:
            raise
        except (Exception, SystemExit) as error:
            raise MetricError(f"Metric {self.name} could not be started. {where_it_failed(error)}") from error


class Gauge:
    """A metric that is ready to be read."""

    def __init__(self, name: str, function: Callable[[SlotReport], Any]):
        self.name = name
        self._function = function

    def read(self, report: SlotReport) -> float:
        where = f"Metric {self.name}, run {report.run}, slot {report.slot}"
        try:
            value = self._function(report)
        except MemoryError:
            raise
        except (Exception, SystemExit) as error:
            raise MetricError(f"{where}: {where_it_failed(error)}.") from error
        if isinstance(value, np.ndarray | np.generic) and value.ndim == 0:
            value = value.item()
        if not isinstance(value, Real) or value > LARGEST or value < -LARGEST:
            advice = "Return one finite number, or math.nan if the slot has none."
            raise MetricError(f"{where}: it returned {reprlib.repr(value)}. {advice}")
        return float(value)


def find_metrics(specs: MetricSpecs) -> tuple[AddedMetric, ...]:
    """A mapping gives each its name. In a list each is named after its function."""
    if isinstance(specs, Mapping):
        return tuple(_found(spec, name) for name, spec in specs.items())
    listed = [specs] if isinstance(specs, str) or callable(specs) else specs
    found = tuple(_found(spec, _default_name(spec)) for spec in listed)
    names = [each.name for each in found]
    if twice := [name for name in names if names.count(name) > 1]:
        raise InputError(f"metrics: two are called {twice[0]!r}. Remove one, or rename it.")
    return found


def _default_name(spec: MetricSpec) -> str:
    if isinstance(spec, str):
        return default_label(spec)
    function = _as_metric(spec).function
    return getattr(function, "__name__", type(function).__name__)


def _as_metric(given: Any) -> Metric:
    if not callable(given):
        raise InputError(f"metrics: {given!r} is neither a name nor something to call.")
    return given if isinstance(given, Metric) else Metric(given)


def _found(spec: MetricSpec, name: str) -> AddedMetric:
    code = None
    if not isinstance(spec, str):
        metric = _as_metric(spec)
        code = packed(f"metrics: {name}", metric.function)
        spec = f"{name}{YOUR_OWN}"
    elif ":" in spec:
        function, code = named_code("metrics", spec)
        metric = _as_metric(function)
    elif spec in OPTIONAL_METRICS:
        metric = OPTIONAL_METRICS[spec]
    else:
        advice = suggestion(spec, list(OPTIONAL_METRICS))
        raise InputError(f'metrics: there is no optional metric {spec!r}. {advice} Name your own as "file.py:name".')
    if not isinstance(name, str) or not _NAME.fullmatch(name):
        raise InputError(
            f"metrics: {name!r} can't be a name. Give up to 64 letters, digits and underscores, as in "
            '{"mine": function}. Any text can be the label of a leoplace.Metric.'
        )
    label = metric.label or name
    attributes = {"units": metric.units, "long_name": label, "label": label, "summary": metric.summary}
    return AddedMetric(name, spec, attributes, code)
