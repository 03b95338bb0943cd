"""The operator's rules, as far as a score can follow them before it is known which candidate will be built."""

from __future__ import annotations

import numpy as np

from leoplace.scenarios.network_keys import Ground
from leoplace.simulation.geometry import Geometry


def possible_contacts(
    ground: Ground,
    geometry: Geometry,
    candidates: range,
    links_up: np.ndarray,
    contacts: tuple[np.ndarray, np.ndarray, np.ndarray],
) -> np.ndarray:
    """A mask of one slot's contacts (sites, satellites, delays) that the rules keep with some candidate in place.

    What a candidate would take from the scenario's own stations is left in, so scores err on the hopeful side.
    """
    site, satellite, delay_ms = contacts
    possible = np.ones(len(site), bool)
    is_own_feeder = (site >= geometry.users) & ~_among(site, candidates)
    if ground.feeders == "nearest":
        for stations in (geometry.gateway_sites, geometry.data_center_sites):
            rows = _among(site, stations)
            rivals = rows & is_own_feeder
            nearest_ms = _least(geometry.satellite_count, satellite[rivals], delay_ms[rivals])
            possible[rows] = delay_ms[rows] <= nearest_ms[satellite[rows]]
    if ground.access == "nearest":
        a, b = geometry.links
        rows = site < geometry.users
        rivals = rows & np.isin(satellite, np.concatenate([a[links_up], b[links_up], satellite[is_own_feeder]]))
        # A nearer satellite than these has no way on yet, and would be chosen if a candidate gave it one.
        possible[rows] = delay_ms[rows] <= _least(geometry.users, site[rivals], delay_ms[rivals])[site[rows]]
    return possible


def _among(site: np.ndarray, sites: range) -> np.ndarray:
    return (sites.start <= site) & (site < sites.stop)


def _least(size: int, index: np.ndarray, delay_ms: np.ndarray) -> np.ndarray:
    least_ms = np.full(size, np.inf)
    np.minimum.at(least_ms, index, delay_ms)
    return least_ms
