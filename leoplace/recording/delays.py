"""How delay is spread over a run's requests, and its mean over those that every algorithm placed."""

from __future__ import annotations

import math

import numpy as np

PERCENTS = np.arange(101)
RESOLUTION = 1e-3
"""Delays are counted in bins of this relative width, so that memory does not grow with the requests."""
_SHORTEST_MS = 1e-9
_BACKLOG = 2**16
"""Delays are put aside, and counted about this many at a time."""


class DelayDistribution:
    """The delays of one algorithm's admitted requests."""

    def __init__(self) -> None:
        self._bins, self._counts = np.zeros(0), np.zeros(0)
        self._waiting, self._waiting_count = [np.zeros(0)], 0

    def add(self, delays_ms: np.ndarray) -> None:
        """NaN stands for a refusal."""
        self._waiting.append(delays_ms)
        self._waiting_count += len(delays_ms) + 1
        if self._waiting_count > _BACKLOG:
            self._count()

    def percentiles_ms(self) -> np.ndarray:
        """At each of `PERCENTS`, between the two nearest requests as `numpy.percentile` has it."""
        self._count()
        if len(self._bins) == 0:
            return np.full(len(PERCENTS), np.nan)
        below = np.cumsum(self._counts)
        rank = PERCENTS / 100 * (below[-1] - 1)
        values_ms = np.exp(self._bins * RESOLUTION)
        low, high = (values_ms[np.searchsorted(below, each, side="right")] for each in (np.floor(rank), np.ceil(rank)))
        return low + (high - low) * (rank % 1)

    def _count(self) -> None:
        delays_ms = np.concatenate(self._waiting)
        new = np.round(np.log(np.maximum(delays_ms[~np.isnan(delays_ms)], _SHORTEST_MS)) / RESOLUTION)
        self._bins, where = np.unique(np.concatenate([self._bins, new]), return_inverse=True)
        self._counts = np.bincount(where, np.concatenate([self._counts, np.ones(len(new))]))
        self._waiting, self._waiting_count = [np.zeros(0)], 0


class CommonDelay:
    """Each algorithm's mean delay over the requests that all placed. One that places nothing is left out."""

    def __init__(self, algorithms: int):
        self._has_placed, self._total_ms, self._requests = np.zeros(algorithms, bool), np.zeros(algorithms), 0

    def add(self, delays_ms: np.ndarray) -> None:
        """(algorithm, request), with NaN for a refusal."""
        placed = ~np.isnan(delays_ms)
        has_placed = self._has_placed | placed.any(axis=1)
        if (has_placed != self._has_placed).any():  # the newcomer refused all that have been counted
            self._has_placed, self._total_ms, self._requests = has_placed, np.zeros(len(has_placed)), 0
        common = placed[has_placed].all(axis=0)
        self._total_ms += delays_ms[:, common].sum(axis=1)
        self._requests += np.count_nonzero(common)

    def means_ms(self) -> np.ndarray:
        return np.where(self._has_placed, self._total_ms / (self._requests or math.nan), math.nan)
