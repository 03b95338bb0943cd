"""The scenario's workload as something to draw from: its classes, and who asks for what at which hour."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np

import placement
from leoplace.errors import as_input_error
from leoplace.scenarios.durations import SECOND_US, microseconds
from leoplace.scenarios.model import Scenario
from leoplace.scenarios.workload_keys import MEAN_LIFETIME, Workload
from leoplace.simulation.ends import Among, EndPicker, Whereabouts
from leoplace.simulation.geometry import Geometry


@dataclass(frozen=True)
class RequestKind:
    """One class of request, or all requests if there are no classes."""

    share: float
    workload: placement.Workload
    mean_lifetime_s: float
    max_distance_km: float | None
    sources: Among
    destinations: Among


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
    sources, destinations = (Among(tuple(getattr(table, end)), key + end) for end in ("sources", "destinations"))
    return RequestKind(share, workload, mean_s, table.max_distance_km, sources, destinations)


class Demand:
    """Draws one run's requests from its random stream."""

    def __init__(self, kinds: Sequence[RequestKind], geometry: Geometry, places: Whereabouts, rng: np.random.Generator):
        self._kinds = kinds
        self._rng = rng
        self._users = range(geometry.users)
        self._pickers = [
            EndPicker(kind.sources, kind.destinations, kind.max_distance_km, geometry, places) for kind in kinds
        ]

    def draw(self, arrival_s: np.ndarray) -> placement.Requests:
        """A request for each arrival, in a random order of classes. `service_class` numbers their kinds."""
        count = len(arrival_s)
        if len(self._kinds) == 1:
            batch, chance = self._of_kind(0, count)
        else:
            counts = self._rng.multinomial(count, [kind.share for kind in self._kinds])
            batches, chances = zip(*(self._of_kind(number, each) for number, each in enumerate(counts)), strict=True)
            order = self._rng.permutation(count)
            batch = placement.Requests.joined(batches)[order]
            chance = np.concatenate(chances)[order]
        # Only now is each request's time known, and with it where the ends that move are.
        destination = np.empty(count, np.int64)
        for number, picker in enumerate(self._pickers):
            rows = np.flatnonzero(batch.service_class == number)
            destination[rows] = picker.destinations(chance[rows], batch.source[rows], arrival_s[rows])
        return batch.with_destinations(destination)

    def durations_s(self, batch: placement.Requests) -> np.ndarray:
        means_s = np.array([kind.mean_lifetime_s for kind in self._kinds])
        return np.round(self._rng.exponential(means_s[batch.service_class]), 6)

    def _of_kind(self, number: int, count: int) -> tuple[placement.Requests, np.ndarray]:
        """Requests that end where they start, and the chance by which each is to get its real destination."""
        source = self._pickers[number].sources(self._rng.random(count))
        chance = self._rng.random(count)
        batch = self._kinds[number].workload.draw(count, self._users, self._rng, ends=(source, source))
        return batch.changed(service_class=number), chance


class DailyCycle:
    """Requests are drawn at the day's peak rate everywhere, and then thinned by the hour at their source."""

    def __init__(self, rates: Sequence[float] | None, places: Whereabouts, start: np.datetime64):
        self._kept_share = np.divide(rates, max(rates)) if rates else None
        self.peak = 1.0 if self._kept_share is None else float(1 / self._kept_share.mean())
        """The busiest hour's rate over the day's mean."""
        self._utc_hours = (start - start.astype("datetime64[D]")) / np.timedelta64(1, "h")
        self._places = places

    def kept(self, sources: np.ndarray, arrival_s: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """A mask of the requests that do arrive."""
        if self._kept_share is None:
            return np.ones(len(sources), bool)
        lon_deg = self._places.lat_lon_deg(sources, arrival_s)[1]
        hour = np.floor(self._utc_hours + lon_deg / 15 + arrival_s / 3600).astype(np.int64) % 24
        return rng.random(len(sources)) < self._kept_share[hour]
