"""Who is linked with whom: a ring in each plane, and one partner in each neighbouring plane."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from constellation.angles import wrap_deg
from constellation.history import History
from constellation.propagation import Propagator

if TYPE_CHECKING:
    from constellation.fleet import Fleet

_HOUR = np.timedelta64(1, "h")
_MOST_REVIEWS = 2000
_STATES_PER_BATCH = 100_000
# The next three are fractions of the spacing in the sparser of two planes.
_MAX_OFFSET = 0.75  # Beside a hole, no partner is better than a far one.
_TIE_BREAK = 0.005  # At an offset of exactly half the spacing, the satellite ahead is taken.
_REAL_SLIDE = 0.125  # Less than this since the last matching is station keeping.
_WORTH_CHANGING = 0.8  # A new matching must cost at most this share of the one in use.


@dataclass(frozen=True, eq=False)
class Partners:
    """Every pair that is ever linked, and which of them are due in each period between `changes`."""

    a: np.ndarray
    b: np.ndarray
    cut_off: np.ndarray  # Whether the polar cut-off applies.
    changes: np.ndarray
    due: tuple[np.ndarray, ...]

    def spans(self, times: np.ndarray) -> Iterator[tuple[slice, np.ndarray]]:
        """The stretches of ascending times that share their partners, each with the links due in it."""
        bounds = np.r_[0, np.searchsorted(times, self.changes), len(times)]
        for period in np.flatnonzero(np.diff(bounds)):
            yield slice(bounds[period], bounds[period + 1]), self.due[period]


def find_partners(fleet: Fleet, history: History, start: np.datetime64, end: np.datetime64) -> Partners:
    """The fleet's own pairs if it has any; otherwise partners that follow its planes through the window."""
    size = len(fleet)
    if fleet.pairs is not None:
        periods = [(start, _keys(fleet.pairs, size))]
    else:
        periods = list(_follow(fleet, history, _review_times(fleet, start, end)))
    keys = np.unique(np.concatenate([due for _, due in periods]))
    a, b = (end.astype(np.int32) for end in np.divmod(keys, size))
    in_star = np.array([shell.pattern == "star" for shell in fleet.shells])[fleet.shell[a]]
    return Partners(
        a,
        b,
        cut_off=in_star & (fleet.plane[a] != fleet.plane[b]) & (fleet.pairs is None),
        changes=np.array([time for time, _ in periods[1:]], dtype="datetime64[us]"),
        due=tuple(np.searchsorted(keys, due).astype(np.int32) for _, due in periods),
    )


