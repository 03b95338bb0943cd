"""The pairs of places that `latency` is asked about, as sites of a geometry."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np

import constellation
from leoplace.errors import InputError, as_input_error, suggestion
from leoplace.simulation.geometry import Geometry

Place = str | tuple[float, float] | constellation.Site
"""A name, "lat,lon", those two numbers, or a site."""
End = int | constellation.Site
"""One of the scenario's sites, by its index; or a new user's site."""

_BUNDLED_CITIES = 3000
_NUMBER = r"\s*([-+−]?(?:\d+\.?\d*|\.\d+))\s*"
_HOW = 'Give a name of the scenario\'s or of a bundled city (the largest within 100 km), or "lat,lon" in degrees.'


def between(geometry: Geometry, pairs: Sequence[Sequence[Place]]) -> tuple[Geometry, np.ndarray]:
    """The geometry with the pairs' ends as its only users, and the pairs (n, 2) as its sites.

    Users relay nothing, so the others change no route, and their contacts would only cost time.
    """
    ends = [_end(place, geometry) for pair in pairs for place in pair]
    fixed = [end for end in dict.fromkeys(ends) if isinstance(end, constellation.Site) or end < geometry.fixed_users]
    moving = sorted({end for end in ends if isinstance(end, int) and geometry.fixed_users <= end < geometry.users})
    users = [*fixed, *moving]
    stations = range(geometry.users, geometry.site_count)
    site_of = {end: site for site, end in enumerate([*users, *stations])}
    sites = tuple(end if isinstance(end, constellation.Site) else geometry.sites[end] for end in site_of)
    numbered = np.array([site_of[end] for end in ends]).reshape(-1, 2)
    for a, b in numbered.tolist():
        if a == b >= len(users):
            raise InputError(f"Both ends of a pair are the station {sites[a].name!r}. Give two different places.")
    own = geometry.moving.subset([site - geometry.fixed_users for site in moving])
    return replace(geometry, sites=sites, users=len(users), moving=own), numbered


def role_of(site: int, geometry: Geometry) -> str:
    """What kind of site it is, in words."""
    kinds = {
        "vehicle": geometry.vehicle_sites,
        "sensor": geometry.sensor_sites,
        "data center": geometry.data_center_sites,
        "gateway": geometry.gateway_sites,
    }
    return next((kind for kind, sites in kinds.items() if site in sites), "user")


def checked_pairs(pairs: Any) -> list[Sequence[Place]]:
    """What a user gave, if it is one or more pairs."""
    example = 'Give pairs=[("London", "Tokyo")], or --between London Tokyo.'
    listed = list(pairs) if hasattr(pairs, "__iter__") and not isinstance(pairs, str) else [pairs]
    if pairs is None or not listed:
        raise InputError(f"There is no pair of places to measure between. {example}")
    for pair in listed:
        if not isinstance(pair, tuple | list | np.ndarray) or len(pair) != 2:
            raise InputError(f"{pair!r} is not a pair of places. {example}")
    return listed


def _end(place: Any, geometry: Geometry) -> End:
    if isinstance(place, constellation.Site):
        return place
    if isinstance(place, tuple | list) and len(place) == 2 and all(isinstance(each, Real) for each in place):
        return _at(f"{place[0]:g},{place[1]:g}", *place)
    if not isinstance(place, str):
        raise InputError(f"{place!r} is not a place. {_HOW}")
    if (site := _own_site(place, geometry)) is not None:
        return site
    cities = {_folded(city.name): city for city in reversed(constellation.cities(_BUNDLED_CITIES))}
    if city := cities.get(_folded(place)) or cities.get(_folded(f"{place} City")):
        return city
    if numbers := re.fullmatch(f"{_NUMBER},{_NUMBER}", place):
        return _at(place.strip(), *(float(number.replace("−", "-")) for number in numbers.groups()))
    hint = suggestion(place, [site.name for site in (*geometry.sites, *cities.values())])
    raise InputError(f"There is no place {place!r}. {_HOW}{f' {hint}' if hint.startswith('Did') else ''}")


def _own_site(name: str, geometry: Geometry) -> int | None:
    """A name means a user's site before a station, and is ambiguous only among its own kind."""
    kinds = {
        "users' sites": range(geometry.users),
        "data centers": geometry.data_center_sites,
        "gateways": geometry.gateway_sites,
    }
    for spelled in (str, _folded):
        wanted = spelled(name)
        for kind, sites in kinds.items():
            found = [site for site in sites if spelled(geometry.sites[site].name) == wanted]
            if len(found) > 1:
                raise InputError(f'{len(found)} {kind} are named {name!r}. Give each its own name, or use "lat,lon".')
            if found:
                return found[0]
    return None


def _at(name: str, lat_deg: float, lon_deg: float) -> constellation.Site:
    with as_input_error(f"The place {name}: "):
        return constellation.Site(name, float(lat_deg), float(lon_deg))


def _folded(name: str) -> str:
    """Without case or accents, so that "sao paulo" finds São Paulo."""
    return "".join(
        each for each in unicodedata.normalize("NFKD", name.strip()) if not unicodedata.combining(each)
    ).casefold()
