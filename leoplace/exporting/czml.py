"""CZML for Cesium: satellites and vehicles in motion, links and feeders while they are up, fibre, and sites."""

from __future__ import annotations

import html
import itertools
from collections import defaultdict
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from leoplace.errors import InputError
from leoplace.exporting.source import Source
from leoplace.exporting.stored import Record, StoredTopology, iso
from leoplace.exporting.streaming import write_list

MAX_POSITIONS = 3_000_000
"""Slots × (satellites + vehicles): some 100 MB, which is as much as a browser takes."""
LONGEST_SMOOTH_SLOT_S = 300
"""Samples further apart say too little of the orbit between them, so satellites jump instead."""

_COLOURS = {
    "satellite": [252, 240, 120, 255],
    "in shadow": [120, 115, 170, 255],
    "link": [86, 180, 233, 170],
    "user site": [200, 210, 220, 255],
    "vehicle": [255, 130, 215, 255],
    "sensor": [255, 130, 215, 110],
    "data center": [93, 242, 168, 255],
    "gateway": [255, 160, 90, 255],
}
_SITE_PIXELS = {"user site": 3, "vehicle": 7, "sensor": 12, "data center": 10, "gateway": 7}
_SERVER_PIXELS = 6
_RELAY_PIXELS = 3
_BLOCK_VALUES = 500_000

Pair = tuple[int, int]


def write(source: Source, folder: Path) -> None:
    with source.geometry(with_positions=True) as topology:
        _write_window(topology, source.slot, folder)


def _write_window(topology: StoredTopology, slot: int | None, folder: Path) -> None:
    window = _Window(topology, topology.slots(slot), moves=slot is None and not topology.is_frozen)
    if (positions := len(window.slots) * (len(topology.satellites) + len(topology.vehicles))) > MAX_POSITIONS:
        raise InputError(
            f"Every slot would make {positions:,} positions, and the limit is {MAX_POSITIONS:,}. "
            "Give --slot, or export the `leoplace topology` of a shorter window."
        )
    name = "constellation" if slot is None else topology.stem(slot)
    with open(folder / f"{name}.czml", "w", encoding="utf-8") as file:
        packets = [window.document()], window.satellites(), window.sites()
        write_list(file, itertools.chain(*packets, window.links(), window.feeders(), window.fibres()))


def _named(identifier: str, name: str, about: str) -> Record:
    """Cesium shows a name as text, and a description as HTML."""
    return {"id": identifier, "name": name, "description": f"<p>{html.escape(f'{name}: {about}')}</p>"}


def _role(site: Record) -> str:
    roles = ("gateway", "data center", "vehicle", "sensor")
    return next((role for role in roles if site.get(f"is_{role.replace(' ', '_')}")), "user site")


