"""Each slot's new requests. They depend only on the seed, the run, the sites and the workload."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator

import numpy as np

from leoplace.simulation.inputs import Inputs
from placement.model.requests import Requests

EARTH_RADIUS_KM = 6371.0088
REQUEST_STREAM = 0


def arrivals(inputs: Inputs, run: int) -> Iterator[Requests]:
    """A batch for each slot, without end."""
    settings, sites = inputs.scenario.workload, range(inputs.geometry.site_count)
    nothing = Requests.of([], sites)
    if inputs.replay is not None:
        for slot in itertools.count():
            yield Requests(inputs.replay.batches.get((run, slot), nothing)._demands, sites)
    rng = np.random.default_rng([inputs.scenario.seed, run, REQUEST_STREAM])
    within_reach, drawn = _reach(inputs), 0

    def draw(count: int) -> Requests:
        users = range(inputs.geometry.users)
        weights = inputs.geometry.user_weights
        batch = inputs.workload.draw(count, users, rng, weights=weights, within_reach=within_reach, first_id=drawn)
        return Requests(batch._demands, sites)

    if settings.arrivals_per_slot is None:
        yield draw(settings.batch or 0)
        yield from itertools.repeat(nothing)
        return
    # Several slots are drawn at once for speed. How many does not depend on the window, so a longer
    # window starts with the same requests.
    together = int(np.clip(2048 // (settings.arrivals_per_slot + 1), 1, 64))
    while True:
        ends = np.cumsum(rng.poisson(settings.arrivals_per_slot, together)).tolist()
        batch = draw(ends[-1])
        drawn += ends[-1]
        yield from (batch[start:end] for start, end in itertools.pairwise([0, *ends]))


def _reach(inputs: Inputs) -> Callable[[int], np.ndarray] | None:
    """For a source, which users' sites are within `max_distance_km` along a great circle."""
    distance_km = inputs.scenario.workload.max_distance_km
    if distance_km is None:
        return None
    lat, lon = np.radians([(site.lat_deg, site.lon_deg) for site in inputs.geometry.sites[: inputs.geometry.users]]).T
    points = np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
    least_cosine = np.cos(min(distance_km / EARTH_RADIUS_KM, np.pi)) - 1e-14
    return lambda source: points @ points[source] >= least_cosine
