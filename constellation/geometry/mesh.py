"""The pattern of links in a shell: a ring in each plane, and one partner in each neighbouring plane."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from constellation.basics.angles import wrap_deg
from constellation.basics.shells import Shell

# The next three are fractions of the spacing in the sparser of two planes.
_MAX_OFFSET = 0.75  # Beside a hole, no partner is better than a far one.
_TIE_BREAK = 0.005  # At an offset of exactly half the spacing, the satellite ahead is taken.
_REAL_SLIDE = 0.125  # Less than this since the last matching is station keeping.
_WORTH_CHANGING = 0.8  # A new matching must cost less than this share of the one in use.


class Mesh:
    """The pairs of some shells, as indices into `catalog_number`, which must be ascending."""

    def __init__(self, shells: Sequence[Shell], catalog_number: np.ndarray) -> None:
        members = [
            [np.sort(np.searchsorted(catalog_number, plane.satellites)) for plane in shell.planes] for shell in shells
        ]
        rings = [plane for planes in members for plane in planes]
        self._satellite = np.concatenate(rings)
        self._ring = np.repeat(np.arange(len(rings)), [len(ring) for ring in rings])
        self._matchings = [
            _Matching(west, east)
            for shell, planes in zip(shells, members, strict=True)
            for west, east in _neighbours(shell, planes)
        ]

    def review(self, phase_deg: np.ndarray) -> np.ndarray:
        """The pairs (n, 2) to use from now on, given each satellite's phase (NaN if it is lost)."""
        return np.concatenate([self._ring_pairs(phase_deg), *(each.review(phase_deg) for each in self._matchings)])

    def _ring_pairs(self, phase_deg: np.ndarray) -> np.ndarray:
        """Each flying satellite with the next along its plane."""
        order = np.lexsort((phase_deg[self._satellite], self._ring))
        order = order[~np.isnan(phase_deg[self._satellite[order]])]
        satellite = self._satellite[order]
        ring = self._ring[order]
        following = np.roll(satellite, -1)
        following[np.diff(ring, append=-1) != 0] = satellite[np.diff(ring, prepend=-1) != 0]
        return np.column_stack([satellite, following])[satellite != following]


def _neighbours(shell: Shell, planes: list[np.ndarray]) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    yield from pairwise(planes)
    # Half a turn apart, planes fly against each other: a half-built delta has a seam as well.
    closing_deg = (shell.planes[0].raan_deg - shell.planes[-1].raan_deg) % 360
    if shell.pattern == "delta" and len(planes) > 2 and closing_deg < 175:
        yield planes[-1], planes[0]


class _Matching:
    """The one-to-one partners between two planes, kept until the planes have slid."""

    def __init__(self, west: np.ndarray, east: np.ndarray) -> None:
        self._west = west
        self._east = east
        self._size = min(len(west), len(east))
        self._spacing_deg = 360 / self._size
        self._pairs = np.empty((0, 2), dtype=np.int64)
        self._last_phase_deg: np.ndarray | None = None

    def review(self, phase_deg: np.ndarray) -> np.ndarray:
        if self._last_phase_deg is None:
            self._pairs = self._best(phase_deg)
            self._last_phase_deg = phase_deg
        elif self._slide(self._last_phase_deg, phase_deg) > _REAL_SLIDE:
            best = self._best(phase_deg)
            self._last_phase_deg = phase_deg
            if self._total(best, phase_deg) < _WORTH_CHANGING * self._total(self._pairs, phase_deg):
                self._pairs = best
        return self._pairs

    def _slide(self, before_deg: np.ndarray, after_deg: np.ndarray) -> float:
        """How far partners have moved against each other, on average."""
        west, east = self._pairs.T if len(self._pairs) else (self._west[:1], self._east[:1])
        slide_deg = wrap_deg(after_deg[east] - after_deg[west] - before_deg[east] + before_deg[west])
        return np.nansum(np.abs(slide_deg)) / len(west) / self._spacing_deg

    def _cost(self, west: np.ndarray, east: np.ndarray, phase_deg: np.ndarray) -> np.ndarray:
        """The squared offset in phase, up to the cost of having no partner."""
        offset = wrap_deg(phase_deg[east] - phase_deg[west]) / self._spacing_deg - _TIE_BREAK
        return np.fmin(offset**2, _MAX_OFFSET**2)

    def _total(self, pairs: np.ndarray, phase_deg: np.ndarray) -> float:
        unmatched = self._size - len(pairs)
        return self._cost(pairs[:, 0], pairs[:, 1], phase_deg).sum() + unmatched * _MAX_OFFSET**2

    def _best(self, phase_deg: np.ndarray) -> np.ndarray:
        cost = self._cost(self._west[:, None], self._east, phase_deg)
        rows = np.arange(len(self._west))
        columns = cost.argmin(axis=1)
        # Where nobody's nearest is also another's, as in any even shell, that is the optimum.
        if len(np.unique(columns)) < len(columns):
            from scipy.optimize import linear_sum_assignment

            rows, columns = linear_sum_assignment(cost)
        return np.column_stack([self._west[rows], self._east[columns]])[cost[rows, columns] < _MAX_OFFSET**2]