def _review_times(fleet: Fleet, start: np.datetime64, end: np.datetime64) -> np.ndarray:
    """Whole hours of UTC, so that partners do not depend on the slots. A Walker shell never changes."""
    if fleet.is_walker:
        return np.array([fleet.default_start])
    first = start.astype("datetime64[h]").astype("datetime64[us]")
    hours = int((end - first) // _HOUR)
    return first + np.arange(0, hours + 1, 1 + hours // _MOST_REVIEWS) * _HOUR


def _follow(
    fleet: Fleet, history: History, reviews: np.ndarray
) -> Iterator[tuple[np.datetime64, np.ndarray]]:
    """The pairs at the first review, and at each later one that changes them."""
    propagator = Propagator(history)
    _, ring = np.unique(fleet.shell.astype(np.int64) * len(fleet) + fleet.plane, return_inverse=True)
    matchings = [_Matching(west, east) for west, east in _neighbouring_planes(fleet, ring)]
    in_use = None
    per_batch = max(1, _STATES_PER_BATCH // len(fleet))
    for times in np.split(reviews, range(per_batch, len(reviews), per_batch)):
        for time, phase_deg in zip(times, propagator.angles_deg(times)[1], strict=True):
            pairs = [_ring_pairs(ring, phase_deg), *(matching.review(phase_deg) for matching in matchings)]
            keys = _keys(np.concatenate(pairs), len(fleet))
            if in_use is None or not np.array_equal(keys, in_use):
                in_use = keys
                yield time, keys


def _neighbouring_planes(fleet: Fleet, ring: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    members = iter(np.split(np.argsort(ring, kind="stable"), np.cumsum(np.bincount(ring))[:-1]))
    for shell in fleet.shells:
        planes = [next(members) for _ in shell.planes]
        yield from pairwise(planes)
        # Half a turn apart, planes fly against each other: a half-built delta has a seam as well.
        closing_deg = (shell.planes[0].raan_deg - shell.planes[-1].raan_deg) % 360
        if shell.pattern == "delta" and len(planes) > 2 and closing_deg < 180:
            yield planes[-1], planes[0]


def _ring_pairs(ring: np.ndarray, phase_deg: np.ndarray) -> np.ndarray:
    """Each flying satellite with the next along its plane."""
    order = np.lexsort((phase_deg, ring))
    order = order[~np.isnan(phase_deg[order])]
    following = np.roll(order, -1)
    following[np.diff(ring[order], append=-1) != 0] = order[np.diff(ring[order], prepend=-1) != 0]
    return np.column_stack([order, following])[order != following]


def _keys(pairs: np.ndarray, size: int) -> np.ndarray:
    """One sorted integer for each distinct pair, whichever way round it is given."""
    return np.unique(pairs.min(axis=1).astype(np.int64) * size + pairs.max(axis=1))


class _Matching:
    """The one-to-one partners between two planes, kept until the planes have slid."""

    def __init__(self, west: np.ndarray, east: np.ndarray) -> None:
        self._west, self._east = west, east
        self._size = min(len(west), len(east))
        self._spacing_deg = 360 / self._size
        self._pairs = np.empty((0, 2), dtype=np.int64)
        self._reviewed_at: np.ndarray | None = None

    def review(self, phase_deg: np.ndarray) -> np.ndarray:
        """The pairs (n, 2) to use from now on."""
        first = self._reviewed_at is None
        if first or self._has_slid(phase_deg):
            best = self._best(phase_deg)
            if first or self._total(best, phase_deg) < _WORTH_CHANGING * self._total(self._pairs, phase_deg):
                self._pairs = best
            self._reviewed_at = phase_deg
        return self._pairs

    def _has_slid(self, phase_deg: np.ndarray) -> bool:
        assert self._reviewed_at is not None
        west, east = self._pairs.T if len(self._pairs) else (self._west[:1], self._east[:1])
        slide_deg = wrap_deg(
            phase_deg[east] - phase_deg[west] - self._reviewed_at[east] + self._reviewed_at[west]
        )
        return np.nansum(np.abs(slide_deg)) > _REAL_SLIDE * self._spacing_deg * len(west)

    def _cost(self, west: np.ndarray, east: np.ndarray, phase_deg: np.ndarray) -> np.ndarray:
        """The squared offset in phase, up to that of having no partner."""
        offset = wrap_deg(phase_deg[east] - phase_deg[west]) / self._spacing_deg - _TIE_BREAK
        return np.fmin(offset**2, _MAX_OFFSET**2)

    def _total(self, pairs: np.ndarray, phase_deg: np.ndarray) -> float:
        return (
            self._cost(pairs[:, 0], pairs[:, 1], phase_deg).sum() + (self._size - len(pairs)) * _MAX_OFFSET**2
        )

    def _best(self, phase_deg: np.ndarray) -> np.ndarray:
        west, east = sorted((self._west, self._east), key=len)
        flipped = west is not self._west
        cost = self._cost(self._west[:, None], self._east, phase_deg)
        cost = cost.T if flipped else cost
        rows, columns = np.arange(len(west)), cost.argmin(axis=1)
        # Where nobody's nearest is also another's, as in any even shell, that is the optimum.
        if len(np.unique(columns)) < len(columns):
            from scipy.optimize import linear_sum_assignment

            rows, columns = linear_sum_assignment(cost)
        pairs = np.column_stack([west[rows], east[columns]])[cost[rows, columns] < _MAX_OFFSET**2]
        return pairs[:, ::-1] if flipped else pairs
