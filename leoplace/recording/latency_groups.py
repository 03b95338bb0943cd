"""The groups of latency.nc: the round trips, the routes that they took, and a few of those as points for a map."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from itertools import pairwise

import numpy as np
import xarray as xr

import constellation
from leoplace.simulation.fibre import fibre_between_ms, on_unit_sphere
from leoplace.simulation.geometry import Geometry
from leoplace.simulation.inputs import Inputs
from leoplace.simulation.round_trips import NoRoute, Route
from leoplace.simulation.site_pairs import role_of
from leoplace.storage.netcdf import described

_BY_SLOT = "pair", "time"
_ROUTES_AT_ONCE = 100
"""Setting up a fleet's propagation costs more than one time of it, and all its positions at many times take memory."""


def latency_groups(inputs: Inputs, pairs: np.ndarray, by_slot: Iterable[list[Route]]) -> dict[str, xr.Dataset]:
    """`by_slot` has each slot's route for each of the `pairs` (n, 2) of sites."""
    geometry = inputs.geometry
    times = inputs.times()
    shape = len(pairs), len(times)
    rtt_ms = np.empty(shape)
    why_not = np.empty(shape, np.int8)
    route = np.empty(shape, np.int32)
    # A route lasts for many slots, so each is kept once, by its pair and its nodes.
    known: dict[tuple[int, tuple[int, ...]], int] = {}
    for slot, routes in enumerate(by_slot):
        for pair, each in enumerate(routes):
            rtt_ms[pair, slot] = 2 * each.delay_ms if each.nodes else np.nan
            why_not[pair, slot] = each.why_not
            route[pair, slot] = known.setdefault((pair, each.nodes), len(known)) if each.nodes else -1
    walks = [nodes for _, nodes in known]
    # The last entry of each table is for the route -1, which is none.
    hops = np.array([*(_hops(nodes, pairs[pair], geometry) for pair, nodes in known), np.nan], np.float32)
    near = np.array([*(_end_satellite(nodes, pairs[pair, 0], geometry) for pair, nodes in known), -1])
    far = np.array([*(_end_satellite(nodes[::-1], pairs[pair, 1], geometry) for pair, nodes in known), -1])
    causes = ", ".join(f"{cause.value}: {cause.name.lower()}" for cause in NoRoute)
    variables = {
        "rtt_ms": (_BY_SLOT, rtt_ms, "ms", "round trip; NaN with no route"),
        "hops": (_BY_SLOT, hops[route], "1", "links and feeders crossed one way; NaN with no route"),
        "access_satellite": (_BY_SLOT, near[route], "1", "catalogue number of A's satellite; -1 if none"),
        "far_satellite": (_BY_SLOT, far[route], "1", "catalogue number of B's satellite; -1 if none"),
        "no_route": (_BY_SLOT, why_not, "1", f"why there is no route. {causes}"),
        "route": (_BY_SLOT, route, "1", "row of the group routes; -1 if none"),
        "fibre_rtt_ms": (_BY_SLOT, _fibre_rtt_ms(geometry, pairs, times), "ms", "by fibre along the great circle"),
    }
    latency = described(variables | _ends(geometry, pairs), {"time": times.astype("datetime64[ns]")})
    latency = latency.assign_coords(pair=_labels(geometry, pairs))
    latency["time"].attrs["long_name"] = "UTC start of the slot"
    return {"latency": latency, "routes": _routes(walks, geometry), "map": _map(inputs, pairs, latency, walks)}


def _labels(geometry: Geometry, pairs: np.ndarray) -> list[str]:
    """Numbered where they would be alike, so that each selects one pair."""
    seen = Counter[str]()
    labels = []
    for a, b in pairs.tolist():
        label = f"{geometry.sites[a].name} to {geometry.sites[b].name}"
        seen[label] += 1
        labels.append(label if seen[label] == 1 else f"{label} ({seen[label]})")
    return labels


def _ends(geometry: Geometry, pairs: np.ndarray) -> dict[str, tuple]:
    variables: dict[str, tuple] = {}
    for end, indices in zip("ab", pairs.T.tolist(), strict=True):
        sites = [geometry.sites[site] for site in indices]
        variables |= {
            f"{end}_name": ("pair", [site.name for site in sites], "1", "name"),
            f"{end}_role": ("pair", [role_of(site, geometry) for site in indices], "1", "what kind of site it is"),
            f"{end}_lat_deg": ("pair", [float(site.lat_deg) for site in sites], "degrees_north", "geodetic latitude"),
            f"{end}_lon_deg": ("pair", [float(site.lon_deg) for site in sites], "degrees_east", "longitude"),
        }
    return variables


