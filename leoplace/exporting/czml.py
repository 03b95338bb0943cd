"""CZML for Cesium: satellites in motion, links and data centers' contacts while they are up, and sites."""

from __future__ import annotations

import html
import itertools
from collections import defaultdict
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import xarray as xr

from leoplace.errors import InputError
from leoplace.exporting.stored import Record, StoredTopology, iso
from leoplace.exporting.streaming import write_list

MAX_POSITIONS = 3_000_000
"""Slots × satellites: some 100 MB, which is as much as a browser takes."""
LONGEST_SMOOTH_SLOT_S = 300
"""Samples further apart say too little of the orbit between them, so satellites jump instead."""

_SATELLITE, _LINK, _USER, _CENTER = (
    {"rgba": rgba} for rgba in ([252, 240, 120, 255], [86, 180, 233, 170], [200, 210, 220, 255], [93, 242, 168, 255])
)
_BLOCK_VALUES = 500_000

Pair = tuple[int, int]


def write(results: xr.DataTree, slot: int | None, folder: Path) -> None:
    topology = StoredTopology(results)
    topology.require_positions("czml")
    window = _Window(topology, topology.slots(slot))
    if (positions := len(window.slots) * len(topology.satellites)) > MAX_POSITIONS:
        raise InputError(
            f"Every slot would make {positions:,} positions, and the limit is {MAX_POSITIONS:,}. "
            "Give --slot, or export the `leoplace topology` of a shorter window."
        )
    name = "constellation" if slot is None else topology.stem(slot)
    with open(folder / f"{name}.czml", "w", encoding="utf-8") as file:
        packets = [window.document()], window.satellites(), _sites(topology), window.links(), window.feeders()
        write_list(file, itertools.chain(*packets))


def _named(identifier: str, name: str, about: str) -> Record:
    """Cesium shows a name as text, and a description as HTML."""
    return {"id": identifier, "name": name, "description": f"<p>{html.escape(f'{name}: {about}')}</p>"}


def _sites(topology: StoredTopology) -> Iterator[Record]:
    for index, site in enumerate(topology.sites):
        about, size, colour = ("data center", 10, _CENTER) if site["is_data_center"] else ("user site", 3, _USER)
        yield _named(f"site-{index}", site["name"], about) | {
            "position": {"cartographicDegrees": [site["lon_deg"], site["lat_deg"], site["height_m"]]},
            "point": {"pixelSize": size, "color": colour},
        }


class _Window:
    """The packets that change with time. Slots are counted from the first that is exported."""

    def __init__(self, topology: StoredTopology, slots: range):
        self.topology, self.slots = topology, slots
        slot_us = topology.scenario.window.slot_us
        self.slot_s = slot_us / 1e6
        start = topology.group["time"].values[slots.start].astype("datetime64[us]")
        self.edges = iso(start + np.arange(len(slots) + 1) * np.timedelta64(slot_us, "us"))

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
        for index, (satellite, track_km) in enumerate(zip(self.topology.satellites, self._tracks(), strict=True)):
            about = "catalogue number {catalog_number}, shell {shell}, plane {plane}".format(**satellite)
            # One that leaves service never comes back, so what is known is the start of its track.
            known_km = track_km[~np.isnan(track_km[:, 0])]
            if len(known_km):
                yield _named(f"satellite-{index}", satellite["name"], about) | {
                    "availability": self.interval(0, len(known_km)),
                    "position": self._position(np.round(1000 * known_km)),
                    "point": {"pixelSize": 6, "color": _SATELLITE},
                }

    def _tracks(self) -> Iterator[np.ndarray]:
        positions = self.topology.group["position_ecef_km"].variable
        step = max(1, _BLOCK_VALUES // len(self.slots))
        for first in range(0, len(self.topology.satellites), step):
            yield from positions[self.slots.start : self.slots.stop, first : first + step].values.swapaxes(0, 1)

    def _position(self, track_m: np.ndarray) -> Record | list[Record]:
        """In Cesium's default frame, which is Earth-fixed."""
        if (track_m == track_m[0]).all():
            return {"cartesian": track_m[0].tolist()}
        if self.slot_s > LONGEST_SMOOTH_SLOT_S:
            return [
                {"interval": self.interval(slot, slot + 1), "cartesian": place}
                for slot, place in enumerate(track_m.tolist())
            ]
        return {
            "epoch": self.edges[0],
            "interpolationAlgorithm": "LAGRANGE",
            "interpolationDegree": min(7, len(track_m) - 1),
            "forwardExtrapolationType": "HOLD",
            "cartesian": np.column_stack([np.arange(len(track_m)) * self.slot_s, track_m]).ravel().tolist(),
        }

    def links(self) -> Iterator[Record]:
        def up(slot: int) -> set[Pair]:
            pairs = self.topology.pairs[~np.isnan(self.topology.delays_ms(slot))]
            return set(map(tuple, pairs.tolist()))

        for (a, b), intervals in self._spells(up).items():
            name = " – ".join(self.topology.satellites[end]["name"] for end in (a, b))
            yield _line(f"link-{a}-{b}", name, [f"satellite-{a}", f"satellite-{b}"], intervals, _LINK)

    def feeders(self) -> Iterator[Record]:
        sites, satellites = self.topology.sites, self.topology.satellites

        def up(slot: int) -> set[Pair]:
            contacts = self.topology.contacts(slot)
            return {(each["site"], each["satellite"]) for each in contacts if sites[each["site"]]["is_data_center"]}

        for (site, satellite), intervals in self._spells(up).items():
            name = f"{sites[site]['name']} – {satellites[satellite]['name']}"
            ends = [f"site-{site}", f"satellite-{satellite}"]
            yield _line(f"contact-{site}-{satellite}", name, ends, intervals, _CENTER)

    def _spells(self, up: Callable[[int], set[Pair]]) -> dict[Pair, list[str]]:
        """For each pair, the intervals in which it is up."""
        spells: dict[Pair, list[str]] = defaultdict(list)
        since: dict[Pair, int] = {}
        for slot, now in enumerate(itertools.chain(map(up, self.slots), [set()])):
            for pair in since.keys() - now:
                spells[pair].append(self.interval(since.pop(pair), slot))
            since |= dict.fromkeys(now - since.keys(), slot)
        return dict(sorted(spells.items()))


def _line(identifier: str, name: str, ends: list[str], intervals: list[str], colour: Record) -> Record:
    polyline = {
        "positions": {"references": [f"{end}#position" for end in ends]},
        "arcType": "NONE",
        "material": {"solidColor": {"color": colour}},
    }
    return {"id": identifier, "name": name, "availability": intervals, "polyline": polyline}
