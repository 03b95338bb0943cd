"""The ends of requests that move: vehicles, and satellites that are sensors."""

from __future__ import annotations

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

import constellation

Array = np.ndarray
_FASTEST_ORBIT_RAD_S = 1.9e-3
"""No satellite passes over the ground more quickly: the speed of escape at the surface, against the Earth's turn."""


@dataclass(frozen=True, eq=False)
class MovingEnds:
    """They are numbered from 0 here: the vehicles, and then the sensors."""

    vehicles: tuple[constellation.Vehicle, ...] = ()
    on_routes: frozenset[int] = frozenset()
    """The vehicles that set off at each run's start. The others keep the times of their tracks."""
    sensors: tuple[int, ...] = ()
    """Each one's satellite."""
    sensor_weights: tuple[float, ...] = ()
    fleet: constellation.Fleet | None = None

    def __len__(self) -> int:
        return len(self.vehicles) + len(self.sensors)

    def __getstate__(self) -> dict[str, Any]:
        """The tracks are four times the size of the fixes that they are made from."""
        return {name: value for name, value in vars(self).items() if name != "_tracks"}

    @cached_property
    def _tracks(self) -> constellation.VehicleTracks:
        return constellation.VehicleTracks(self.vehicles)

    @property
    def fingerprint(self) -> str:
        """Changes with any fix or sensor."""
        digest = hashlib.sha256(repr((sorted(self.on_routes), self.sensors)).encode())
        for vehicle in self.vehicles:
            for column in (vehicle.time, vehicle.lat_deg, vehicle.lon_deg, vehicle.height_m):
                digest.update(column.tobytes())
        return digest.hexdigest()

    @property
    def top_speeds_rad_s(self) -> Array:
        """For each, a bound on its speed over the ground."""
        of_vehicles = self._tracks.top_speeds_rad_s if self.vehicles else np.zeros(0)
        return np.r_[of_vehicles, np.full(len(self.sensors), _FASTEST_ORBIT_RAD_S)]

    def later_by(self, delay: np.timedelta64) -> MovingEnds:
        """Those of a run that starts later."""
        if not self.on_routes:
            return self
        vehicles = (
            replace(vehicle, time=vehicle.time + delay) if number in self.on_routes else vehicle
            for number, vehicle in enumerate(self.vehicles)
        )
        return replace(self, vehicles=tuple(vehicles))

    def subset(self, ends: Sequence[int]) -> MovingEnds:
        """Some of them, given in ascending order."""
        vehicles = [end for end in ends if end < len(self.vehicles)]
        sensors = [end - len(self.vehicles) for end in ends[len(vehicles) :]]
        return replace(
            self,
            vehicles=tuple(self.vehicles[each] for each in vehicles),
            on_routes=frozenset(number for number, each in enumerate(vehicles) if each in self.on_routes),
            sensors=tuple(self.sensors[each] for each in sensors),
            sensor_weights=tuple(self.sensor_weights[each] for each in sensors),
        )

    def places(self, ends: Array, times: Array) -> Array:
        """Latitudes, longitudes and heights in metres, (3, ...), of some ends at times that broadcast with them.

        A sensor's is the point on the ground under it, and NaN once it is out of service.
        """
        ends, times = np.broadcast_arrays(ends, times)
        places = np.zeros((3, *ends.shape))
        is_sensor = ends >= len(self.vehicles)
        if not is_sensor.all():
            places[:, ~is_sensor] = self._tracks.places(ends[~is_sensor], times[~is_sensor])
        if is_sensor.any():
            assert self.fleet is not None
            satellites = np.array(self.sensors)[ends[is_sensor] - len(self.vehicles)]
            places[:2, is_sensor] = constellation.geodetic(self.fleet.positions_of(satellites, times[is_sensor]))[:2]
        return places

    def as_sites(self, time: np.datetime64) -> list[constellation.Site]:
        """Each as a fixed site, where it is at one time. A sensor that is lost by then is put at 0°, 0°."""
        names = [vehicle.name for vehicle in self.vehicles]
        names += [] if self.fleet is None else self.fleet.name[list(self.sensors)].tolist()
        weights = [*(vehicle.weight for vehicle in self.vehicles), *self.sensor_weights]
        places = np.nan_to_num(self.places(np.arange(len(self)), np.array(time))).tolist()
        return list(map(constellation.Site, names, *places, weights))

    def with_sensors_contacts(self, block: constellation.Block, first_site: int) -> constellation.Block:
        """A block of all the other sites, with the sensors put in as the sites from `first_site` on.

        Each has one contact, to itself, for as long as it is in service.
        """
        sensors = np.array(self.sensors)
        in_service = ~np.isnan(block.position_ecef_km[:, sensors, 0])
        counts = np.diff(block.contact_start).reshape(len(block.time), -1)
        time, sensor = np.nonzero(in_service)
        rows = block.contact_start[time * counts.shape[1] + first_site]
        counts = np.hstack([counts[:, :first_site], in_service, counts[:, first_site:]])
        remaining_s = block.contact_remaining_s
        return replace(
            block,
            contact_start=np.r_[0, np.cumsum(counts)],
            contact_satellite=np.insert(block.contact_satellite, rows, sensors[sensor]),
            contact_delay_ms=np.insert(block.contact_delay_ms, rows, 0.0),
            contact_remaining_s=None if remaining_s is None else np.insert(remaining_s, rows, np.inf),
        )
