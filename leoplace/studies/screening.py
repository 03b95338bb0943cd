"""A cheap geometric score for the candidates of `sites`, which says which of them are worth simulating.

Thousands of candidates can't be the gateways of one network, since each would carry the others' traffic. So routes are
found on the scenario's own graph, and each candidate is joined to their ends, alone.
"""

from __future__ import annotations

import itertools
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

import constellation
from leoplace import limits
from leoplace.errors import InputError
from leoplace.simulation.arrivals import arrivals
from leoplace.simulation.fibre import fibre_delays_ms
from leoplace.simulation.geometry import Geometry
from leoplace.simulation.inputs import Inputs
from leoplace.studies.screening_rules import possible_contacts

SAMPLE_SLOTS = 48
SAMPLE_USERS = 64
"""In each slot. For gateways, they are the two ends of half as many requests."""
UNREACHABLE_MS = 1000.0
"""What a trip that can't be made counts as. Service comes before delay."""
SCREENING_STREAM = 9


def grid_candidates(step_deg: float) -> list[constellation.Site]:
    """Every multiple of the step, on land or sea, the poles aside."""
    if not 0 < step_deg <= 180 or (180 / step_deg - 1) * (360 / step_deg) > limits.CANDIDATES:
        raise InputError(
            f"--grid is {step_deg:g}. Give from 1.8 to 180 degrees: the limit is {limits.CANDIDATES:,} candidates."
        )
    multiples = np.round(step_deg * np.arange(-200, 201), 6).tolist()
    return [
        constellation.Site(f"{abs(lat):g}°{'NS'[lat < 0]} {abs(lon):g}°{'EW'[lon < 0]}", lat, lon)
        for lat in multiples
        for lon in multiples
        if abs(lat) < 90 and -180 <= lon < 180
    ]


