"""Where snapshots come from: a moving sky, a frozen one, or the paper's fixed graph."""

from __future__ import annotations

import fnmatch
import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, cast

import numpy as np

import constellation
import placement
from leoplace.errors import InputError, suggestion
from leoplace.simulation.moving_ends import MovingEnds

Array = np.ndarray
_REPEATED_VALUES = 2_000_000


@dataclass(frozen=True, eq=False)
class Geometry:
    sky: constellation.Sky | None
    """None for the fixed graph."""
    sites: tuple[constellation.Site, ...]
    """Fixed users, vehicles, sensors, data centers and gateways, in that order.

    Those that move are where they are at the window's start. Those of the fixed graph have no real position.
    """
    users: int
    """How many can be ends of requests: the first three kinds."""
    frozen_at: np.datetime64 | None = None
    gateways: int = 0
    gateway_min_elevation_deg: float | None = None
    data_center_antennas: bool = True
    slot_s: float = 0
    whole_slot: bool = False
    sunlight: bool = False
    """Whether the blocks say who is in sunlight."""
    spread: bool = False
    """Whether other runs of the scenario have other windows."""
    recorded: tuple[constellation.Block, ...] = ()
    """The window's blocks with their remaining times, if they have been worked out already."""
    moving: MovingEnds = field(default_factory=MovingEnds)

    @property
    def fixed_users(self) -> int:
        return self.users - len(self.moving)

    @property
    def ground_users(self) -> int:
        """How many reach the satellites by radio: the fixed users and the vehicles."""
        return self.users - len(self.moving.sensors)

    @property
    def vehicle_sites(self) -> range:
        return range(self.fixed_users, self.ground_users)

    @property
    def sensor_sites(self) -> range:
        return range(self.ground_users, self.users)

    @property
    def data_center_sites(self) -> range:
        return range(self.users, self.site_count - self.gateways)

    @property
    def gateway_sites(self) -> range:
        return range(self.site_count - self.gateways, self.site_count)

    @property
    def site_count(self) -> int:
        return len(self.sites)

    @cached_property
    def user_weights(self) -> Array:
        return np.array([site.weight for site in self.sites[: self.users]])

    @property
    def still(self) -> bool:
        return self.sky is None or self.frozen_at is not None

    @property
    def has_links(self) -> bool:
        return self.sky is None or self.sky.links.enabled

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

    def named(self, wanted: int | str, key: str) -> list[int]:
        """The satellites with a catalogue number, or whose names match a glob. `key` is for the error if none do."""
        names = [str(name) for name in self.satellites["satellite_name"]]
        pattern = str(wanted).upper().replace("[", "[[]")
        with_any_status = pattern, f"{pattern} [[]*]"
        found = [
            index
            for index, (name, number) in enumerate(zip(names, self.satellites["catalog_number"], strict=True))
            if str(number) == pattern or any(fnmatch.fnmatchcase(name.upper(), each) for each in with_any_status)
        ]
        if not found:
            raise InputError(f"{key}: no satellite in service is {wanted!r}. {suggestion(str(wanted), names)}")
        return found

    def blocks(self, times: Array, ahead_s: float | None = None) -> Iterator[constellation.Block]:
        """The snapshots at `times`, a few at a time.

        With `ahead_s` they have remaining times that far ahead, and always as far as the slot's end, unless nothing
        moves.
        """
        if self.recorded and self.recorded[0].time[0] == times[0]:
            yield from self.recorded
        elif self.sky is not None and self.frozen_at is None:
            timed = ahead_s is not None or self.whole_slot or self.sunlight
            timing = {"slot_s": self.slot_s, "ahead_s": ahead_s or 0, "whole_slot": self.whole_slot} if timed else {}
            yield from self._of_the_sky(self.sky, times, **timing)
        else:
            first = self._still_block(times)
            values = first.link_delay_ms.size + first.contact_delay_ms.size + self.site_count + 3 * self.satellite_count
            step = max(1, _REPEATED_VALUES // values)
            yield from (_repeated(first, times[start : start + step]) for start in range(0, len(times), step))

    def vehicle_places(self, times: Array) -> Array:
        """(3, time, vehicle): latitudes, longitudes and heights in metres, as the snapshots have them."""
        return self.moving.places(np.arange(len(self.moving.vehicles)), self._shown(times)[:, None])

    def places_of(self, site: int, times: Array) -> Array:
        """(2, time): one site's latitudes and longitudes, as the snapshots have them. A sensor's are those under it."""
        if self.fixed_users <= site < self.users:
            return self.moving.places(np.array(site - self.fixed_users), self._shown(times))[:2]
        return np.repeat([[self.sites[site].lat_deg], [self.sites[site].lon_deg]], len(times), axis=1)

    def _shown(self, times: Array) -> Array:
        return times if self.frozen_at is None else np.full(len(times), self.frozen_at)

    def with_moving_ends(self, moving: MovingEnds) -> Geometry:
        """The same geometry with these vehicles and sensors in place of its own."""
        if self.sky is None or not (moving or self.moving):
            return self
        users = (*self.sites[: self.fixed_users], *moving.as_sites(self.sky.start))
        return replace(self, sites=(*users, *self.sites[self.users :]), users=len(users), moving=moving, recorded=())

    def with_stations(self, kept: Sequence[int]) -> Geometry:
        """The same geometry with only some of its data centers and gateways, given as sites."""
        wanted = np.isin(np.arange(self.site_count), kept) | (np.arange(self.site_count) < self.users)
        return replace(
            self,
            sites=tuple(itertools.compress(self.sites, wanted)),
            gateways=int(wanted[self.gateway_sites].sum()),
            recorded=tuple(_with_contacts_of(block, wanted, drop_sites=True) for block in self.recorded),
        )

    def later_by(self, delay: np.timedelta64) -> Geometry:
        """The same fleet and sites over a later window."""
        if self.sky is None:
            return self
        sky = self.sky
        later = constellation.Sky(sky.fleet, sky.start + delay, sky.end + delay, sky.links, sky.ground)
        frozen_at = None if self.frozen_at is None else self.frozen_at + delay
        return replace(self, sky=later, frozen_at=frozen_at, recorded=()).with_moving_ends(self.moving.later_by(delay))

    def _of_the_sky(self, sky: constellation.Sky, times: Array, **timing: Any) -> Iterator[constellation.Block]:
        on_earth: list[constellation.Site | constellation.Vehicle]
        on_earth = [*self.sites[: self.fixed_users], *self.moving.vehicles, *self.sites[self.users :]]
        masks_deg = None
        if self.gateways and self.gateway_min_elevation_deg is not None:
            masks_deg = np.full(len(on_earth), sky.ground.min_elevation_deg)
            masks_deg[-self.gateways :] = self.gateway_min_elevation_deg
        # Only users' terminals keep clear of the arc.
        arc_deg = np.where(np.arange(len(on_earth)) < self.ground_users, sky.ground.arc_avoidance_deg, 0.0)
        blocks = sky.blocks(
            times, on_earth, min_elevation_deg=masks_deg, arc_avoidance_deg=arc_deg, sunlight=self.sunlight, **timing
        )
        if self.moving.sensors:
            blocks = (self.moving.with_sensors_contacts(block, self.ground_users) for block in blocks)
        if self.data_center_antennas:
            return blocks
        with_antenna = ~np.isin(np.arange(self.site_count), self.data_center_sites)
        return (_with_contacts_of(block, with_antenna, drop_sites=False) for block in blocks)

    def _still_block(self, times: Array) -> constellation.Block:
        if self.sky is None or self.frozen_at is None:
            return _paper_block(times, self.site_count)
        block = next(self._of_the_sky(self.sky, np.array([self.frozen_at])))
        if not self.sunlight:
            return block
        share = cast(constellation.Fleet, self.sky.fleet).mean_sunlit_share(self.frozen_at)[None]
        return replace(block, sunlit_share=share, sunlit_change_s=np.full(share.shape, np.inf, np.float32))


def fixed_geometry(with_data_center: bool) -> Geometry:
    names = [f"site {number}" for number in range(1, 13)] + ["data center"]
    geometry = Geometry(None, tuple(constellation.Site(name, 0, 0) for name in names), 12)
    return geometry if with_data_center else geometry.with_stations([])


def _with_contacts_of(block: constellation.Block, sites: Array, drop_sites: bool) -> constellation.Block:
    """A block with only the contacts of a mask of sites. The other sites go, or stay with no contacts."""
    counts = np.diff(block.contact_start)
    rows = np.tile(sites, len(block.time))
    kept = np.repeat(rows, counts)
    return replace(
        block,
        contact_start=np.concatenate([[0], np.cumsum(counts[rows] if drop_sites else counts * rows)]),
        contact_satellite=block.contact_satellite[kept],
        contact_delay_ms=block.contact_delay_ms[kept],
        contact_remaining_s=None if block.contact_remaining_s is None else block.contact_remaining_s[kept],
    )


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
    by_time = "position_ecef_km", "link_delay_ms", "sunlit", "sunlit_share", "sunlit_change_s"
    known = {name: getattr(block, name) for name in by_time if getattr(block, name) is not None}
    repeated: dict[str, Any] = {name: np.repeat(values, len(times), axis=0) for name, values in known.items()}
    return replace(
        block,
        **repeated,
        time=times,
        contact_start=np.concatenate([[0], np.cumsum(np.tile(np.diff(block.contact_start), len(times)))]),
        contact_satellite=np.tile(block.contact_satellite, len(times)),
        contact_delay_ms=np.tile(block.contact_delay_ms, len(times)),
    )
