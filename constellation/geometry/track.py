"""Where satellites and the Sun are between slots: states at fixed steps of UTC, to be joined by cubics.

The knots depend on nothing but the fleet, so whatever is worked out from them is the same for any slots.
Time is counted in ticks, which are milliseconds since 1970.
"""

from typing import NamedTuple

import numpy as np

from constellation.geometry.earth import ROTATION_RAD_PER_S, rotation_angle_rad
from constellation.geometry.propagation import Propagator
from constellation.geometry.sun import direction_ecef

TICKS_PER_S = 1000
# Cubics are within 0.4 m of SGP4 at steps of 60 s, and a few cm at 20 s. That tells only where a link
# creeps past its range, as a ring's may, so only small fleets pay for it.
_STEP = 60 * TICKS_PER_S
_FINE_STEP = 20 * TICKS_PER_S
_SMALL_FLEET = 1000
_KNOTS_PER_LEG = 150_000
_LONGEST_LEG = 20 * _STEP
_LEGS_KEPT = 6


class Leg(NamedTuple):
    """The knots from tick `start` to tick `stop`, body by body. The Sun is the last body, at distance 1.

    Each body has a knot every `step`, and one on either side of a change of element set or its loss.
    """

    start: int
    stop: int
    step: int
    first: np.ndarray  # (body,) its first knot
    tick: np.ndarray  # (knot,)
    state: np.ndarray  # (knot, 6) Earth-fixed km and km/s; NaN while out of service


def to_ticks(times: np.ndarray | np.datetime64) -> np.ndarray:
    """The tick in which each time falls."""
    return np.asarray(times, "datetime64[ms]").astype(np.int64)


def to_times(ticks: np.ndarray) -> np.ndarray:
    """Ticks as `datetime64[us]`."""
    return ticks.astype("datetime64[ms]").astype("datetime64[us]")


class Track:
    """A fleet's legs, each made when it is first needed. Only the last few are kept."""

    def __init__(self, propagator: Propagator, retired_at: np.ndarray) -> None:
        self._propagator = propagator
        self._retired_at = retired_at
        self.satellites = len(retired_at)
        self._step = _FINE_STEP if self.satellites <= _SMALL_FLEET else _STEP
        self._length = min(self._step * max(_KNOTS_PER_LEG // self.satellites, 2), _LONGEST_LEG)
        self._legs: dict[int, Leg] = {}

    def leg(self, tick: int) -> Leg:
        """The leg in which a tick falls."""
        start = int(tick - tick % self._length)
        self._legs[start] = self._legs.pop(start) if start in self._legs else self._make_leg(start)
        if len(self._legs) > _LEGS_KEPT:
            del self._legs[next(iter(self._legs))]
        return self._legs[start]

    def states(self, satellite: np.ndarray, ticks: np.ndarray) -> np.ndarray:
        """SGP4's own Earth-fixed states (n, 6) of each satellite at its tick; NaN while out of service."""
        times = to_times(ticks)
        return self._earth_fixed(satellite, times, *self._propagator.states_of(satellite, times))

    def _make_leg(self, start: int) -> Leg:
        grid = np.arange(start, start + self._length + 1, self._step)
        times = to_times(grid)
        satellites = np.arange(self.satellites)
        state = self._earth_fixed(satellites[:, None], times, *self._propagator.states(times))
        broken, before = np.concatenate([self._handovers(grid), self._losses(grid, state)], axis=1)
        bodies = np.arange(len(satellites) + 1)
        body = np.repeat(bodies, len(grid))
        tick = np.tile(grid, len(bodies))
        state = np.concatenate([state.reshape(-1, 6), _sun_states(times)])
        if len(broken):
            broken = np.tile(broken, 2)
            beside = np.r_[before, before + 1]
            body = np.r_[body, broken]
            tick = np.r_[tick, beside]
            order = np.lexsort((tick, body))
            body = body[order]
            tick = tick[order]
            state = np.concatenate([state, self.states(broken, beside)])[order]
        return Leg(start, start + self._length, self._step, np.searchsorted(body, bodies), tick, state)

    def _handovers(self, grid: np.ndarray) -> np.ndarray:
        """Who changes element set within the grid, and the last tick of the old set: (2, n)."""
        history = self._propagator.history
        last = to_ticks(history.used_until)
        within = (grid[0] <= last) & (last < grid[-1])
        return np.array([history.satellite[within], last[within]])

    def _losses(self, grid: np.ndarray, state: np.ndarray) -> np.ndarray:
        """Who goes out of service within the grid, and its last tick in service: (2, n)."""
        lost = np.isnan(state[..., 0])
        satellite, knot = np.nonzero(lost[:, 1:] & ~lost[:, :-1])
        flying = grid[knot]
        gone = grid[knot + 1]
        while np.any(gone - flying > 1):
            middle = (flying + gone) // 2
            is_gone = np.isnan(self.states(satellite, middle)[:, 0])
            flying = np.where(is_gone, flying, middle)
            gone = np.where(is_gone, middle, gone)
        return np.array([satellite, flying])

    def _earth_fixed(
        self, satellite: np.ndarray, times: np.ndarray, error: np.ndarray, teme_km: np.ndarray, teme_km_s: np.ndarray
    ) -> np.ndarray:
        angle_rad = rotation_angle_rad(times)
        cos, sin = np.cos(angle_rad), np.sin(angle_rad)
        x, y, z = np.moveaxis(teme_km, -1, 0)
        vx, vy, vz = np.moveaxis(teme_km_s, -1, 0)
        x, y = cos * x + sin * y, cos * y - sin * x
        vx, vy = cos * vx + sin * vy + ROTATION_RAD_PER_S * y, cos * vy - sin * vx - ROTATION_RAD_PER_S * x
        state = np.stack([x, y, z, vx, vy, vz], axis=-1)
        state[~self._propagator.is_sane(satellite, error, teme_km) | (times >= self._retired_at[satellite])] = np.nan
        return state


def _sun_states(times: np.ndarray) -> np.ndarray:
    x, y, z = direction_ecef(times).T
    rad_per_s = 2 * np.pi / 86_400
    return np.column_stack([x, y, z, rad_per_s * y, -rad_per_s * x, np.zeros_like(z)])
