"""A cheap geometric score for data-center candidates: how far they are from the users, through the sky."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

import constellation
from leoplace import limits
from leoplace.errors import InputError
from leoplace.simulation.inputs import Inputs
from leoplace.simulation.networks import networks_at
from placement import least_delays_ms

SAMPLE_SLOTS = 48
SAMPLE_USERS = 64
UNREACHABLE_MS = 1000.0
"""What a user who can't reach the candidate counts as. Placing requests comes before delay."""
SCREENING_STREAM = 9


def grid_candidates(step_deg: float) -> list[constellation.Site]:
    """Every multiple of the step, on land or sea, the poles aside."""
    if not 0 < step_deg <= 180 or (180 / step_deg - 1) * (360 / step_deg) > limits.CANDIDATES:
        raise InputError(
            f"--grid is {step_deg:g}. Give from 1.8 to 180 degrees: the limit is {limits.CANDIDATES:,} candidates."
        )
    multiples = np.round(step_deg * np.arange(-200, 201), 6).tolist()
    return [
        constellation.Site(f"{abs(lat):g}°{'NS'[lat < 0]} {abs(lon):g}°{'EW'[lon < 0]}", lat, lon)
        for lat in multiples
        for lon in multiples
        if abs(lat) < 90 and -180 <= lon < 180
    ]


class Screen:
    """One-way delays from users, drawn by weight at slots spread over the window, to every candidate."""

    def __init__(self, inputs: Inputs):
        geometry, times = inputs.geometry, inputs.times()[inputs.scenario.window.warmup_slots :]
        rng = np.random.default_rng([inputs.scenario.seed, 0, SCREENING_STREAM])
        # Drawn at random: a regular step could fall in time with the satellites' passes.
        sample = np.sort(rng.choice(times, min(len(times), SAMPLE_SLOTS), replace=False))
        candidates, shares = np.array(geometry.data_center_sites), geometry.user_weights
        rows = [
            least_delays_ms(network, candidates, np.full(len(candidates), user)).astype(np.float32)
            for network in networks_at(inputs, sample)
            for user in rng.choice(geometry.users, SAMPLE_USERS, p=shares / shares.sum())
        ]
        self._delays = np.minimum(rows, UNREACHABLE_MS)

    def scores_ms(self, beside: Sequence[int] = ()) -> np.ndarray:
        """For each candidate, the users' mean delay to the nearest of it and those `beside` it."""
        nearest = self._delays[:, list(beside)].min(axis=1, initial=UNREACHABLE_MS)
        return np.minimum(self._delays, nearest[:, None]).mean(axis=0, dtype=float)

    def shortlist(self, size: int, choose: int) -> list[int]:
        """The best alone. For a set, also those that best add to the ones before, which lie elsewhere."""
        listed = np.argsort(self.scores_ms(), kind="stable")[:size].tolist()
        chosen = listed[:1]
        for _ in range(choose - 1):
            best = [each for each in np.argsort(self.scores_ms(chosen), kind="stable").tolist() if each not in chosen]
            listed += best[: max(size // 4, 1)]
            chosen.append(best[0])
        return sorted(set(listed))
