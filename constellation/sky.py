"""A fleet over a window of time, streamed as blocks of positions, links and contacts."""

from collections.abc import Iterator, Sequence

import numpy as np

from constellation.basics.errors import InputError, check_number, counted, first_few
from constellation.basics.places import Site
from constellation.basics.rules import DEFAULT_GROUND, DEFAULT_LINKS, GroundRules, LinkRules
from constellation.basics.times import DAY, TimeLike, Times, format_time, parse_time, parse_times
from constellation.basics.vehicles import Vehicle
from constellation.elements.history import History
from constellation.geometry.blocks import Block, lasting
from constellation.geometry.partners import find_partners
from constellation.geometry.propagation import Propagator
from constellation.geometry.roster import Roster
from constellation.geometry.track import Track

_BLOCK_BYTES = 24 * 2**20
_STALE_DAYS = 14
_AGE_SAMPLES = 200
_LEFT_ITS_HEIGHT_KM = 10.0


def parse_window(start: TimeLike, end: TimeLike) -> tuple[np.datetime64, np.datetime64]:
    """Two times, of which the second may not be the earlier."""
    start, end = parse_time(start), parse_time(end)
    if end < start:
        raise InputError(f"The window ends at {format_time(end)}, before its start at {format_time(start)}.")
    return start, end