@dataclass(frozen=True)
class _Instant:
    """The links and contacts of one sampled slot."""

    geometry: Geometry
    link_delay_ms: np.ndarray
    contact_start: np.ndarray
    contact_satellite: np.ndarray
    contact_delay_ms: np.ndarray

    def contacts(self, sites: Sequence[int] | np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """For each contact of `sites`: the position of its site among them, its satellite and its delay."""
        first = self.contact_start[sites]
        counts = np.diff(self.contact_start)[sites]
        rows = np.repeat(first - np.cumsum(counts) + counts, counts) + np.arange(counts.sum())
        return np.repeat(np.arange(len(counts)), counts), self.contact_satellite[rows], self.contact_delay_ms[rows]

    def down_to(self, sites: Sequence[int] | np.ndarray, to_satellites_ms: np.ndarray) -> np.ndarray:
        """(source, site): the least delay by way of one of the site's own contacts."""
        owner, satellite, delay_ms = self.contacts(sites)
        least = np.full((len(to_satellites_ms), len(sites)), np.inf, np.float32)
        covered, first = np.unique(owner, return_index=True)
        for row, delays in zip(least, to_satellites_ms, strict=True) if len(covered) else ():
            row[covered] = np.minimum.reduceat(delays[satellite] + delay_ms, first)
        return least


class Screen(ABC):
    """Least delays from a sample of users, at slots spread over every run's window, to each candidate."""

    def __init__(self, inputs: Inputs, candidates: range):
        self._inputs = inputs
        self._candidates = candidates
        geometry = inputs.geometry
        self._rng = np.random.default_rng([inputs.scenario.seed, 0, SCREENING_STREAM])
        self._gateways = [site for site in geometry.gateway_sites if site not in candidates]
        self._between_gateways_ms = self._fibre_ms(self._gateways, self._gateways)
        self._from_gateways_ms = self._fibre_ms(self._gateways, candidates)

    @abstractmethod
    def scores_ms(self, beside: Sequence[int] = ()) -> np.ndarray:
        """For each candidate, a mean delay with it and those `beside` it in place."""

    def shortlist(self, size: int, choose: int) -> list[int]:
        """The best alone. For a set, also those that best add to the ones before, which lie elsewhere."""
        listed = self.best_alone()[:size]
        chosen = listed[:1]
        for _ in range(choose - 1):
            best = [each for each in np.argsort(self.scores_ms(chosen), kind="stable").tolist() if each not in chosen]
            listed += best[: max(size // 4, 1)]
            chosen.append(best[0])
        return sorted(set(listed))

    def best_alone(self) -> list[int]:
        """Every candidate, by its score."""
        return np.argsort(self.scores_ms(), kind="stable").tolist()

    def _fibre_ms(self, starts: Sequence[int], ends: Sequence[int]) -> np.ndarray:
        sites = self._inputs.geometry.sites
        stretch = self._inputs.scenario.ground.fibre_stretch
        return fibre_delays_ms([sites[each] for each in starts], [sites[each] for each in ends], stretch)

    def _instants(self) -> Iterator[_Instant]:
        window = self._inputs.scenario.window
        runs = self._inputs.scenario.runs if window.spread_us else 1
        slots = window.slots - window.warmup_slots
        # Drawn at random: a regular step could fall in time with the satellites' passes.
        drawn = np.sort(self._rng.choice(runs * slots, min(runs * slots, SAMPLE_SLOTS), replace=False))
        for run in np.unique(drawn // slots).tolist():
            own = self._inputs.of_run(run)
            geometry = replace(own.geometry, whole_slot=False, sunlight=False)
            sites = own.geometry.site_count
            for block in geometry.blocks(own.times()[window.warmup_slots + drawn[drawn // slots == run] % slots]):
                for row, link_delay_ms in enumerate(block.link_delay_ms):
                    starts = block.contact_start[row * sites : (row + 1) * sites + 1]
                    now = _Instant(geometry, link_delay_ms, starts, block.contact_satellite, block.contact_delay_ms)
                    yield self._under_the_rules(now)

    def _under_the_rules(self, now: _Instant) -> _Instant:
        ground = self._inputs.scenario.ground
        if ground.access == ground.feeders == "any":
            return now
        sites = np.arange(now.geometry.site_count + 1)
        site, satellite, delay_ms = contacts = now.contacts(sites[:-1])
        kept = possible_contacts(ground, now.geometry, self._candidates, ~np.isnan(now.link_delay_ms), contacts)
        starts = np.searchsorted(site[kept], sites)
        return _Instant(now.geometry, now.link_delay_ms, starts, satellite[kept], delay_ms[kept])

    def _routes_ms(self, now: _Instant, sources: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """From each of some users or data centers: (source, satellite) and (source, candidate)."""
        from scipy.sparse import csr_array
        from scipy.sparse.csgraph import dijkstra

        gateway = now.geometry.satellite_count + np.arange(len(self._gateways))
        source = now.geometry.satellite_count + len(gateway) + np.arange(len(sources))
        up = ~np.isnan(now.link_delay_ms)
        a, b = now.geometry.links
        fed, feeder, feeder_ms = now.contacts(np.array(self._gateways, int))
        user, seen, seen_ms = now.contacts(sources)
        wired = sources >= now.geometry.users
        two_way = [(a[up], b[up], now.link_delay_ms[up]), (gateway[fed], feeder, feeder_ms)]
        edges = [
            *two_way,
            *((end, start, delay_ms) for start, end, delay_ms in two_way),
            (source[user], seen, seen_ms),
            _each_to_each(gateway, gateway, self._between_gateways_ms),
            _each_to_each(source[wired], gateway, self._fibre_ms(sources[wired].tolist(), self._gateways)),
        ]
        starts, ends, delays_ms = map(np.concatenate, zip(*edges, strict=True))
        found = dijkstra(csr_array((delays_ms, (starts, ends)), (source[-1] + 1,) * 2), indices=source)
        to_candidates = now.down_to(self._candidates, found)
        to_candidates[wired] = np.minimum(
            to_candidates[wired], self._fibre_ms(sources[wired].tolist(), self._candidates)
        )
        for node, fibre_ms in zip(gateway, self._from_gateways_ms, strict=True):
            np.minimum(to_candidates, found[:, node, None] + fibre_ms, out=to_candidates, casting="same_kind")
        return found, to_candidates


def _each_to_each(starts: np.ndarray, ends: np.ndarray, delays_ms: np.ndarray) -> tuple[np.ndarray, ...]:
    return np.repeat(starts, len(ends)), np.tile(ends, len(starts)), delays_ms.ravel()


class DataCenterScreen(Screen):
    """The mean delay from users, drawn by weight, to the nearest data center."""

    def __init__(self, inputs: Inputs, candidates: range):
        super().__init__(inputs, candidates)
        shares = inputs.end_shares
        rows = [
            self._routes_ms(now, self._rng.choice(len(shares), SAMPLE_USERS, p=shares))[1] for now in self._instants()
        ]
        self._delays_ms = np.minimum(np.concatenate(rows), UNREACHABLE_MS)

    def scores_ms(self, beside: Sequence[int] = ()) -> np.ndarray:
        nearest = self._delays_ms[:, list(beside)].min(axis=1, initial=UNREACHABLE_MS)
        return np.minimum(self._delays_ms, nearest[:, None]).mean(axis=0, dtype=float)


class GatewayScreen(Screen):
    """The mean delay of trips between the ends of the first run's requests, and from them to the cloud if any."""

    def __init__(self, inputs: Inputs, candidates: range):
        super().__init__(inputs, candidates)
        ends = self._ends_of_requests()
        self._trips = [self._trips_at(now, self._rng.choice(ends, SAMPLE_USERS // 2)) for now in self._instants()]

    def _ends_of_requests(self) -> np.ndarray:
        """(request, 2)"""
        ends = []
        count = 0
        for batch in itertools.islice(arrivals(self._inputs, 0), self._inputs.scenario.window.slots):
            ends.append(np.column_stack([batch.source, batch.destination]))
            if (count := count + len(batch)) >= SAMPLE_SLOTS * SAMPLE_USERS:
                break
        return np.concatenate(ends) if count else np.zeros((1, 2), int)

    def _trips_at(self, now: _Instant, ends: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Each trip's delay as things are, and from each of its two ends to every candidate."""
        users = ends.T.ravel()
        count = len(ends)
        centers = np.array(now.geometry.data_center_sites, int)
        to_satellites, to_candidates = self._routes_ms(now, np.concatenate([users, centers]))
        direct_ms = now.down_to(ends[:, 1], to_satellites[:count]).diagonal()
        sources, destinations, cloud = np.split(to_candidates, [count, 2 * count])
        if len(centers) == 0:
            return direct_ms, sources, destinations
        to_cloud_ms = now.down_to(ends[:, 0], to_satellites[2 * count :]).min(axis=0)
        nearest = np.broadcast_to(cloud.min(axis=0), sources.shape)
        return np.r_[direct_ms, to_cloud_ms], np.r_[sources, sources], np.r_[destinations, nearest]

    def best_alone(self) -> list[int]:
        """A first gateway may be of no use before there is a second. Of equals, those nearest the users lead."""
        nearness_ms = np.mean([np.minimum(near, UNREACHABLE_MS).mean(axis=0) for _, near, _ in self._trips], axis=0)
        return np.lexsort((nearness_ms, self.scores_ms().round(3))).tolist()

    def scores_ms(self, beside: Sequence[int] = ()) -> np.ndarray:
        onward_ms = self._fibre_ms([self._candidates[each] for each in beside], self._candidates).astype(np.float32)
        means = []
        for direct_ms, near, far in self._trips:
            for each, fibre_ms in zip(beside, onward_ms, strict=True):
                direct_ms = np.minimum(direct_ms, near[:, each] + far[:, each])
                near, far = (np.minimum(end, end[:, each, None] + fibre_ms) for end in (near, far))
            capped_ms = np.minimum(direct_ms, UNREACHABLE_MS)
            means.append(np.minimum(near + far, capped_ms[:, None]).mean(axis=0, dtype=float))
        return np.mean(means, axis=0)
