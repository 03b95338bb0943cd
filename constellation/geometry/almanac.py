"""Every pass and eclipse in a window of time, by the same search that gives remaining times."""

from functools import partial

import numpy as np

from constellation.basics.places import Site
from constellation.basics.rules import GroundRules
from constellation.elements.history import History
from constellation.geometry.contacts import Antennas, antennas_at
from constellation.geometry.crossings import search_contacts
from constellation.geometry.ends import Ends, Search, Spells, follow_sunlight
from constellation.geometry.events import Eclipse, Pass
from constellation.geometry.propagation import Propagator
from constellation.geometry.roster import Roster
from constellation.geometry.track import TICKS_PER_S, Track, to_ticks, to_times

_SAMPLES = 9  # Of a pass, in each round of closing in on its highest point.
_CULMINATION_TICKS = 10
_PASSES_PER_BATCH = 20_000


class Almanac:
    """The events of a fleet from `start` on."""

    def __init__(self, fleet: Roster, start: np.datetime64) -> None:
        fleet.require_satellites()
        self._fleet = fleet
        self._start = start
        self._first = int(to_ticks(start))
        self._history = History(fleet.catalogue, fleet.catalog_number)
        propagator = Propagator(self._history)
        self._track = Track(propagator, fleet.retired_at)
        self._lost = propagator.decayed_before(start)

    def passes(self, site: Site, ground: GroundRules, end: np.datetime64) -> list[Pass]:
        """The passes over a site until `end`, in order of rise."""
        antennas = antennas_at([site], ground)
        satellites = np.arange(len(self._fleet), dtype=np.int32)
        search = partial(search_contacts, antennas, antennas.cos_arc, np.zeros_like(satellites), satellites)
        spells = self._spells(search, int(to_ticks(end)), on=True)
        peak = np.empty_like(spells.start)
        elevation_deg = np.empty(len(spells.start))
        by_satellite = np.argsort(spells.thing)
        for first in range(0, len(peak), _PASSES_PER_BATCH):
            rows = by_satellite[first : first + _PASSES_PER_BATCH]
            peak[rows], elevation_deg[rows] = self._culminations(antennas, Spells(*(each[rows] for each in spells)))
        number, name, rise, setting, *cuts = self._columns(spells, end)
        culmination = np.where(peak == spells.stop, setting, np.maximum(to_times(peak), rise))
        return list(map(Pass, number, name, rise, culmination, setting, elevation_deg.tolist(), *cuts))

    def eclipses(self, end: np.datetime64) -> list[Eclipse]:
        """The eclipses until `end`, in order of entry."""
        return list(map(Eclipse, *self._columns(self._spells(follow_sunlight, int(to_ticks(end)), on=False), end)))

    def mean_sunlit_share(self) -> np.ndarray:
        """Each satellite's share of sunlight over one of its own orbits."""
        rev_per_day = self._history.sets.mean_motion_rev_per_day[self._history.nearest(self._start)]
        orbit = np.round(86_400 * TICKS_PER_S / rev_per_day)
        lit = self._spells(follow_sunlight, self._first + int(orbit.max()), on=True)
        ticks = np.maximum(np.minimum(lit.stop, self._first + orbit[lit.thing]) - lit.start, 0)
        return np.bincount(lit.thing, ticks, len(orbit)) / orbit

    def _spells(self, search: Search, stop: int, on: bool) -> Spells:
        """The spells of one state, in order of start and satellite."""
        # Whoever is not in that state leaves it at the first tick, and so has a spell of no length.
        ends = Ends(len(self._fleet), self._first)
        guess = np.full(len(self._fleet), on)
        rounds = ends.spells(self._track, search, guess, self._first, stop)
        found = Spells(*map(np.concatenate, zip(*rounds, strict=True)))
        rows = np.flatnonzero((found.on == on) & (found.stop > found.start) & ~self._lost[found.thing])
        rows = rows[np.lexsort((found.thing[rows], found.start[rows]))]
        return Spells(*(each[rows] for each in found))

    def _columns(self, spells: Spells, end: np.datetime64) -> tuple:
        """The number and name of each spell's satellite, its two times, and whether the window cuts each."""
        at_start, at_end = spells.start == self._first, spells.stop == to_ticks(end)
        return (
            self._fleet.catalog_number[spells.thing].tolist(),
            self._fleet.name[spells.thing].tolist(),
            np.where(at_start, self._start, to_times(spells.start)),
            np.where(at_end, end, to_times(spells.stop)),
            at_start.tolist(),
            at_end.tolist(),
        )

    def _culminations(self, antennas: Antennas, passes: Spells) -> tuple[np.ndarray, np.ndarray]:
        """The tick of each pass's highest point, and its elevation there in degrees."""
        rows = np.arange(len(passes.thing))
        early = passes.start
        late = passes.stop
        while True:
            ticks = early[:, None] + (late - early)[:, None] * np.arange(_SAMPLES) // (_SAMPLES - 1)
            state = self._track.states(np.repeat(passes.thing, _SAMPLES), ticks.ravel())
            sight_km = state[:, :3] - antennas.position_km[0]
            sine = (sight_km @ antennas.zenith[0] / np.linalg.norm(sight_km, axis=1)).reshape(ticks.shape)
            best = np.nan_to_num(sine, nan=-1).argmax(axis=1)
            if np.all(late - early <= _CULMINATION_TICKS * (_SAMPLES - 1)):
                return ticks[rows, best], np.degrees(np.arcsin(np.minimum(sine[rows, best], 1)))
            early = ticks[rows, np.maximum(best - 1, 0)]
            late = ticks[rows, np.minimum(best + 1, _SAMPLES - 1)]