class Sky:
    """A fleet over a window of time, whose geometry `blocks` streams as arrays.

    Args:
        fleet: The satellites.
        start: When the first slot starts.
        end: When the last one starts. Outside the window, partners stay as they are at its nearer end.
        links: When a link is up.
        ground: When a satellite covers a site.

    Attributes:
        link_a: For every pair that is ever partnered in the window, the lower of its two indices into the fleet.
        link_b: The higher.
        warnings: About stale elements, and satellites that change their height.

    Examples:
        ```python
        times = fleet.default_start + np.arange(120) * np.timedelta64(60, "s")
        for block in constellation.Sky(fleet, times[0], times[-1]).blocks(times):
            print(np.isfinite(block.link_delay_ms).sum(axis=1), "links are up")
        ```
    """

    def __init__(
        self,
        fleet: Roster,
        start: TimeLike,
        end: TimeLike,
        links: LinkRules = DEFAULT_LINKS,
        ground: GroundRules = DEFAULT_GROUND,
    ) -> None:
        self.fleet = fleet
        self.links = links
        self.ground = ground
        self.start, self.end = parse_window(start, end)
        fleet.require_satellites()
        self._history = History(fleet.catalogue, fleet.catalog_number)
        self._partners = find_partners(fleet, self._history, self.start, self.end, links)
        self.link_a, self.link_b = self._partners.a, self._partners.b
        self.warnings = () if fleet.is_walker else (*self._staleness(), *self._departures())

    def blocks(
        self,
        times: Times,
        sites: Sequence[Site | Vehicle] = (),
        *,
        min_elevation_deg: np.ndarray | None = None,
        arc_avoidance_deg: np.ndarray | None = None,
        slot_s: float = 0,
        ahead_s: float = 0,
        whole_slot: bool = False,
        sunlight: bool = False,
    ) -> Iterator[Block]:
        """The geometry at ascending times, in blocks of bounded memory. Their length changes no value.

        Args:
            times: When each slot starts.
            sites: The places and vehicles whose contacts are wanted.
            min_elevation_deg: One mask for each site, in place of the ground rules'.
            arc_avoidance_deg: Likewise, the angle that each site keeps from the geostationary arc.
            slot_s: How long a slot lasts.
            ahead_s: How far to look, if further than `slot_s`. When either is above zero, blocks have
                `link_remaining_s` and `contact_remaining_s`. A finite one depends on neither.
            whole_slot: Keep only the contacts and links that last for `slot_s`.
            sunlight: Add `sunlit`, `sunlit_share` and `sunlit_change_s`.

        Yields:
            Consecutive blocks of about 24 MB, each made only when it is asked for.

        Examples:
            ```python
            next(sky.blocks(sky.start, sites, ahead_s=900)).contact_remaining_s
            ```
        """
        # Importing numba is slow, and reading orbits has no need of it.
        from constellation.geometry.arc import outside_the_arc
        from constellation.geometry.contacts import ContactFinder, antennas_at
        from constellation.geometry.links import link_delays_ms, link_limits
        from constellation.geometry.positions import Flight
        from constellation.geometry.remaining import LookAhead
        from constellation.geometry.vehicle_contacts import VehicleContacts

        times = parse_times(times)
        if np.any(times[1:] < times[:-1]):
            raise InputError("The times must be in ascending order. Sort them first.")
        check_number("slot_s", slot_s, 0)
        check_number("ahead_s", ahead_s, 0)
        if not len(times):
            return
        is_vehicle = np.array([isinstance(site, Vehicle) for site in sites], bool)
        places = [site.origin if isinstance(site, Vehicle) else site for site in sites]
        everyone = antennas_at(places, self.ground, min_elevation_deg, arc_avoidance_deg)
        antennas = everyone.of(~is_vehicle)
        limits = link_limits(self.links)
        finder = ContactFinder(antennas)
        propagator = Propagator(self._history)
        flight = Flight(propagator, self.fleet.retired_at, times[0])
        track = Track(propagator, self.fleet.retired_at)
        horizon_s = max(slot_s, ahead_s)
        look_ahead = LookAhead(track, self._partners, limits, antennas, slot_s, horizon_s)
        altitude_km = self._history.sets.altitude_km[self._history.first]
        contacts = finder.expected_contacts(altitude_km)
        bytes_per_time = 73 * len(self.fleet) + 8 * len(self.link_a) + 24 * len(sites) + 32 * contacts
        moving = None
        if vehicles := [site for site in sites if isinstance(site, Vehicle)]:
            moving = VehicleContacts(vehicles, is_vehicle, everyone.of(is_vehicle), track, times, horizon_s)
            bytes_per_time += moving.bytes_per_time(altitude_km)
        length = max(1, int(_BLOCK_BYTES / bytes_per_time))
        reported = np.zeros(len(self.fleet), dtype=bool)
        for first in range(0, len(times), length):
            time = times[first : first + length]
            position_km = flight.advance(time)
            delay_ms, blocked = link_delays_ms(position_km, time, self._partners, limits)
            lost = np.isnan(position_km[-1, :, 0])
            warnings = tuple(self._losses(np.flatnonzero(lost & ~reported), time, position_km))
            reported = lost
            found = outside_the_arc(finder.find(position_km, int(contacts * len(time))), position_km, antennas)
            block = Block(time, position_km, delay_ms, *found, blocked, warnings)
            if slot_s or ahead_s:
                block = look_ahead.with_remaining(block)
            if moving:
                block = moving.added_to(block)
            if sunlight:
                block = look_ahead.with_sunlight(block)
            yield lasting(block, slot_s) if whole_slot else block

    def _losses(self, lost: np.ndarray, time: np.ndarray, position_km: np.ndarray) -> Iterator[str]:
        since = time[np.isnan(position_km[:, lost, 0]).argmax(axis=0)]
        retired = self.fleet.retired_at[lost] <= since
        causes = {"decayed or failed to propagate": ~retired, "missing from the later element sets": retired}
        for cause, these in causes.items():
            if these.any():
                events = sorted(zip(since[these], self.fleet.name[lost[these]], strict=True))
                listed = first_few([f"{name} from {format_time(when)}" for when, name in events])
                yield f"{counted(len(events), 'satellite')} out of service, {cause}: {listed}."

    def _staleness(self) -> Iterator[str]:
        """Samples the whole window, since a history may have a hole in its middle."""
        history = self._history
        samples = _AGE_SAMPLES if len(history.sets) > len(self.fleet) else 2
        times = self.start + (self.end - self.start) * np.linspace(0, 1, samples)
        days = [np.median(np.abs(history.sets.epoch[history.nearest(time)] - time) / DAY) for time in times]
        if max(days) > _STALE_DAYS:
            yield (
                f"At {format_time(times[np.argmax(days)])} the window is {max(days):,.1f} days from the "
                f"elements' epochs. Beyond {_STALE_DAYS} days they are stale: positions are those of a "
                "similar fleet, not of the real one. Use elements from nearer that time."
            )

    def _departures(self) -> Iterator[str]:
        history = self._history
        first, last = history.nearest(self.start), history.nearest(self.end)
        altitude_km = history.sets.altitude_km
        moved = self.fleet.name[np.abs(altitude_km[last] - altitude_km[first]) > _LEFT_ITS_HEIGHT_KM]
        if len(moved):
            yield (
                f"The height of {counted(len(moved), 'satellite')} changes by more than "
                f"{_LEFT_ITS_HEIGHT_KM:g} km in the window ({first_few(moved.tolist())}). Shells and planes "
                "stay as they were inferred; exclude these satellites, or split the window."
            )

    def __repr__(self) -> str:
        return f"<Sky: {len(self.fleet):,} satellites from {format_time(self.start)} to {format_time(self.end)}>"
