"""What is known of when things end: the bookkeeping around the searches of `crossings`."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from constellation.basics.radii import EQUATORIAL_RADIUS_KM
from constellation.geometry.compiled import kernel
from constellation.geometry.crossings import search_sunlight
from constellation.geometry.track import TICKS_PER_S, Leg, Track, to_ticks

# What SGP4 says has just risen may rise a fraction of a tick later on the cubics, and must not be taken to
# have set. So a search begins this many ticks on.
_HEAD_START = 10

_NEVER = 2**52

# A search of `crossings`, given the leg, the rows to follow, and each thing's state, `until` and `ended`.
Search = Callable[[Leg, np.ndarray, np.ndarray, np.ndarray, np.ndarray], None]
follow_sunlight: Search = partial(search_sunlight, EQUATORIAL_RADIUS_KM)


class Spells(NamedTuple):
    """Stretches of ticks, from `start` up to `stop`, in each of which one thing stays `on` (up, or lit) or off."""

    thing: np.ndarray
    start: np.ndarray
    stop: np.ndarray
    on: np.ndarray


class Ends:
    """For each thing, the first tick at which its state is not known to hold, and whether it changes there."""

    def __init__(self, count: int, until: int = -_NEVER) -> None:
        self.until = np.full(count, until)
        self.ended = np.zeros(count, dtype=bool)

    def restart(self, time: np.datetime64) -> None:
        """Search afresh from `time` for whatever is not known to outlast it."""
        first = to_ticks(time) + _HEAD_START
        self.ended &= self.until >= first
        np.maximum(self.until, first, out=self.until)

    def forget(self, these: np.ndarray) -> None:
        """Have the next `restart` search for these afresh, and search for them no more until then."""
        self.until[these] = -_NEVER
        self.ended[these] = True

    def abandon(self, these: np.ndarray) -> None:
        """Take it that these never change again."""
        self.until[these] = _NEVER

    def remaining_s(
        self, track: Track, search: Search, state: np.ndarray, time: np.datetime64, horizon_s: float
    ) -> np.ndarray:
        """Seconds from `time` to each end, or inf beyond the horizon."""
        now = time.astype(np.int64) / 1000
        last = now + horizon_s * TICKS_PER_S + 1
        rows = np.flatnonzero(~self.ended)
        while len(rows := rows[~self.ended[rows] & (self.until[rows] <= last)]):
            ticks = self.until[rows]
            leg = track.leg(ticks.min())
            search(leg, rows[ticks < leg.stop], state, self.until, self.ended)
        seconds = np.empty(len(state), np.float32)
        _count_down(self.until, now, TICKS_PER_S, float(horizon_s), seconds)
        return seconds

    def spells(self, track: Track, search: Search, state: np.ndarray, start: int, stop: int) -> Iterator[Spells]:
        """Every spell between two ticks, cut at them. A satellite has none once it is lost. Changes nothing."""
        state, until, ended, since = state.copy(), self.until.copy(), self.ended.copy(), np.full(len(state), start)
        changed = np.zeros(len(state), dtype=bool)
        while (tick := until.min()) < stop:
            leg = track.leg(tick)
            search(leg, np.flatnonzero(until < leg.stop), state, until, ended)
            over = np.flatnonzero(ended & (until < min(stop, leg.stop)))
            # Only for a lost satellite does a state fail at the very tick at which its opposite did.
            lost = changed[over] & (until[over] == since[over])
            until[over[lost]] = _NEVER
            since[over[lost]] = _NEVER
            over = over[~lost]
            yield Spells(over, since[over], until[over], state[over])
            since[over] = until[over]
            state[over] = ~state[over]
            ended[over] = False
            changed[over] = True
        rest = np.flatnonzero(since < stop)
        yield Spells(rest, since[rest], np.full(len(rest), stop), state[rest])


@kernel
def _count_down(until: np.ndarray, now: float, ticks_per_s: int, horizon_s: float, seconds: np.ndarray) -> None:
    for k in range(len(until)):
        left_s = (until[k] - now) / ticks_per_s
        seconds[k] = left_s if left_s <= horizon_s else np.inf