class _Window:
    """The packets that change with time. Slots are counted from the first that is exported."""

    def __init__(self, topology: StoredTopology, slots: range, moves: bool):
        self.topology = topology
        self.slots = slots
        slot_us = topology.scenario.window.slot_us
        self.slot_s = slot_us / 1e6
        start = topology.group["time"].values[slots.start].astype("datetime64[us]")
        edges = start + np.arange(len(slots) + 1) * np.timedelta64(slot_us, "us")
        self.edges = iso(edges)
        self.end = edges[-1]
        self.glides = moves and self.slot_s <= LONGEST_SMOOTH_SLOT_S

    def interval(self, first: int, until: int) -> str:
        return f"{self.edges[first]}/{self.edges[until]}"

    def document(self) -> Record:
        clock = {
            "interval": self.interval(0, len(self.slots)),
            "currentTime": self.edges[0],
            "multiplier": self.slot_s,
            "range": "LOOP_STOP",
        }
        return {"id": "document", "name": "leoplace", "version": "1.0", "clock": clock}

    def satellites(self) -> Iterator[Record]:
        about = "catalogue number {catalog_number}, shell {shell}, plane {plane}, {cpu:g} vCPUs, {memory_gb:g} GB"
        for index, (track_km, lit) in enumerate(zip(self._tracks(), self._sunlight(), strict=True)):
            satellite = self.topology.satellites[index]
            # One that leaves service never comes back, so what is known is the start of its track.
            known_km = track_km[~np.isnan(track_km[:, 0])]
            if len(known_km):
                size = _SERVER_PIXELS if satellite["cpu"] else _RELAY_PIXELS
                server = ("cpu", "memory_gb")
                sunlight = {} if lit is None else {"sunlit_share": self._in_steps("number", lit.tolist())}
                yield _named(f"satellite-{index}", satellite["name"], about.format(**satellite)) | {
                    "availability": self.interval(0, min(len(known_km), len(self.slots))),
                    "position": self._position(np.round(1000 * known_km)),
                    "point": {"pixelSize": size, "color": self._colour(lit)},
                    "properties": {name: satellite[name] for name in server} | sunlight,
                }

    def sites(self) -> Iterator[Record]:
        topology = self.topology
        moving: dict[int, Record | list[Record]] = {
            site: {"reference": f"satellite-{satellite}#position"}
            for site, satellite in topology.sensor_satellites.items()
        }
        if topology.vehicles:
            lat_deg, lon_deg, height_m = topology.vehicle_places(slice(self.slots.start, self.slots.stop))
            tracks = np.stack([lon_deg, lat_deg, height_m], axis=-1).swapaxes(0, 1).round(6)
            moving |= zip(topology.vehicles, map(self._underway, tracks), strict=True)
        for index, site in enumerate(topology.sites):
            fixed = {"cartographicDegrees": [site["lon_deg"], site["lat_deg"], site["height_m"]]}
            yield _named(f"site-{index}", site["name"], _role(site)) | {
                "position": moving.get(index, fixed),
                "point": {"pixelSize": _SITE_PIXELS[_role(site)], "color": {"rgba": _COLOURS[_role(site)]}},
            }

    def _underway(self, track: np.ndarray) -> Record:
        """A vehicle's position, from its longitude, latitude and height in each slot. It stays put in the last."""
        if (track == track[0]).all():
            return {"cartographicDegrees": track[0].tolist()}
        return {
            "epoch": self.edges[0],
            "forwardExtrapolationType": "HOLD",
            "cartographicDegrees": np.column_stack([np.arange(len(track)) * self.slot_s, track]).ravel().tolist(),
        }

    def _by_satellite(self, name: str) -> Iterator[np.ndarray]:
        values = self.topology.group[name].variable
        step = max(1, _BLOCK_VALUES // len(self.slots))
        for first in range(0, len(self.topology.satellites), step):
            yield from values[self.slots.start : self.slots.stop, first : first + step].values.swapaxes(0, 1)

    def _tracks(self) -> Iterator[np.ndarray]:
        """Results hold each slot's start. To glide through the last slot, a satellite needs its end too."""
        tracks_km = self._by_satellite("position_ecef_km")
        if not self.glides:
            return tracks_km
        ends_km = self.topology.fleet().positions_ecef_km([self.end])[0]
        return (np.vstack(pair) for pair in zip(tracks_km, ends_km, strict=True))

    def _sunlight(self) -> Iterator[np.ndarray | None]:
        if self.topology.has_sunlight:
            return self._by_satellite("sunlit_share")
        return itertools.repeat(None, len(self.topology.satellites))

    def _colour(self, lit: np.ndarray | None) -> Record | list[Record]:
        if lit is None:
            return {"rgba": _COLOURS["satellite"]}
        return self._in_steps("rgba", [_COLOURS["in shadow" if share < 0.5 else "satellite"] for share in lit])

    def _in_steps(self, kind: str, values: list) -> list[Record]:
        """A value for each slot, as intervals."""
        steps = []
        first = 0
        for value, alike in itertools.groupby(values):
            until = first + len(list(alike))
            steps.append({"interval": self.interval(first, until), kind: value})
            first = until
        return steps

    def _position(self, track_m: np.ndarray) -> Record | list[Record]:
        """In Cesium's default frame, which is Earth-fixed."""
        if (track_m == track_m[0]).all():
            return {"cartesian": track_m[0].tolist()}
        if not self.glides:
            return self._in_steps("cartesian", track_m.tolist())
        return {
            "epoch": self.edges[0],
            "interpolationAlgorithm": "LAGRANGE",
            "interpolationDegree": min(7, len(track_m) - 1),
            "forwardExtrapolationType": "EXTRAPOLATE",  # for the last slot of one that leaves service
            "cartesian": np.column_stack([np.arange(len(track_m)) * self.slot_s, track_m]).ravel().tolist(),
        }

    def links(self) -> Iterator[Record]:
        def up(slot: int) -> set[Pair]:
            pairs = self.topology.pairs[~np.isnan(self.topology.delays_ms(slot))]
            return set(map(tuple, pairs.tolist()))

        for (a, b), intervals in self._spells(up).items():
            name = " – ".join(self.topology.satellites[end]["name"] for end in (a, b))
            yield _line(f"link-{a}-{b}", name, [f"satellite-{a}", f"satellite-{b}"], intervals, "link")

    def feeders(self) -> Iterator[Record]:
        sites = self.topology.sites
        satellites = self.topology.satellites
        roles = [_role(site) for site in sites]
        stations = {site for site, role in enumerate(roles) if role in ("data center", "gateway")}

        def up(slot: int) -> set[Pair]:
            contacts = self.topology.contacts(slot)
            return {(each["site"], each["satellite"]) for each in contacts if each["site"] in stations}

        for (site, satellite), intervals in self._spells(up).items():
            name = f"{sites[site]['name']} – {satellites[satellite]['name']}"
            ends = [f"site-{site}", f"satellite-{satellite}"]
            yield _line(f"contact-{site}-{satellite}", name, ends, intervals, roles[site])

    def fibres(self) -> Iterator[Record]:
        """Only those to data centers: a line between every two gateways would hide the globe."""
        always = [self.interval(0, len(self.slots))]
        for fibre in self.topology.fibres(between_gateways=False):
            a, b = fibre["a"], fibre["b"]
            name = " – ".join(self.topology.sites[end]["name"] for end in (a, b))
            yield _line(f"fibre-{a}-{b}", name, [f"site-{a}", f"site-{b}"], always, "gateway", arc="GEODESIC")

    def _spells(self, up: Callable[[int], set[Pair]]) -> dict[Pair, list[str]]:
        """For each pair, the intervals in which it is up."""
        spells: dict[Pair, list[str]] = defaultdict(list)
        since: dict[Pair, int] = {}
        for slot, now in enumerate(itertools.chain(map(up, self.slots), [set()])):
            for pair in since.keys() - now:
                spells[pair].append(self.interval(since.pop(pair), slot))
            since |= dict.fromkeys(now - since.keys(), slot)
        return dict(sorted(spells.items()))


def _line(identifier: str, name: str, ends: list[str], intervals: list[str], colour: str, arc: str = "NONE") -> Record:
    polyline = {
        "positions": {"references": [f"{end}#position" for end in ends]},
        "arcType": arc,
        "material": {"solidColor": {"color": {"rgba": _COLOURS[colour]}}},
    }
    return {"id": identifier, "name": name, "availability": intervals, "polyline": polyline}