def _fibre_rtt_ms(geometry: Geometry, pairs: np.ndarray, times: np.ndarray) -> np.ndarray:
    ends = ([on_unit_sphere(*geometry.places_of(site, times)) for site in pair] for pair in pairs.tolist())
    return np.array([2 * fibre_between_ms(a, b, stretch=1) for a, b in ends])


def _hops(nodes: tuple[int, ...], ends: np.ndarray, geometry: Geometry) -> int:
    """Links and feeders, as for a chain: neither a user's contact nor fibre counts."""
    in_orbit = [node < geometry.satellite_count for node in nodes]
    at_ends = zip(ends.tolist(), (in_orbit[0], in_orbit[-1]), strict=True)
    to_data_centers = sum(by_air for site, by_air in at_ends if site in geometry.data_center_sites)
    return to_data_centers + sum(a or b for a, b in pairwise(in_orbit))


def _end_satellite(nodes: tuple[int, ...], site: int, geometry: Geometry) -> int:
    """The satellite by which a route leaves its first site; -1 if it leaves by fibre."""
    onward = nodes[1:] if site in geometry.gateway_sites else nodes
    by_air = onward and onward[0] < geometry.satellite_count
    return int(geometry.satellites["catalog_number"][onward[0]]) if by_air else -1


def _routes(walks: list[tuple[int, ...]], geometry: Geometry) -> xr.Dataset:
    satellites = geometry.satellite_count
    gateways = [geometry.sites[site].name for site in geometry.gateway_sites]
    names = [*map(str, geometry.satellites["catalog_number"].tolist()), *gateways]
    paths = [" > ".join(names[node] for node in nodes) for nodes in walks]
    landings = [" > ".join(names[node] for node in nodes if node >= satellites) for nodes in walks]
    return described(
        {
            "path": ("route", np.array(paths, str), "1", "satellites' catalogue numbers and gateways' names, from A"),
            "gateways": ("route", np.array(landings, str), "1", "the gateways alone"),
        }
    )


def _map(inputs: Inputs, pairs: np.ndarray, latency: xr.Dataset, walks: list[tuple[int, ...]]) -> xr.Dataset:
    """Each pair's route in its median slot and in its slowest, as points from A to B."""
    geometry = inputs.geometry
    assert geometry.sky is not None
    times = inputs.times() if geometry.frozen_at is None else np.full(latency.sizes["time"], geometry.frozen_at)
    shown = []
    for pair, rtt_ms in enumerate(latency["rtt_ms"].values):
        by_delay = np.argsort(rtt_ms, kind="stable")[: np.count_nonzero(~np.isnan(rtt_ms))]  # NaN sorts last.
        if len(by_delay):
            shown += [(pair, False, by_delay[len(by_delay) // 2]), (pair, True, by_delay[-1])]
    points = []
    for first in range(0, len(shown), _ROUTES_AT_ONCE):
        batch = shown[first : first + _ROUTES_AT_ONCE]
        positions_km = geometry.sky.fleet.positions_ecef_km(times[[slot for _, _, slot in batch]])
        for (pair, is_slowest, slot), position_km in zip(batch, positions_km, strict=True):
            nodes = walks[latency["route"].values[pair, slot]]
            along = _points(geometry, pairs[pair].tolist(), nodes, times[slot], position_km)
            points += [(pair, is_slowest, slot, *point) for point in along]
    pair, is_slowest, slot, lat_deg, lon_deg, is_satellite = np.reshape(points, (-1, 6)).T
    return described(
        {
            "point_pair": ("point", pair.astype(np.int32), "1", "position of the pair"),
            "point_is_slowest": ("point", is_slowest.astype(bool), "1", "of the slowest slot, or else the median one"),
            "point_slot": ("point", slot.astype(np.int32), "1", "that slot"),
            "point_lat_deg": ("point", lat_deg, "degrees_north", "geodetic latitude"),
            "point_lon_deg": ("point", lon_deg, "degrees_east", "longitude"),
            "point_is_satellite": ("point", is_satellite.astype(bool), "1", "or else it is on the ground"),
        }
    )


def _points(
    geometry: Geometry, ends: list[int], nodes: tuple[int, ...], time: np.datetime64, position_km: np.ndarray
) -> list[tuple[float, float, bool]]:
    """Latitude, longitude, and whether it is a satellite."""
    satellites = geometry.satellite_count
    lat_deg, lon_deg, _ = constellation.geodetic(position_km)

    def on_the_ground(site: int) -> tuple[float, float, bool]:
        (lat,), (lon,) = geometry.places_of(site, np.array([time]))
        return lat, lon, False

    along = [
        (lat_deg[node], lon_deg[node], True)
        if node < satellites
        else on_the_ground(geometry.gateway_sites[node - satellites])
        for node in nodes
    ]
    return [on_the_ground(ends[0]), *along, on_the_ground(ends[1])]
