"""The scenario's workload as something to draw from: its classes, and who asks for what at which hour."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields

import numpy as np

import constellation
import placement
from leoplace.errors import as_input_error
from leoplace.scenarios.durations import SECOND_US, microseconds
from leoplace.scenarios.model import Scenario
from leoplace.scenarios.workload_keys import MEAN_LIFETIME, Workload
from leoplace.simulation.fibre import unit_vectors

IUGG_RADIUS_KM = 6371.0088
"""The mean radius that `max_distance_km` is measured on. Rounding it would change which sites are within reach."""


@dataclass(frozen=True)
class RequestKind:
    """One class of request, or all requests if there are no classes."""

    share: float
    workload: placement.Workload
    mean_lifetime_s: float
    max_distance_km: float | None


def kinds_of(scenario: Scenario) -> tuple[RequestKind, ...]:
    table = scenario.workload
    slot_s = scenario.window.slot_s
    if not table.classes:
        return (_kind(table, 1.0, slot_s, "workload."),)
    total = sum(each.share for each in table.classes)
    return tuple(
        _kind(table.of_class(each), each.share / total, slot_s, f"workload.classes[{number}].")
        for number, each in enumerate(table.classes)
    )


def _kind(table: Workload, share: float, slot_s: float, key: str) -> RequestKind:
    if table.mean_lifetime_slots is None:
        mean_s = microseconds(table.mean_lifetime or MEAN_LIFETIME) / SECOND_US
        mean_slots = mean_s / slot_s
    else:
        mean_s = table.mean_lifetime_slots * slot_s
        mean_slots = table.mean_lifetime_slots
    values = {field.name: getattr(table, field.name) for field in fields(placement.Workload)}
    values["mean_lifetime_slots"] = mean_slots
    with as_input_error(key):
        workload = placement.Workload(**values)
    return RequestKind(share, workload, mean_s, table.max_distance_km)


class Demand:
    """Draws one run's requests from its random stream."""

    def __init__(self, kinds: Sequence[RequestKind], users: Sequence[constellation.Site], rng: np.random.Generator):
        self._kinds = kinds
        self._rng = rng
        self._weights = np.array([site.weight for site in users])
        self._reaches = [_reach(users, kind.max_distance_km) for kind in kinds]

    def draw(self, count: int) -> placement.Requests:
        """So many requests, in a random order of classes. `service_class` numbers their kinds."""
        if len(self._kinds) == 1:
            return self._of_kind(0, count)
        counts = self._rng.multinomial(count, [kind.share for kind in self._kinds])
        batch = placement.Requests.joined([self._of_kind(number, each) for number, each in enumerate(counts)])
        return batch[self._rng.permutation(count)]

    def durations_s(self, batch: placement.Requests) -> np.ndarray:
        means_s = np.array([kind.mean_lifetime_s for kind in self._kinds])
        return np.round(self._rng.exponential(means_s[batch.service_class]), 6)

    def _of_kind(self, number: int, count: int) -> placement.Requests:
        users = range(len(self._weights))
        reach = self._reaches[number]
        batch = self._kinds[number].workload.draw(count, users, self._rng, weights=self._weights, within_reach=reach)
        return batch.changed(service_class=number)


class DailyCycle:
    """Requests are drawn at the day's peak rate everywhere, and then thinned by the hour at their source."""

    def __init__(self, rates: Sequence[float] | None, users: Sequence[constellation.Site], start: np.datetime64):
        self._kept_share = np.divide(rates, max(rates)) if rates else None
        self.peak = 1.0 if self._kept_share is None else float(1 / self._kept_share.mean())
        """The busiest hour's rate over the day's mean."""
        utc_hours = (start - start.astype("datetime64[D]")) / np.timedelta64(1, "h")
        self._hours_at_start = utc_hours + np.array([site.lon_deg for site in users]) / 15

    def kept(self, sources: np.ndarray, arrival_s: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """A mask of the requests that do arrive."""
        if self._kept_share is None:
            return np.ones(len(sources), bool)
        hour = np.floor(self._hours_at_start[sources] + arrival_s / 3600).astype(np.int64) % 24
        return rng.random(len(sources)) < self._kept_share[hour]


def _reach(users: Sequence[constellation.Site], distance_km: float | None) -> Callable[[int], np.ndarray] | None:
    """For a source, which users' sites are within a distance along a great circle."""
    if distance_km is None:
        return None
    points = unit_vectors(users)
    least_cosine = np.cos(min(distance_km / IUGG_RADIUS_KM, np.pi)) - 1e-14
    return lambda source: points @ points[source] >= least_cosine
