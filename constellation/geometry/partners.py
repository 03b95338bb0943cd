"""Who is linked with whom, through a window of time."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from constellation.basics.errors import InputError
from constellation.basics.rules import LinkRules
from constellation.elements.history import History
from constellation.geometry.grid import grid_pairs
from constellation.geometry.mesh import Mesh
from constellation.geometry.propagation import Propagator
from constellation.geometry.roster import Roster

_HOUR = np.timedelta64(1, "h")
_MOST_REVIEWS = 2000
_STATES_PER_BATCH = 100_000


@dataclass(frozen=True, eq=False)
class Partners:
    """Every pair that is ever linked, and which of them are due in each period between `changes`."""

    a: np.ndarray
    b: np.ndarray
    cut_off: np.ndarray  # Whether the polar cut-off applies.
    changes: np.ndarray
    due: tuple[np.ndarray, ...]
    dropped: tuple[np.ndarray, ...]  # The links that each change ends.

    def spans(self, times: np.ndarray) -> Iterator[tuple[slice, np.ndarray]]:
        """The stretches of ascending times that share their partners, each with the links due in it."""
        bounds = np.r_[0, np.searchsorted(times, self.changes), len(times)]
        for period in np.flatnonzero(np.diff(bounds)):
            yield slice(bounds[period], bounds[period + 1]), self.due[period]

    def partings(self, time: np.datetime64, within_s: float) -> Iterator[tuple[float, np.ndarray]]:
        """The changes that follow `time` so soon: the seconds until each, and the links that it drops."""
        after_s = (self.changes - time) / np.timedelta64(1, "s")
        for change in np.flatnonzero((after_s > 0) & (after_s <= within_s)):
            yield after_s[change], self.dropped[change]


NO_PARTNERS = Partners(
    a=np.empty(0, np.int32),
    b=np.empty(0, np.int32),
    cut_off=np.empty(0, bool),
    changes=np.empty(0, "datetime64[us]"),
    due=(np.empty(0, np.int32),),
    dropped=(),
)


def find_partners(
    fleet: Roster, history: History, start: np.datetime64, end: np.datetime64, links: LinkRules
) -> Partners:
    """+Grid, or the fleet's own pairs if it has any; otherwise partners that follow its planes through the window."""
    if not links.enabled:
        return NO_PARTNERS
    size = len(fleet)
    if links.pattern == "grid":
        _check_grid(fleet)
        periods = [(start, _keys(grid_pairs(fleet.walkers, links.shift), size))]
    elif fleet.pairs is not None:
        periods = [(start, _keys(fleet.pairs, size))]
    else:
        periods = list(_follow(fleet, history, _review_times(fleet, start, end)))
    keys = np.unique(np.concatenate([due for _, due in periods]))
    a, b = np.array(np.divmod(keys, size), dtype=np.int32)
    in_star = np.array([shell.pattern == "star" for shell in fleet.shells])[fleet.shell[a]]
    due = tuple(np.searchsorted(keys, pairs).astype(np.int32) for _, pairs in periods)
    return Partners(
        a,
        b,
        cut_off=in_star & (fleet.plane[a] != fleet.plane[b]) & (fleet.pairs is None),
        changes=np.array([time for time, _ in periods[1:]], dtype="datetime64[us]"),
        due=due,
        dropped=tuple(np.setdiff1d(before, after, assume_unique=True) for before, after in pairwise(due)),
    )


def _check_grid(fleet: Roster) -> None:
    if fleet.pairs is not None:
        raise InputError('The links are given both as pairs and by links.pattern = "grid". Keep one of the two.')
    if not fleet.walkers:
        raise InputError(
            'links.pattern = "grid" needs Walker shells, whose satellites have numbered places, and these orbits are '
            'from elements. Give a Walker shell, or keep the pattern "nearest".'
        )


def _review_times(fleet: Roster, start: np.datetime64, end: np.datetime64) -> np.ndarray:
    """Whole hours of UTC, so that partners do not depend on the slots. A Walker shell never changes."""
    if fleet.is_walker:
        return np.array([fleet.default_start])
    first = start.astype("datetime64[h]").astype("datetime64[us]")
    hours = int((end - first) // _HOUR)
    return first + np.arange(0, hours + 1, 1 + hours // _MOST_REVIEWS) * _HOUR


def _follow(fleet: Roster, history: History, reviews: np.ndarray) -> Iterator[tuple[np.datetime64, np.ndarray]]:
    """The pairs at the first review, and at each later one that changes them."""
    propagator = Propagator(history)
    mesh = Mesh(fleet.shells, fleet.catalog_number)
    in_use = None
    per_batch = max(1, _STATES_PER_BATCH // len(fleet))
    for times in np.split(reviews, range(per_batch, len(reviews), per_batch)):
        for time, phase_deg in zip(times, propagator.angles_deg(times)[1], strict=True):
            keys = _keys(mesh.review(phase_deg), len(fleet))
            if in_use is None or not np.array_equal(keys, in_use):
                in_use = keys
                yield time, keys


def _keys(pairs: np.ndarray, size: int) -> np.ndarray:
    """One sorted integer for each distinct pair, whichever way round it is given."""
    return np.unique(pairs.min(axis=1).astype(np.int64) * size + pairs.max(axis=1))
