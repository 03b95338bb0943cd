"""Who the two ends of a request are: `workload.sources`, `destinations` and `max_distance_km`."""

from __future__ import annotations

import fnmatch
import itertools
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from leoplace.errors import InputError, suggestion
from leoplace.scenarios.workload_keys import KINDS_OF_END
from leoplace.simulation.fibre import on_unit_sphere, unit_vectors
from leoplace.simulation.geometry import Geometry

Array = np.ndarray
IUGG_RADIUS_KM = 6371.0088
"""The mean radius that `max_distance_km` is measured on. Rounding it would change which sites are within reach."""
_ROUNDING = 1e-14
"""In a cosine. It keeps a site within reach of itself."""
_ROUGH_STEP_S = 20
"""Destinations that move are placed this often, and at a request's own time only if that leaves a doubt."""
_PAIRS_AT_ONCE = 500_000


@dataclass(frozen=True)
class Among:
    """The value of `sources` or `destinations`, and that key, for messages."""

    names: tuple[str, ...]
    key: str

    def mask(self, geometry: Geometry) -> Array:
        """Which of the users' sites it lists."""
        cuts = 0, geometry.fixed_users, geometry.ground_users, geometry.users
        of_kind = (slice(first, past) for first, past in itertools.pairwise(cuts))
        kinds = dict(zip(KINDS_OF_END, of_kind, strict=True))
        listed = np.zeros(geometry.users, bool)
        for name in self.names:
            listed[kinds[name] if name in kinds else self._matches(name, geometry)] = True
        return listed

    def weights(self, geometry: Geometry) -> Array:
        """Each user's site's weight in the draw, which is 0 unless it is listed."""
        listed = self.mask(geometry)
        weights = geometry.user_weights * listed
        if not weights.any():
            counts = geometry.fixed_users, len(geometry.vehicle_sites), len(geometry.sensor_sites)
            there = ", ".join(f'{count:,} of "{kind}"' for count, kind in zip(counts, KINDS_OF_END, strict=True))
            advice = "Give one of them a weight above 0" if listed.any() else f"The scenario has {there}"
            raise InputError(f"{self.key} = {list(self.names)} leaves no site to draw from. {advice}.")
        return weights

    def _matches(self, glob: str, geometry: Geometry) -> list[int]:
        """As for satellites: in any case, with [ as itself, and with or without a status such as "[+]"."""
        plain = glob.replace("[", "[[]")
        pattern = re.compile("|".join(map(fnmatch.translate, [plain, f"{plain} [[]*]"])), re.IGNORECASE)
        names = [site.name for site in geometry.sites[: geometry.users]]
        found = [site for site, name in enumerate(names) if pattern.match(name)]
        if not found:
            is_station = any(pattern.match(site.name) for site in geometry.sites[geometry.users :])
            advice = "A station can't be an end." if is_station else suggestion(glob, [*KINDS_OF_END, *names])
            raise InputError(f"{self.key}: no site, vehicle or sensor is named {glob!r}. {advice}")
        return found


class Whereabouts:
    """Where users' sites really are at seconds from a run's start, even if the run is frozen."""

    def __init__(self, geometry: Geometry, start: np.datetime64):
        self._geometry = geometry
        self._start = start
        self._lat_lon_deg = np.array([(site.lat_deg, site.lon_deg) for site in geometry.sites[: geometry.users]]).T

    def lat_lon_deg(self, sites: Array, after_s: Array) -> Array:
        """(2, ...), for arrays that broadcast together. A sensor that is lost stays where it was at the start."""
        sites, after_s = np.broadcast_arrays(sites, after_s)
        places = self._lat_lon_deg[:, sites]
        moves = sites >= self._geometry.fixed_users
        if moves.any():
            times = self._start + np.round(after_s[moves] * 1e6).astype("timedelta64[us]")
            moved = self._geometry.moving.places(sites[moves] - self._geometry.fixed_users, times)[:2]
            places[:, moves] = np.where(np.isnan(moved), places[:, moves], moved)
        return places

    def points(self, sites: Array, after_s: Array) -> Array:
        """The same as unit vectors (..., 3)."""
        return on_unit_sphere(*self.lat_lon_deg(sites, after_s))


