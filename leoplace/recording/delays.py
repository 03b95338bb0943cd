"""How delay is spread over a run's requests, and its mean over those that every algorithm placed."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

PERCENTS = np.arange(101)
RESOLUTION = 1e-3
"""Delays are counted in bins of this relative width, so that memory does not grow with the requests."""
_SHORTEST_MS = 1e-9
_BACKLOG = 2**16
"""Delays are put aside, and counted about this many at a time."""
_COST_OF_AN_ARRAY = 20


class _Backlog:
    """Takes in batches of delays, one for each algorithm, and hands them to `_count` many at a time."""

    def __init__(self, algorithms: int):
        self._algorithms = algorithms
        self._waiting = list[Sequence[np.ndarray]]()
        self._size = 0

    def add(self, *delays_ms: np.ndarray) -> None:
        """Each algorithm's delays for the same requests, with NaN for a refusal."""
        self._waiting.append(delays_ms)
        self._size += self._algorithms * (len(delays_ms[0]) + _COST_OF_AN_ARRAY)
        if self._size > _BACKLOG:
            self._catch_up()

    def _catch_up(self) -> None:
        if self._waiting:
            self._count(np.array([np.concatenate(own) for own in zip(*self._waiting, strict=True)]))
        self._waiting = []
        self._size = 0

    def _count(self, delays_ms: np.ndarray) -> None:
        """(algorithm, request)"""
        raise NotImplementedError


class DelayDistribution(_Backlog):
    """The delays of one algorithm's admitted requests."""

    def __init__(self) -> None:
        super().__init__(1)
        self._bins = np.zeros(0, np.int64)
        self._counts = np.zeros(0)

    def percentiles_ms(self) -> np.ndarray:
        """At each of `PERCENTS`, between the two nearest requests as `numpy.percentile` has it."""
        self._catch_up()
        if len(self._bins) == 0:
            return np.full(len(PERCENTS), np.nan)
        below = np.cumsum(self._counts)
        rank = PERCENTS / 100 * (below[-1] - 1)
        values_ms = np.exp(self._bins * RESOLUTION)
        low, high = (values_ms[np.searchsorted(below, each, side="right")] for each in (np.floor(rank), np.ceil(rank)))
        return low + (high - low) * (rank % 1)

    def _count(self, delays_ms: np.ndarray) -> None:
        new = np.rint(np.log(np.maximum(delays_ms[~np.isnan(delays_ms)], _SHORTEST_MS)) / RESOLUTION).astype(np.int64)
        if len(new):
            bins = np.concatenate([self._bins, new])
            counts: np.ndarray = np.bincount(bins - bins.min(), np.concatenate([self._counts, np.ones(len(new))]))
            self._bins = np.flatnonzero(counts) + bins.min()
            self._counts = counts[counts > 0]


class CommonDelay(_Backlog):
    """Each algorithm's mean delay over the requests that all placed. One that places nothing is left out."""

    def __init__(self, algorithms: int):
        super().__init__(algorithms)
        self._has_placed = np.zeros(algorithms, bool)
        self._total_ms = np.zeros(algorithms)
        self._requests = 0

    def means_ms(self) -> np.ndarray:
        self._catch_up()
        return np.where(self._has_placed, self._total_ms / (self._requests or math.nan), math.nan)

    def _count(self, delays_ms: np.ndarray) -> None:
        placed = ~np.isnan(delays_ms)
        has_placed = self._has_placed | placed.any(axis=1)
        if (has_placed != self._has_placed).any():  # the newcomer refused all that have been counted
            self._has_placed = has_placed
            self._total_ms = np.zeros(len(has_placed))
            self._requests = 0
        common = placed[has_placed].all(axis=0)
        self._total_ms += delays_ms.sum(axis=1, where=common)
        self._requests += int(np.count_nonzero(common))
