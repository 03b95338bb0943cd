"""How long contacts, links and sunlight will last. Each end is found once, and carried from slot to slot."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from constellation.geometry.blocks import Block
from constellation.geometry.compiled import kernel
from constellation.geometry.contacts import Antennas, Contacts
from constellation.geometry.crossings import search_contacts, search_links
from constellation.geometry.ends import Ends, Search, follow_sunlight
from constellation.geometry.links import LinkLimits
from constellation.geometry.partners import Partners
from constellation.geometry.sun import is_sunlit
from constellation.geometry.track import TICKS_PER_S, Leg, Track, to_ticks


class LookAhead:
    """Adds what lies ahead to consecutive blocks, as far as `horizon_s`."""

    def __init__(
        self, track: Track, partners: Partners, limits: LinkLimits, antennas: Antennas, slot_s: float, horizon_s: float
    ) -> None:
        self._links = LinkWatch(track, partners, limits, horizon_s)
        follow = partial(search_contacts, antennas, antennas.cos_arc)
        self._contacts = ContactWatch(track, len(antennas.zenith), follow, horizon_s)
        self._sun = SunWatch(track, slot_s, horizon_s)

    def with_remaining(self, block: Block) -> Block:
        """The next block, with the remaining times of its links and contacts."""
        contacts = Contacts(block.contact_start, block.contact_satellite, block.contact_delay_ms)
        return replace(
            block,
            link_remaining_s=self._links.remaining_s(block.time, block.link_delay_ms),
            contact_remaining_s=self._contacts.remaining_s(block.time, contacts),
        )

    def with_sunlight(self, block: Block) -> Block:
        """The next block, with its sunlight."""
        lit = is_sunlit(block.position_ecef_km, block.time)
        share, change_s = self._sun.share_and_change_s(block.time, lit, np.isnan(block.position_ecef_km[..., 0]))
        return replace(block, sunlit=lit, sunlit_share=share, sunlit_change_s=change_s)


class LinkWatch:
    """The remaining times of a sky's links, at ascending times."""

    def __init__(self, track: Track, partners: Partners, limits: LinkLimits, horizon_s: float) -> None:
        self._track = track
        self._partners = partners
        self._limits = limits
        self._horizon_s = horizon_s
        self._ends = Ends(len(partners.a))

    def remaining_s(self, times: np.ndarray, delay_ms: np.ndarray) -> np.ndarray:
        """Seconds (time, link) until each goes down; NaN where it is down already."""
        remaining_s = np.empty(delay_ms.shape, np.float32)
        for t, time in enumerate(times):
            up = ~np.isnan(delay_ms[t])
            self._ends.restart(time)
            self._ends.forget(~up)
            seconds = self._ends.remaining_s(self._track, self._search, up, time, self._horizon_s)
            for after_s, dropped in self._partners.partings(time, self._horizon_s):
                seconds[dropped] = np.minimum(seconds[dropped], after_s)
            remaining_s[t] = np.where(up, seconds, np.nan)
        return remaining_s

    def _search(self, leg: Leg, rows: np.ndarray, up: np.ndarray, until: np.ndarray, ended: np.ndarray) -> None:
        search_links(self._limits, self._partners.a, self._partners.b, self._partners.cut_off, leg, rows, until, ended)


class ContactWatch:
    """The remaining times of some sites' contacts, at ascending times.

    `follow` becomes a `Search` once it is given each contact's site and satellite.
    """

    def __init__(self, track: Track, sites: int, follow: Callable[..., None], horizon_s: float) -> None:
        self._track = track
        self._sites = sites
        self._follow = follow
        self._horizon_s = horizon_s
        self._start = np.zeros(sites + 1, np.int64)
        self._satellite = np.empty(0, np.int32)
        self._ends = Ends(0)

    def remaining_s(self, times: np.ndarray, contacts: Contacts) -> np.ndarray:
        """Seconds until each contact goes down."""
        remaining_s = np.empty(len(contacts.satellite), np.float32)
        sites = self._sites
        for t, time in enumerate(times):
            start = contacts.start[t * sites : (t + 1) * sites + 1]
            rows = slice(start[0], start[-1])
            search = self._move_to(start - start[0], contacts.satellite[rows])
            self._ends.restart(time)
            up = np.ones(len(self._satellite), dtype=bool)
            remaining_s[rows] = self._ends.remaining_s(self._track, search, up, time, self._horizon_s)
        return remaining_s

    def _move_to(self, start: np.ndarray, satellite: np.ndarray) -> Search:
        """Take up the next slot's contacts, and return the search that follows them."""
        ends = Ends(len(satellite))
        site = np.empty(len(satellite), np.int32)
        before = (self._start, self._satellite, self._ends.until, self._ends.ended)
        _carry(before, (start, satellite, ends.until, ends.ended), site, np.full(self._track.satellites, -1))
        self._start = start
        self._satellite = satellite
        self._ends = ends
        return partial(self._follow, site, satellite)


class SunWatch:
    """Each satellite's sunlight in the slots that begin at ascending times."""

    def __init__(self, track: Track, slot_s: float, horizon_s: float) -> None:
        self._track = track
        self._slot = round(slot_s * TICKS_PER_S)
        self._horizon_s = horizon_s
        self._ends = Ends(track.satellites)
        self._lit = np.zeros(track.satellites, dtype=bool)

    def share_and_change_s(self, times: np.ndarray, lit: np.ndarray, lost: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The sunlit share of each slot, and seconds to the next entry or exit, each (time, satellite)."""
        share = lit.astype(float)
        change_s = np.full(lit.shape, np.inf, np.float32)
        if not self._horizon_s:
            return share, change_s
        for t, time in enumerate(times):
            self._ends.forget(lit[t] != self._lit)
            self._ends.restart(time)
            self._ends.abandon(lost[t])
            self._lit = lit[t]
            change_s[t] = self._ends.remaining_s(self._track, follow_sunlight, lit[t], time, self._horizon_s)
            if self._slot:
                share[t] = self._lit_ticks(int(to_ticks(time))) / self._slot
        return share, change_s

    def _lit_ticks(self, start: int) -> np.ndarray:
        ticks = np.zeros(len(self._lit))
        for spells in self._ends.spells(self._track, follow_sunlight, self._lit, start, start + self._slot):
            ticks[spells.thing] += np.where(spells.on, spells.stop - spells.start, 0)
        return ticks


@kernel
def _carry(before: tuple[np.ndarray, ...], now: tuple[np.ndarray, ...], site: np.ndarray, row_of: np.ndarray) -> None:
    """Give each contact its site, and what was known of the same site and satellite a slot before."""
    old_start, old_satellite, old_until, old_ended = before
    start, satellite, until, ended = now
    for i in range(len(start) - 1):
        for old in range(old_start[i], old_start[i + 1]):
            row_of[old_satellite[old]] = old
        for k in range(start[i], start[i + 1]):
            site[k] = i
            old = row_of[satellite[k]]
            if old >= old_start[i]:
                until[k] = old_until[old]
                ended[k] = old_ended[old]
