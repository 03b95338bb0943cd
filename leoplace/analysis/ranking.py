"""The one rule that orders algorithms, sites and sets of sites: service first, and then delay."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import xarray as xr

from leoplace.analysis.summaries import Estimate

SERVICE = "served_share"
DELAY = "active_delay_ms"

TIED = 0.005
"""Within this of the best `served_share`, a rival is tied on service."""
TIED_IF_UNSURE = 0.02
"""And within this, if the interval of its paired difference includes zero."""
SAME_DELAY_MS = 0.005
"""Less than this tells nothing apart, however steady it is. Tables can't show it."""
_ROUNDING = 1e-9


@dataclass(frozen=True, eq=False)
class Contender:
    """An algorithm, a site or a set of sites, with its figures in each of the runs that all contenders share."""

    name: str
    served_share: np.ndarray
    active_delay_ms: np.ndarray

    @classmethod
    def of(cls, name: str, measures: xr.Dataset) -> Self:
        return cls(name, *(measures.variables[each].values.ravel() for each in (SERVICE, DELAY)))

    @cached_property
    def service(self) -> Estimate:
        return Estimate.of(self.served_share)

    @cached_property
    def delay(self) -> Estimate:
        return Estimate.of(self.active_delay_ms)

    def more_service_than(self, other: Contender) -> Estimate:
        return Estimate.of(self.served_share - other.served_share)

    def more_delay_than(self, other: Contender) -> Estimate:
        return Estimate.of(self.active_delay_ms - other.active_delay_ms)


def contenders(measures: xr.Dataset, dimension: str) -> list[Contender]:
    """One for each label of `dimension`. Beside it and `run`, the measures have no dimension longer than one."""
    labels = measures[dimension].values.tolist()
    return [Contender.of(label, measures[[SERVICE, DELAY]].isel({dimension: i})) for i, label in enumerate(labels)]


def _most_service(field: Sequence[Contender]) -> Contender:
    return max(field, key=lambda each: np.nan_to_num(each.service.mean))


def tied_on_service(field: Sequence[Contender]) -> list[Contender]:
    """The one with the best `served_share`, and those that are tied with it."""
    best = _most_service(field)

    def tied(other: Contender) -> bool:
        gap = best.service.mean - other.service.mean - _ROUNDING
        if not gap > TIED:  # NaN where no service was wanted
            return True
        return gap <= TIED_IF_UNSURE and best.more_service_than(other).may_be_zero

    return [each for each in field if tied(each)]


def winner(field: Sequence[Contender]) -> Contender:
    """Of those tied on service, the one whose running chains have the least delay. Of equals, the first."""
    return min(tied_on_service(field), key=lambda each: np.nan_to_num(round(each.delay.mean, 9), nan=np.inf))


def ranked(field: Sequence[Contender]) -> list[Contender]:
    """The winner, then the winner of the rest, and so on."""
    rest = list(field)
    order = []
    while rest:
        order.append(winner(rest))
        rest.remove(order[-1])
    return order


def beaten_on(field: Sequence[Contender], rival: Contender) -> str | None:
    """The measure on which the winner is ahead of a rival beyond its interval, or None if there is none."""
    first = winner(field)
    lead = first.more_service_than(rival)
    slower = rival.more_delay_than(first)
    behind = _most_service(field).more_service_than(rival)
    could_win_a_tie = slower.mean < 0 and not behind.mean - behind.half > TIED
    if rival not in tied_on_service(field) and lead.mean > lead.half and not could_win_a_tie:
        return SERVICE
    return DELAY if slower.mean > slower.half and slower.mean >= SAME_DELAY_MS else None


def inseparable(field: Sequence[Contender]) -> list[Contender]:
    """The rivals that can't be told from the winner, in their order."""
    return [each for each in ranked(field)[1:] if beaten_on(field, each) is None]
