"""Passes and eclipses: every rise and set in a window of time."""

import numpy as np

from constellation.elements.history import History
from constellation.geometry.positions import Flight
from constellation.geometry.propagation import Propagator
from constellation.geometry.remaining import Ends, follow_sunlight
from constellation.geometry.roster import Roster
from constellation.geometry.sun import is_sunlit
from constellation.geometry.track import TICKS_PER_S, Track, to_ticks


def mean_sunlit_share(fleet: Roster, time: np.datetime64) -> np.ndarray:
    """Each satellite's share of sunlight over one of its own orbits."""
    history = History(fleet.catalogue, fleet.catalog_number)
    propagator = Propagator(history)
    times = np.array([time])
    position_km = Flight(propagator, fleet.retired_at, time).advance(times)
    orbit = np.round(86_400 * TICKS_PER_S / history.sets.mean_motion_rev_per_day[history.nearest(time)])
    start, ends, ticks = int(to_ticks(time)), Ends(len(fleet)), np.zeros(len(fleet))
    ends.restart(time)
    track, lit = Track(propagator, fleet.retired_at), is_sunlit(position_km, times)[0]
    for spells in ends.spells(track, follow_sunlight, lit, start, start + int(orbit.max())):
        within = np.minimum(spells.stop, start + orbit[spells.thing]) - spells.start
        ticks[spells.thing] += np.where(spells.on, np.maximum(within, 0), 0)
    return np.where(np.isnan(position_km[0, :, 0]), 0, ticks / orbit)
