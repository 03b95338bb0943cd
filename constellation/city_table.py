"""Sites where people live, from a bundled table made from GeoNames (https://www.geonames.org, CC BY 4.0)."""

import csv
from functools import cache
from importlib.resources import files

import numpy as np

from constellation.basics.errors import InputError, check_number, check_whole_number
from constellation.basics.places import Site
from constellation.basics.radii import MEAN_RADIUS_KM


def cities(count: int, max_latitude_deg: float = 90.0, *, apart: bool = False) -> list[Site]:
    """The most populous places, from a bundled table of 3,000.

    A place is a town together with the smaller towns within 100 km of it.

    Args:
        count: How many.
        max_latitude_deg: How far from the equator they may lie.
        apart: Pass over a place that is near one already chosen, which suits gateways and data centers. Near is a third
            of the spacing of `count` sites spread evenly over the globe (1,190 km for 40), or less if too few places
            are that far apart.

    Returns:
        The sites, largest first, each weighted by its population.

    Examples:
        ```python
        gateways = constellation.cities(3, apart=True)  # Shanghai, São Paulo and Mexico City
        ```
    """
    check_whole_number("The number of cities", count, 1)
    check_number("max_latitude_deg", max_latitude_deg, 0, 90)
    places = [place for place in _places() if abs(place.lat_deg) <= max_latitude_deg]
    if count > len(places):
        within = f" within {max_latitude_deg:g}° of the equator" if max_latitude_deg < 90 else ""
        raise InputError(
            f"{count:,} cities are more than the {len(places):,} that the bundled table has{within}. "
            "Ask for fewer, or give a site file."
        )
    return _well_apart(places, count) if apart else places[:count]


@cache
def _places() -> tuple[Site, ...]:
    _credit, _header, *lines = files("constellation").joinpath("cities.csv").read_text(encoding="utf-8").splitlines()
    return tuple(
        Site(name, float(lat), float(lon), weight=float(people)) for name, lat, lon, people in csv.reader(lines)
    )


def _well_apart(places: list[Site], count: int) -> list[Site]:
    lat, lon = np.radians([[place.lat_deg, place.lon_deg] for place in places]).T
    direction = np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
    separation_km = MEAN_RADIUS_KM * np.sqrt(4 * np.pi / count) / 3
    while len(chosen := _first_apart(direction, count, separation_km)) < count:
        separation_km *= 0.9
    return [places[index] for index in chosen]


def _first_apart(direction: np.ndarray, count: int, separation_km: float) -> list[int]:
    """Up to `count` rows, each the first that is this far from all those before it."""
    chosen: list[int] = []
    free = np.ones(len(direction), bool)
    while len(chosen) < count and free.any():
        chosen.append(int(free.argmax()))
        free &= direction @ direction[chosen[-1]] < np.cos(separation_km / MEAN_RADIUS_KM)
    return chosen
