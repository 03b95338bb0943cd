"""A file of tracks as a result file carries it: every vehicle's fixes, one vehicle after another."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

import constellation
from leoplace.storage.netcdf import described

if TYPE_CHECKING:
    import xarray as xr


def tracks_dataset(vehicles: constellation.VehicleList) -> xr.Dataset:
    def joined(column: str) -> np.ndarray:
        return np.concatenate([getattr(vehicle, column) for vehicle in vehicles])

    return described(
        {
            "name": ("track", np.array([vehicle.name for vehicle in vehicles]), "1", "name"),
            "weight": ("track", np.array([vehicle.weight for vehicle in vehicles]), "1", "weight"),
            "fix_count": ("track", np.array([len(vehicle.time) for vehicle in vehicles]), "1", "its rows"),
            # "us" is no unit that xarray would take for a time and round.
            "time_us": ("row", joined("time").astype(np.int64), "us", "time since 1970-01-01 UTC"),
            "lat_deg": ("row", joined("lat_deg"), "degree", "latitude"),
            "lon_deg": ("row", joined("lon_deg"), "degree", "longitude"),
            "height_m": ("row", joined("height_m"), "m", "height"),
        }
    )


def tracks_from(columns: Mapping[str, np.ndarray]) -> constellation.VehicleList:
    """The vehicles again, from the variables of `tracks_dataset`."""
    cuts = np.cumsum(columns["fix_count"])[:-1]
    times = np.split(columns["time_us"].astype("datetime64[us]"), cuts)
    places = (np.split(columns[name], cuts) for name in ("lat_deg", "lon_deg", "height_m"))
    vehicles = map(constellation.Vehicle, columns["name"].tolist(), times, *places, columns["weight"].tolist())
    return constellation.VehicleList(tuple(vehicles))
