"""`Metric`: how a user describes a function of a finished slot."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal, get_args

from leoplace.errors import InputError
from leoplace.scenarios.entries import is_name

Summary = Literal["mean", "sum", "min", "max"]


@dataclass(frozen=True)
class Metric:
    """A function of a finished slot, with how to show it. A bare function is a `Metric` with the defaults.

    Args:
        function: Takes a `SlotReport` and returns a number, or NaN for a slot that has no value.
        units: As in "ms"; "1" for a count or a share.
        label: For tables and axes. By default it is the metric's name.
        summary: How the slots after the warm-up become a run's measure: "mean", "sum", "min" or "max". It leaves out
            slots that have no value.

    Examples:
        ```python
        busiest = leoplace.Metric(lambda report: report.free.satellite_load.max(), summary="max")
        results = leoplace.run("iridium", {"window.duration": "5m"}, metrics={"busiest": busiest})
        ```
    """

    function: Callable[[Any], float]
    units: str = "1"
    label: str | None = None
    summary: Summary = "mean"

    def __post_init__(self) -> None:
        if not callable(self.function):
            raise InputError(f"A Metric's function is {self.function!r}. Give a function of a SlotReport.")
        if self.summary not in get_args(Summary):
            raise InputError(f"A Metric's summary is {self.summary!r}. Choose from {', '.join(get_args(Summary))}.")
        if not is_name(self.units):
            raise InputError(f'A Metric\'s units are {self.units!r}. Give text, or "1" if it has none.')
        if self.label is not None and not is_name(self.label):
            raise InputError(f"A Metric's label is {self.label!r}. Give text, or leave it out.")

    def __call__(self, report: Any) -> float:
        return self.function(report)
