"""The network at one time, in the shapes that other libraries take."""

from __future__ import annotations

import difflib
from collections import Counter
from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from constellation.basics.errors import InputError, quoted
from constellation.basics.places import Site
from constellation.geometry.footprints import footprint
from constellation.sky import Sky

if TYPE_CHECKING:
    import networkx
    import shapely


class Snapshot:
    """What `Fleet.snapshot` returns. Satellites go by catalogue number and sites by name."""

    def __init__(self, sky: Sky, sites: Sequence[Site]) -> None:
        self.sites = tuple(sites)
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

        Nodes have `name`, `shell`, `plane` and `position_ecef_km`; edges have `delay_ms`.
        """
        import networkx

        fleet, position_km = self._sky.fleet, self._block.position_ecef_km[0]
        columns = (fleet.catalog_number, fleet.name, fleet.shell, fleet.plane, position_km)
        flying = (column[~np.isnan(position_km[:, 0])].tolist() for column in columns)
        graph = networkx.Graph()
        graph.add_nodes_from(
            (number, {"name": name, "shell": shell, "plane": plane, "position_ecef_km": tuple(position)})
            for number, name, shell, plane, position in zip(*flying, strict=True)
        )
        delay_ms = self._block.link_delay_ms[0]
        links = (fleet.catalog_number[self._sky.link_a], fleet.catalog_number[self._sky.link_b], delay_ms)
        up = (column[~np.isnan(delay_ms)].tolist() for column in links)
        graph.add_weighted_edges_from(zip(*up, strict=True), weight="delay_ms")
        return graph

    def coverage(self, site: str | Site) -> dict[int, float]:
        """The satellites that cover a site, each with its delay in ms."""
        name = site.name if isinstance(site, Site) else site
        if name not in self._site_index:
            close = difflib.get_close_matches(str(name), self._site_index, n=1)
            fix = f"Did you mean {close[0]!r}?" if close else "Pass it to snapshot() among the sites."
            raise InputError(f"The snapshot has no site named {quoted(name)}. {fix}")
        index = self._site_index[name]
        rows = slice(*self._block.contact_start[index : index + 2])
        numbers = self._sky.fleet.catalog_number[self._block.contact_satellite[rows]]
        return dict(zip(numbers.tolist(), self._block.contact_delay_ms[rows].tolist(), strict=True))

    def footprint(self, satellite: int | str) -> shapely.Geometry:
        """The ground that a satellite, by number or name, covers: longitude and latitude in degrees."""
        fleet = self._sky.fleet
        found = np.flatnonzero((fleet.name if isinstance(satellite, str) else fleet.catalog_number) == satellite)
        if not len(found):
            raise InputError(
                f"No satellite {quoted(satellite)} is in service. "
                f"Give a catalogue number, such as {fleet.catalog_number[0]}."
            )
        return footprint(self._block.position_ecef_km[0, found[0]], self._sky.ground)
