"""The input files of Hypatia's satgenpy (Kassing et al., IMC 2020)."""

from __future__ import annotations

import math
import re
import warnings
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np

import constellation
from constellation import EQUATORIAL_RADIUS_KM, site_positions_ecef_km
from leoplace.errors import ResultWarning, counted
from leoplace.exporting.common_epoch import at_epoch
from leoplace.exporting.source import Source
from leoplace.exporting.stored import Record, StoredTopology
from leoplace.scenarios.network_keys import Ground

_ANY_LENGTH_M = 1e9
"""Hypatia stops with an error at a link that is too long, rather than taking it down."""
_LEAST_ECCENTRICITY = 1e-7
"""Hypatia propagates with ephem, which refuses 0. This is the least that a TLE can hold, and moves an orbit by 1 m."""


def write(source: Source, folder: Path) -> None:
    with source.geometry(with_positions=True) as topology:
        for name, lines in _contents(topology, source.slot).items():
            (folder / name).write_text("".join(f"{line}\n" for line in lines), encoding="utf-8", newline="\n")


def _contents(topology: StoredTopology, slot: int | None) -> dict[str, list[str]]:
    epoch = topology.group["time"].values[0 if topology.is_frozen else slot or 0].astype("datetime64[us]")
    sets = topology.fleet().elements_at(epoch)
    basic, extended = _ground_stations(_standing(topology, slot or 0))
    reach_m = 1000 * _reach_km(float(np.median(sets.altitude_km)), topology.scenario.ground)
    return {
        "tles.txt": _tles(sets, epoch, topology.satellites),
        "isls.txt": [f"{a} {b}" for a, b in _pairs(topology, slot)],
        "ground_stations.basic.txt": basic,
        "ground_stations.txt": extended,
        "gsl_interfaces_info.txt": [f"{node},1,1.0" for node in range(len(sets) + len(basic))],
        "description.txt": [f"max_gsl_length_m={reach_m:.1f}", f"max_isl_length_m={_ANY_LENGTH_M:.1f}"],
    }


def _tles(sets: constellation.Catalogue, epoch: np.datetime64, satellites: list[Record]) -> list[str]:
    """Hypatia wants planes × satellites first, one epoch for all, and the index as a name's second word."""
    sizes = list(Counter((each["shell"], each["plane"]) for each in satellites).values())
    header = f"{len(sizes)} {sizes[0]}" if len(set(sizes)) == 1 else f"1 {len(sets)}"
    names = [f"{re.sub(r'[^!-~]+', '_', each['name'])} {index}" for index, each in enumerate(satellites)]
    # A name that starts with anything else could be taken for a line of elements, or for a comment.
    names = [name if name[0].isalpha() else f"satellite-{name}" for name in names]
    # Some tools stop at five digits; the order, not the number, is what identifies a satellite here.
    numbers = sets.catalog_number if sets.catalog_number.max() < 10**5 else np.arange(1, len(sets) + 1)
    moved = at_epoch(replace(sets, name=np.array(names), catalog_number=numbers), epoch)
    eccentricity = np.maximum(moved.eccentricity, _LEAST_ECCENTRICITY)
    return [header, *replace(moved, eccentricity=eccentricity).to_tle().splitlines()]


def _pairs(topology: StoredTopology, slot: int | None) -> list[list[int]]:
    """The window's links, or those up in one slot; the lower index first."""
    pairs = topology.pairs if slot is None else topology.pairs[~np.isnan(topology.delays_ms(slot))]
    return sorted(np.sort(pairs, axis=1).tolist())


def _standing(topology: StoredTopology, slot: int) -> list[constellation.Site]:
    """Hypatia's ground stations neither move nor orbit."""
    changes = {
        f"{counted(len(topology.vehicles), 'vehicle')} as in slot {slot}, standing still": topology.vehicles,
        f"no station for {counted(len(topology.sensors), 'sensor')}": topology.sensors,
    }
    if said := [words for words, sites in changes.items() if sites]:
        message = f"Hypatia has only fixed ground stations, so the export has {' and '.join(said)}."
        warnings.warn(message, ResultWarning, stacklevel=2)
    on_earth = (site for site in topology.sites_at(slot).values() if not site.get("is_sensor"))
    return [constellation.Site(*(site[key] for key in ("name", "lat_deg", "lon_deg", "height_m"))) for site in on_earth]


def _ground_stations(places: list[constellation.Site]) -> tuple[list[str], list[str]]:
    """Lines without and with Earth-fixed positions."""
    basic = [
        f"{index},{_station_name(place.name)},{place.lat_deg:.8f},{place.lon_deg:.8f},{place.height_m:.3f}"
        for index, place in enumerate(places)
    ]
    positions_m = 1000 * site_positions_ecef_km(places)
    return basic, [f"{line},{x:.3f},{y:.3f},{z:.3f}" for line, (x, y, z) in zip(basic, positions_m, strict=True)]


def _station_name(name: str) -> str:
    """Hypatia splits at commas and has no quoting. A name must not pass for a number or a formula either."""
    name = " ".join(name.replace(",", " ").replace('"', "'").split())
    return name if name[:1].isalpha() else f"site {name}"


def _reach_km(altitude_km: float, ground: Ground) -> float:
    """Hypatia limits contacts by distance: this is the one at our minimum elevation."""
    rise_km = EQUATORIAL_RADIUS_KM * math.sin(math.radians(ground.min_elevation_deg))
    slant_km = math.sqrt(rise_km**2 + altitude_km * (altitude_km + 2 * EQUATORIAL_RADIUS_KM)) - rise_km
    return min(slant_km, ground.max_range_km or math.inf)
