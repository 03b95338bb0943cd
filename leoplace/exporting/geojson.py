"""GeoJSON (RFC 7946): one slot's footprints, links, fibre, satellites and sites, and vehicles' whole tracks."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import shapely
import shapely.ops

import constellation
from constellation import geodetic
from leoplace.exporting.source import Source
from leoplace.exporting.stored import Record, StoredTopology
from leoplace.exporting.streaming import write_list

_DECIMALS = 5  # A metre.
_STEP_DEG = 2
_MAX_STEPS = 128
_MAX_TRACK_POINTS = 1_000_000


def write(source: Source, folder: Path) -> None:
    with source.geometry(with_positions=True) as topology:
        _write_slot(topology, source.slot or 0, folder)


def _write_slot(topology: StoredTopology, slot: int, folder: Path) -> None:
    layers = (
        _footprints(topology, slot),
        _links(topology, slot),
        _fibres(topology),
        _tracks(topology),
        _points(topology, slot),
    )
    with open(folder / f"{topology.stem(slot)}.geojson", "w", encoding="utf-8") as file:
        file.write(f'{{"type":"FeatureCollection","slot":{slot},"time":"{topology.times[slot]}","features":')
        write_list(file, itertools.chain(*layers))
        file.write("}\n")


def _feature(kind: str, geometry: Record, properties: Record) -> Record:
    return {"type": "Feature", "properties": {"kind": kind} | properties, "geometry": geometry}


def _footprints(topology: StoredTopology, slot: int) -> Iterator[Record]:
    ground = topology.scenario.ground
    rules = constellation.GroundRules(ground.min_elevation_deg, ground.max_range_km)
    for index, position_km in enumerate(topology.positions_ecef_km(slot)):
        shape = shapely.set_precision(constellation.footprint(position_km, rules), 1 / 10**_DECIMALS)
        if not shape.is_empty:
            properties = {"satellite": index, "name": topology.satellites[index]["name"]}
            yield _feature("footprint", shapely.geometry.mapping(shapely.ops.orient(shape)), properties)


def _links(topology: StoredTopology, slot: int) -> Iterator[Record]:
    positions_km = topology.positions_ecef_km(slot)
    for link in topology.links(slot):
        ends = link["a"], link["b"]
        name = " – ".join(topology.satellites[end]["name"] for end in ends)
        yield _feature("link", _ground_track(*(positions_km[end] for end in ends)), {"name": name} | link)


def _fibres(topology: StoredTopology) -> Iterator[Record]:
    """Only those to data centers: a line between every two gateways would hide the map."""
    for fibre in topology.fibres(between_gateways=False):
        ends = topology.on_earth([fibre["a"], fibre["b"]])
        track = _ground_track(*constellation.site_positions_ecef_km(ends))
        yield _feature("fibre", track, {"name": " – ".join(end.name for end in ends)} | fibre)


def _tracks(topology: StoredTopology) -> Iterator[Record]:
    """Through each vehicle's place in every slot, or in as many evenly spaced ones as keep the file small."""
    if not topology.vehicles:
        return
    step = -(-len(topology.times) * len(topology.vehicles) // _MAX_TRACK_POINTS)
    places = np.concatenate([topology.vehicle_places(each) for each in (slice(0, -1, step), slice(-1, None))], axis=1)
    for site, (lat_deg, lon_deg, _) in zip(topology.vehicles, places.transpose(2, 0, 1), strict=True):
        yield _feature("track", _line(lat_deg, lon_deg), {"site": site, "name": topology.sites[site]["name"]})


def _points(topology: StoredTopology, slot: int) -> Iterator[Record]:
    def point(place: Record) -> Record:
        lon_deg = place["lon_deg"] - 360 * round(place["lon_deg"] / 360)
        return {
            "type": "Point",
            "coordinates": [round(lon_deg, _DECIMALS), round(place["lat_deg"], _DECIMALS)],
        }

    for index, place in topology.places(slot).items():
        properties = {"satellite": index} | topology.satellites[index] | {"height_km": place["height_km"]}
        lit = {"sunlit_share": place["sunlit_share"]} if topology.has_sunlight else {}
        yield _feature("satellite", point(place), properties | lit)
    in_view: list[list[int]] = [[] for _ in topology.sites]
    for contact in topology.contacts(slot):
        in_view[contact["site"]].append(contact["satellite"])
    for index, site in topology.sites_at(slot).items():
        yield _feature("site", point(site), {"site": index} | site | {"in_view": in_view[index]})


def _ground_track(start_km: np.ndarray, end_km: np.ndarray) -> Record:
    """The line on the ground between two positions."""
    lat_deg, lon_deg, _ = geodetic(np.array([start_km, end_km]))
    span_deg = max(abs((lon_deg[1] - lon_deg[0] + 180) % 360 - 180), abs(lat_deg[1] - lat_deg[0]))
    steps = min(int(span_deg / _STEP_DEG) + 1, _MAX_STEPS)
    chord_km = np.linspace(start_km, end_km, steps + 1)
    # A long fibre's chord runs deep in the Earth, where latitude and longitude say little.
    radius_km = np.linspace(np.linalg.norm(start_km), np.linalg.norm(end_km), steps + 1)
    lat_deg, lon_deg, _ = geodetic(chord_km * (radius_km / np.linalg.norm(chord_km, axis=1).clip(min=1))[:, None])
    return _line(lat_deg, lon_deg)


def _line(lat_deg: np.ndarray, lon_deg: np.ndarray) -> Record:
    """Through some points, and cut wherever it crosses the antimeridian."""
    places = np.round(np.column_stack([lon_deg, lat_deg]), _DECIMALS).tolist()
    lines = [places[:1]]
    for (lon, lat), following in itertools.pairwise(places):
        if abs(following[0] - lon) > 180:
            edge = float(np.copysign(180, lon))
            share = (edge - lon) / ((following[0] + 2 * edge - lon) or 1)
            crossing = round(lat + share * (following[1] - lat), _DECIMALS)
            lines[-1].append([edge, crossing])
            lines.append([[-edge, crossing]])
        lines[-1].append(following)
    lines = [line for line in lines if any(place != line[0] for place in line)] or lines[:1]
    if len(lines) == 1:
        return {"type": "LineString", "coordinates": lines[0] if len(lines[0]) > 1 else lines[0] * 2}
    return {"type": "MultiLineString", "coordinates": lines}
