"""From fixes in any order to vehicles, with warnings about the fixes that cannot be right."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from constellation.basics.errors import counted, first_few, quoted
from constellation.basics.radii import MEAN_RADIUS_KM
from constellation.basics.vehicles import Vehicle
from constellation.formats.tracks.fixes import Fixes

FASTEST_KMH = 2_500  # Concorde, with the wind behind it.
# Trackers round times to the second and mix receivers, so two fixes may disagree by this much and both be good.
_SLACK_KM = 2.0


class Assembly:
    """`owner` gives each fix's vehicle, as an index into `names`; `place_of` gives a fix's place in the file."""

    def __init__(self, fixes: Fixes, owner: np.ndarray, names: Sequence[str], place_of: Callable[[int], str]) -> None:
        self._fixes = fixes
        self._owner = owner
        self._names = names
        self._place_of = place_of
        order = np.lexsort((fixes.time, owner))  # It is stable, so of fixes at one time the file's first is kept.
        is_new = np.r_[True, (np.diff(owner[order]) != 0) | (np.diff(fixes.time[order]) != np.timedelta64(0))]
        self._kept = order[is_new]
        self._repeats = order[~is_new]
        self._repeated = self._kept[np.cumsum(is_new) - 1][~is_new]

    def vehicles(self) -> Iterator[Vehicle]:
        fixes = self._fixes
        starts = np.flatnonzero(np.diff(self._owner[self._kept])) + 1
        for name, rows in zip(self._names, np.split(self._kept, starts), strict=True):
            weights = fixes.weight[rows][~np.isnan(fixes.weight[rows])]
            time = fixes.time[rows]
            height_m = _filled(fixes.height_m[rows], time)
            weight = float(weights[0]) if len(weights) else 1.0
            yield Vehicle(name, time, fixes.lat_deg[rows], fixes.lon_deg[rows], height_m, weight)

    def warnings(self) -> Iterator[str]:
        yield from self._jumps()
        yield from self._contradictions()
        yield from self._changing_weights()

    def _jumps(self) -> Iterator[str]:
        before = self._kept[:-1]
        after = self._kept[1:]
        apart_km = self._apart_km(before, after)
        seconds = (self._fixes.time[after] - self._fixes.time[before]) / np.timedelta64(1, "s")
        is_jump = (self._owner[before] == self._owner[after]) & (apart_km > _SLACK_KM + FASTEST_KMH * seconds / 3600)
        if len(jumps := np.flatnonzero(is_jump)):
            jumps = jumps[np.argsort(after[jumps])]
            first = jumps[0]
            yield (
                f"{self._place_of(after[first])}: {self._name_at(after[first])} jumps {apart_km[first]:,.0f} km in "
                f"{seconds[first]:,.10g} s from {self._place_of(before[first])}, which no aircraft could. "
                f"{self._more(after[jumps[1:]], 'jump')}The fixes are kept: delete any that is wrong, or check that "
                "two vehicles do not share a name."
            )

    def _contradictions(self) -> Iterator[str]:
        """A repeat of a fix loses nothing when it is dropped. Another position at the same time does."""
        is_elsewhere = self._apart_km(self._repeats, self._repeated) > 0.001  # A metre allows for rounding.
        if len(rows := self._repeats[is_elsewhere]):
            kept = self._repeated[is_elsewhere][rows.argmin()]
            rows = np.sort(rows)
            yield (
                f"{self._place_of(rows[0])}: {self._name_at(rows[0])} has another position at the same time in "
                f"{self._place_of(kept)}, which is the one kept. {self._more(rows[1:], 'row')}"
            ).strip()

    def _changing_weights(self) -> Iterator[str]:
        rows = self._kept[~np.isnan(self._fixes.weight[self._kept])]
        changes = rows[1:][(np.diff(self._fixes.weight[rows]) != 0) & (np.diff(self._owner[rows]) == 0)]
        if len(changes):
            yield (
                f"{self._place_of(changes[0])}: the weight of {self._name_at(changes[0])} changes. A vehicle has one "
                "weight, so that of its first fix is used."
            )

    def _apart_km(self, a: np.ndarray, b: np.ndarray) -> np.ndarray:
        """Along the great circle, by the haversine, which keeps its digits over a few metres."""
        lat = np.radians(self._fixes.lat_deg)
        lon = np.radians(self._fixes.lon_deg)
        haversine = (
            np.sin((lat[b] - lat[a]) / 2) ** 2 + np.cos(lat[a]) * np.cos(lat[b]) * np.sin((lon[b] - lon[a]) / 2) ** 2
        )
        return 2 * MEAN_RADIUS_KM * np.arcsin(np.sqrt(np.minimum(haversine, 1)))

    def _name_at(self, row: int) -> str:
        return quoted(self._names[self._owner[row]], 40)

    def _more(self, rows: np.ndarray, noun: str) -> str:
        places = [self._place_of(row) for row in rows[:3]] + [""] * len(rows[3:])
        return f"The file has {counted(len(rows), f'more such {noun}')} ({first_few(places)}). " if len(rows) else ""


def _filled(height_m: np.ndarray, time: np.ndarray) -> np.ndarray:
    """A fix without a height takes one from those around it: an aircraft does not drop to 0 for one report."""
    known = ~np.isnan(height_m)
    if not known.any():
        return np.zeros(len(time))
    seconds = (time - time[0]) / np.timedelta64(1, "s")
    return np.where(known, height_m, np.interp(seconds, seconds[known], height_m[known]))