class EndPicker:
    """Turns chances, which are uniform from 0 to 1, into the ends of one kind of request."""

    def __init__(
        self, sources: Among, destinations: Among, distance_km: float | None, geometry: Geometry, places: Whereabouts
    ):
        self._geometry = geometry
        self._places = places
        self._source_weights = sources.weights(geometry)
        weights = destinations.weights(geometry)
        self._candidates = np.flatnonzero(weights)
        self._weights = weights[self._candidates]
        self._reach_rad = None if distance_km is None else min(distance_km / IUGG_RADIUS_KM, np.pi)
        first_moving = geometry.fixed_users
        self._any_moves = bool(self._source_weights[first_moving:].any() or weights[first_moving:].any())
        self._points = None if distance_km is None else unit_vectors(geometry.sites[: geometry.users])

    def sources(self, chance: Array) -> Array:
        return _pick(self._source_weights, chance)

    def destinations(self, chance: Array, sources: Array, arrival_s: Array) -> Array:
        """Drawn by weight from those within reach of each source at its arrival; if none is, the nearest."""
        if self._reach_rad is None:
            return self._candidates[_pick(self._weights, chance)]
        picked = np.empty(len(sources), np.int64)
        if self._any_moves:
            step = max(1, _PAIRS_AT_ONCE // len(self._candidates))
            for rows in (slice(first, first + step) for first in range(0, len(sources), step)):
                picked[rows] = self._pick_in_motion(self._reach_rad, chance[rows], sources[rows], arrival_s[rows])
        else:
            self._pick_by_source(self._reach_rad, chance, sources, picked)
        return self._candidates[picked]

    def _pick_by_source(self, reach_rad: float, chance: Array, sources: Array, picked: Array) -> None:
        """Where nothing moves, all requests from one source have the same choice."""
        assert self._points is not None
        candidates = self._points[self._candidates]
        least_cosine = np.cos(reach_rad) - _ROUNDING
        order = np.argsort(sources, kind="stable")
        origins, starts = np.unique(sources[order], return_index=True)
        for origin, rows in zip(origins, np.split(order, starts[1:]), strict=False):
            cosines = candidates @ self._points[origin]
            within = cosines >= least_cosine
            picked[rows] = _pick(self._weights * within, chance[rows]) if within.any() else cosines.argmax()

    def _pick_in_motion(self, reach_rad: float, chance: Array, sources: Array, arrival_s: Array) -> Array:
        origins = self._places.points(sources, arrival_s)
        cosines = self._cosines(reach_rad, origins, arrival_s)
        cumulative = np.cumsum(self._weights * (cosines >= np.cos(reach_rad) - _ROUNDING), axis=1)
        total = cumulative[:, -1:]
        picked = (cumulative / np.where(total, total, 1) <= chance[:, None]).sum(axis=1)
        return np.where(total[:, 0], picked, cosines.argmax(axis=1))

    def _cosines(self, reach_rad: float, origins: Array, arrival_s: Array) -> Array:
        """(request, candidate): of the angle between them. It is exact wherever a choice could hang on it."""
        steps, step_of = np.unique(arrival_s // _ROUGH_STEP_S, return_inverse=True)
        roughly = self._places.points(self._candidates, _ROUGH_STEP_S * steps[:, None])
        cosines = np.einsum("rk,rck->rc", origins, roughly[step_of])
        geometry = self._geometry
        speeds_rad_s = np.r_[np.zeros(geometry.fixed_users), geometry.moving.top_speeds_rad_s][self._candidates]
        slack_rad = (arrival_s % _ROUGH_STEP_S)[:, None] * speeds_rad_s
        angle_rad = np.arccos(cosines.clip(-1, 1))
        nearest_rad = (angle_rad + slack_rad).min(axis=1, keepdims=True)
        # In doubt are those near the edge of the reach and, if none is surely within it, those that may be nearest.
        in_doubt = (angle_rad + slack_rad >= reach_rad) & (angle_rad - slack_rad <= np.maximum(nearest_rad, reach_rad))
        request, candidate = np.nonzero(in_doubt & (slack_rad > 0))
        exactly = self._places.points(self._candidates[candidate], arrival_s[request])
        cosines[request, candidate] = np.einsum("nk,nk->n", origins[request], exactly)
        return cosines


def _pick(weights: Array, chance: Array) -> Array:
    cumulative = np.cumsum(weights)
    return np.searchsorted(cumulative / cumulative[-1], chance, side="right")


def mean_shares(ends: Sequence[tuple[float, Among]], geometry: Geometry) -> Array:
    """Each user's site's share of the ends that are drawn, from each list and how often it is drawn from."""
    shares = np.zeros(geometry.users)
    for often, among in ends:
        weights = among.weights(geometry)
        shares += often * weights / weights.sum()
    return shares / shares.sum()
