"""The network at one time, in the shapes that other libraries take."""

from __future__ import annotations

import difflib
from collections import Counter
from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from constellation.basics.errors import InputError, quoted
from constellation.basics.places import Site
from constellation.basics.times import format_time
from constellation.basics.vehicles import Vehicle
from constellation.geometry.blocks import Block
from constellation.geometry.earth import look_angles
from constellation.geometry.footprints import footprint
from constellation.geometry.sun import is_sunlit
from constellation.geometry.vehicle_tracks import site_at
from constellation.sky import Sky

if TYPE_CHECKING:
    import networkx
    import shapely

_AHEAD_S = 3600


class LookAngles(NamedTuple):
    """Where a site sees a satellite, without refraction. Azimuth runs from north through east."""

    azimuth_deg: float
    elevation_deg: float
    range_km: float


class Snapshot:
    """The network at one time. Satellites go by catalogue number, and sites by name.

    `Fleet.snapshot` makes one, from a `sky` of that instant. Remaining times take an hour of every orbit to work out,
    so for many times or a large fleet use a `Sky`.

    Attributes:
        time: When it is of.
        sites: The places whose contacts it has.
        warnings: Anything doubtful about the elements at that time.
    """

    def __init__(self, sky: Sky, sites: Sequence[Site | Vehicle]) -> None:
        sites = [sites] if isinstance(sites, Site | Vehicle | str) else list(sites)
        if strange := [site for site in sites if not isinstance(site, Site | Vehicle)]:
            raise InputError(f"sites has {strange[0]!r}. Give each as Site(name, lat_deg, lon_deg), or use read_sites.")
        self.sites = tuple(site_at(site, sky.start) if isinstance(site, Vehicle) else site for site in sites)
        self._as_given = tuple(sites)
        self._site_index = {site.name: index for index, site in enumerate(self.sites)}
        if len(self._site_index) < len(self.sites):
            name, count = Counter(site.name for site in self.sites).most_common(1)[0]
            raise InputError(f"{count} sites are named {quoted(name)}. Give each its own name.")
        self.time = sky.start
        self._sky = sky
        self._block = next(sky.blocks(self.time, self.sites))
        self.warnings = sky.warnings + self._block.warnings

    @cached_property
    def graph(self) -> networkx.Graph:
        """The satellites in service and the links that are up.

        Nodes have `name`, `shell`, `plane`, `position_ecef_km` and `sunlit`. Edges have `delay_ms` and
        `remaining_s`, the seconds until the link goes down, which is inf if it outlasts an hour.
        """
        import networkx

        fleet = self._sky.fleet
        position_km = self._block.position_ecef_km
        nodes = {
            "name": fleet.name.tolist(),
            "shell": fleet.shell.tolist(),
            "plane": fleet.plane.tolist(),
            "position_ecef_km": list(map(tuple, position_km[0].tolist())),
            "sunlit": is_sunlit(position_km, self._block.time)[0].tolist(),
        }
        numbers = fleet.catalog_number.tolist()
        graph = networkx.Graph()
        for satellite in np.flatnonzero(~np.isnan(position_km[0, :, 0])).tolist():
            graph.add_node(numbers[satellite], **{key: values[satellite] for key, values in nodes.items()})
        sky, block = self._hour_ahead
        assert block.link_remaining_s is not None
        links = (sky.link_a, sky.link_b, block.link_delay_ms[0], block.link_remaining_s[0])
        up = (column[~np.isnan(block.link_delay_ms[0])].tolist() for column in links)
        for a, b, delay_ms, remaining_s in zip(*up, strict=True):
            graph.add_edge(numbers[a], numbers[b], delay_ms=delay_ms, remaining_s=remaining_s)
        return graph

    def coverage(self, site: str | Site) -> dict[int, float]:
        """The satellites that cover a `site`, each with its delay in ms."""
        return self._by_satellite(site, self._block.contact_delay_ms)

    def remaining_s(self, site: str | Site) -> dict[int, float]:
        """The satellites that cover a `site`, each with the seconds until it stops; inf if it outlasts an hour.

        Examples:
            ```python
            without_handover_s = max(snapshot.remaining_s("Tempe").values())
            ```
        """
        seconds = self._hour_ahead[1].contact_remaining_s
        assert seconds is not None
        return self._by_satellite(site, seconds)

    def look_angles(self, site: str | Site) -> dict[int, LookAngles]:
        """The satellites that cover a `site`, each with its `azimuth_deg`, `elevation_deg` and `range_km`.

        Examples:
            ```python
            highest_deg = max(angles.elevation_deg for angles in snapshot.look_angles("Tempe").values())
            ```
        """
        index = self._index_of(site)
        satellites = self._block.contact_satellite[self._contacts_of(index)]
        columns = look_angles(self.sites[index], self._block.position_ecef_km[0, satellites])
        angles = map(LookAngles, *(column.tolist() for column in columns))
        return dict(zip(self._sky.fleet.catalog_number[satellites].tolist(), angles, strict=True))

    def footprint(self, satellite: int | str) -> shapely.Geometry:
        """The ground that a `satellite`, by number or name, covers: a shape in degrees of longitude and latitude."""
        fleet = self._sky.fleet
        found = np.flatnonzero((fleet.name if isinstance(satellite, str) else fleet.catalog_number) == satellite)
        if not len(found):
            raise InputError(
                f"No satellite {quoted(satellite)} is in service. "
                f"Give a catalogue number, such as {fleet.catalog_number[0]}."
            )
        return footprint(self._block.position_ecef_km[0, found[0]], self._sky.ground)

    @cached_property
    def _hour_ahead(self) -> tuple[Sky, Block]:
        """The same moment, with remaining times, in a sky that is long enough to know of changes of partners."""
        end = self.time + np.timedelta64(_AHEAD_S, "s")
        sky = Sky(self._sky.fleet, self.time, end, self._sky.links, self._sky.ground)
        return sky, next(sky.blocks(self.time, self._as_given, ahead_s=_AHEAD_S))

    def _by_satellite(self, site: str | Site, of_contacts: np.ndarray) -> dict[int, float]:
        rows = self._contacts_of(self._index_of(site))
        numbers = self._sky.fleet.catalog_number[self._block.contact_satellite[rows]]
        return dict(zip(numbers.tolist(), of_contacts[rows].tolist(), strict=True))

    def _contacts_of(self, index: int) -> slice:
        return slice(*self._block.contact_start[index : index + 2])

    def _index_of(self, site: str | Site) -> int:
        name = site.name if isinstance(site, Site) else site
        if name not in self._site_index:
            close = difflib.get_close_matches(str(name), self._site_index, n=1)
            fix = f"Did you mean {close[0]!r}?" if close else "Pass it to snapshot() among the sites."
            raise InputError(f"The snapshot has no site named {quoted(name)}. {fix}")
        return self._site_index[name]

    def __repr__(self) -> str:
        return f"<Snapshot at {format_time(self.time)}: {len(self._sky.fleet):,} satellites, {len(self.sites):,} sites>"
