"""Where snapshots come from: a moving sky, a frozen one, or the paper's fixed graph."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

import constellation
import placement
from leoplace.scenarios.model import Scenario

Array = np.ndarray
_REPEATED_VALUES = 2_000_000


@dataclass(frozen=True, eq=False)
class Geometry:
    sky: constellation.Sky | None
    """None for the fixed graph."""
    sites: tuple[constellation.Site, ...]
    """Users' sites, then data centers. Those of the fixed graph have no real position."""
    users: int
    frozen_at: np.datetime64 | None = None
    recorded: tuple[constellation.Block, ...] = ()
    """The window's blocks, if they have been worked out already."""

    @property
    def site_count(self) -> int:
        return len(self.sites)

    @cached_property
    def user_weights(self) -> Array:
        return np.array([site.weight for site in self.sites[: self.users]])

    @property
    def still(self) -> bool:
        return self.sky is None or self.frozen_at is not None

    @cached_property
    def links(self) -> tuple[Array, Array]:
        source = self.sky or placement.paper_network()
        return source.link_a, source.link_b

    @cached_property
    def satellites(self) -> dict[str, Array]:
        """Their columns in the result file."""
        if self.sky is None:
            numbers = np.arange(1, 13)
            columns = numbers, np.array([f"v{number}" for number in numbers]), numbers * 0, (numbers - 1) // 4
        else:
            fleet = self.sky.fleet
            columns = fleet.catalog_number, fleet.name, fleet.shell, fleet.plane
        return dict(zip(("catalog_number", "satellite_name", "shell", "plane"), columns, strict=True))

    @property
    def satellite_count(self) -> int:
        return len(self.satellites["plane"])

    def blocks(self, times: Array) -> Iterator[constellation.Block]:
        """The snapshots at `times`, a few at a time."""
        if self.recorded:
            yield from self.recorded
        elif self.sky is not None and self.frozen_at is None:
            yield from self.sky.blocks(times, self.sites)
        else:
            if self.sky is None:
                first = _paper_block(times, self.site_count)
            else:
                first = next(self.sky.blocks(np.array([self.frozen_at]), self.sites))
            values = first.link_delay_ms.size + first.contact_delay_ms.size + self.site_count + 3 * self.satellite_count
            step = max(1, _REPEATED_VALUES // values)
            yield from (_repeated(first, times[start : start + step]) for start in range(0, len(times), step))

    def networks(self, times: Array, scenario: Scenario) -> Iterator[placement.Network]:
        """The network at each of `times`. Where nothing moves it is one object, so its paths stay cached."""
        satellites, sites = range(self.satellite_count), range(self.site_count)
        for block in self.blocks(times[:1] if self.still else times):
            for row, link_delay_ms in enumerate(block.link_delay_ms):
                starts = block.contact_start[row * len(sites) : (row + 1) * len(sites) + 1]
                contacts = slice(starts[0], starts[-1])
                network = placement.Network(
                    satellites,
                    sites,
                    *self.links,
                    link_delay_ms,
                    starts - starts[0],
                    block.contact_satellite[contacts],
                    block.contact_delay_ms[contacts],
                    np.arange(self.users, len(sites)),
                    scenario.constellation.cpu,
                    scenario.constellation.memory_gb,
                    scenario.links.bandwidth_mbps,
                    scenario.ground.feeder_bandwidth_mbps,
                )
                if self.still:
                    yield from itertools.repeat(network, len(times))
                    return
                yield network

    def with_data_centers(self, kept: Sequence[int]) -> Geometry:
        """The same geometry with only some of its data centers, counted from 0 and in ascending order."""
        indices = [*range(self.users), *(self.users + index for index in kept)]
        wanted = np.isin(np.arange(self.site_count), indices)
        blocks = []
        for block in self.recorded:
            counts, rows = np.diff(block.contact_start), np.tile(wanted, len(block.time))
            contacts = np.repeat(rows, counts)
            blocks.append(
                replace(
                    block,
                    contact_start=np.concatenate([[0], np.cumsum(counts[rows])]),
                    contact_satellite=block.contact_satellite[contacts],
                    contact_delay_ms=block.contact_delay_ms[contacts],
                )
            )
        return replace(self, sites=tuple(self.sites[index] for index in indices), recorded=tuple(blocks))


def fixed_geometry(with_data_center: bool) -> Geometry:
    names = [f"site {number}" for number in range(1, 13)] + ["data center"]
    geometry = Geometry(None, tuple(constellation.Site(name, 0, 0) for name in names), 12)
    return geometry if with_data_center else geometry.with_data_centers([])


def _paper_block(times: Array, sites: int) -> constellation.Block:
    network = placement.paper_network()
    contacts = network.contact_start[sites]
    return constellation.Block(
        time=times[:1],
        position_ecef_km=np.zeros((1, 0, 3)),
        link_delay_ms=network.link_delay_ms[None],
        contact_start=network.contact_start[: sites + 1],
        contact_satellite=network.contact_satellite[:contacts],
        contact_delay_ms=network.contact_delay_ms[:contacts],
        blocked=np.zeros(len(network.link_a), bool),
        warnings=(),
    )


def _repeated(block: constellation.Block, times: Array) -> constellation.Block:
    return replace(
        block,
        time=times,
        position_ecef_km=np.repeat(block.position_ecef_km, len(times), axis=0),
        link_delay_ms=np.repeat(block.link_delay_ms, len(times), axis=0),
        contact_start=np.concatenate([[0], np.cumsum(np.tile(np.diff(block.contact_start), len(times)))]),
        contact_satellite=np.tile(block.contact_satellite, len(times)),
        contact_delay_ms=np.tile(block.contact_delay_ms, len(times)),
    )
