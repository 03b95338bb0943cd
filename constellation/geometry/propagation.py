"""SGP4 in batches, over a history of element sets."""

import numpy as np
from sgp4.api import WGS72, Satrec, SatrecArray

from constellation.basics.radii import SGP4_RADIUS_KM
from constellation.basics.times import DAY, julian_dates
from constellation.elements.catalogue import Catalogue
from constellation.elements.history import History

_SGP4_EPOCH = np.datetime64("1949-12-31", "us")
# Below this inclination the node is too ill-defined to tell planes apart or to measure phase from.
_EQUATORIAL_DEG = 1.0


class Propagator:
    """Positions of a history's satellites in SGP4's own frame (TEME)."""

    def __init__(self, history: History) -> None:
        self.history = history
        sets = history.sets
        apogee_km = (sets.altitude_km + SGP4_RADIUS_KM) * (1 + sets.eccentricity)
        # SGP4 reports no error when the drag term flings a decayed satellite out to any distance.
        self.max_radius_km = np.zeros(len(history.first))
        np.maximum.at(self.max_radius_km, history.satellite, 1.1 * apogee_km)
        self._arguments = _sgp4_arguments(sets)
        self._rows = np.full(len(history.first), -1)
        self._models: list[Satrec] = [None] * len(history.first)
        self._batch: SatrecArray | None = None

    def states(self, times: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """SGP4's error codes (satellite, time), positions in km and velocities in km/s (satellite, time, 3).

        `times` ascend. Each uses the element set nearest to it.
        """
        day, fraction = julian_dates(times)
        rows = self.history.nearest(times[0])
        last_rows = self.history.nearest(times[-1])
        error, position_km, velocity_km_s = self._load(rows).sgp4(day, fraction)
        for satellite in np.flatnonzero(last_rows > rows):
            handovers = self.history.used_until[rows[satellite] : last_rows[satellite] + 1]
            bounds = np.searchsorted(times, handovers, side="right")
            for step in np.flatnonzero(np.diff(bounds)):
                span = slice(bounds[step], bounds[step + 1])
                later = self._model(rows[satellite] + step + 1).sgp4_array(day[span], fraction[span])
                error[satellite, span], position_km[satellite, span], velocity_km_s[satellite, span] = later
        return error, position_km, velocity_km_s

    def states_of(self, satellite: np.ndarray, times: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """As `states`, but of each satellite at its own time: shapes (n,), (n, 3) and (n, 3)."""
        rows = self.history.first[satellite]
        while (outdated := self.history.used_until[rows] < times).any():
            rows += outdated
        day, fraction = julian_dates(times)
        error, position_km, velocity_km_s = np.empty(len(rows), np.uint8), *np.empty((2, len(rows), 3))
        order = np.argsort(rows, kind="stable")
        for these in np.split(order, np.flatnonzero(np.diff(rows[order], prepend=-1)))[1:]:
            found = self._model(rows[these[0]]).sgp4_array(day[these], fraction[these])
            error[these], position_km[these], velocity_km_s[these] = found
        return error, position_km, velocity_km_s

    def is_sane(self, satellite: np.ndarray, error: np.ndarray, position_km: np.ndarray) -> np.ndarray:
        """Whether each state came with no error, and at a distance that its satellite could have."""
        radius_km = np.sqrt(np.einsum("...k,...k->...", position_km, position_km))
        return (error == 0) & (radius_km >= SGP4_RADIUS_KM) & (radius_km <= self.max_radius_km[satellite])

    def decayed_before(self, time: np.datetime64) -> np.ndarray:
        """Who fails halfway from its epoch to `time`.

        Long after a decay, SGP4's radius passes through sane values on its way out; halfway it is still
        under the ground.
        """
        rows = self.history.nearest(time)
        self._load(rows)
        minutes = ((time - self.history.sets.epoch[rows]) / DAY * 1440 / 2).tolist()
        errors = [model.sgp4_tsince(t)[0] for model, t in zip(self._models, minutes, strict=True)]
        return np.array(errors) != 0

    def angles_deg(self, times: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Node, and phase from the node, each (time, satellite); NaN where propagation fails."""
        error, position_km, velocity_km_s = self.states(times)
        position_km[~self.is_sane(np.arange(len(error))[:, None], error, position_km)] = np.nan
        pole = np.cross(position_km, velocity_km_s)
        pole /= np.linalg.norm(pole, axis=-1, keepdims=True)
        tilt_deg = self.history.sets.inclination_deg[self.history.first]
        node = np.arctan2(pole[..., 0], -pole[..., 1])
        node[np.minimum(tilt_deg, 180 - tilt_deg) < _EQUATORIAL_DEG] *= 0
        to_node = np.stack([np.cos(node), np.sin(node), np.zeros_like(node)], axis=-1)
        phase = np.arctan2((position_km * np.cross(pole, to_node)).sum(-1), (position_km * to_node).sum(-1))
        return np.degrees(node.T) % 360, np.degrees(phase.T) % 360

    def _load(self, rows: np.ndarray) -> SatrecArray:
        changed = np.flatnonzero(rows != self._rows)
        for satellite in changed:
            self._models[satellite] = self._model(rows[satellite])
        if len(changed) or self._batch is None:
            self._rows = rows
            self._batch = SatrecArray(self._models)
        return self._batch

    def _model(self, row: int) -> Satrec:
        model = Satrec()
        # The catalogue number stays outside: sgp4 refuses those above 339999, and does not use it.
        model.sgp4init(WGS72, "i", 0, *self._arguments[row].tolist())
        return model


def _sgp4_arguments(sets: Catalogue) -> np.ndarray:
    """A row for each set, in the order and units of `sgp4init`, which ignores mean motion's derivatives."""
    unused = np.zeros(len(sets))
    angles = np.radians([sets.arg_perigee_deg, sets.inclination_deg, sets.mean_anomaly_deg])
    rad_per_minute = sets.mean_motion_rev_per_day * 2 * np.pi / 1440
    days = (sets.epoch - _SGP4_EPOCH) / DAY
    node = np.radians(sets.raan_deg)
    return np.array([days, sets.bstar, unused, unused, sets.eccentricity, *angles, rad_per_minute, node]).T
