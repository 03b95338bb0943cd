"""A result file's `topology` group, read a slot at a time."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr

import constellation
from leoplace.feedback import printable
from leoplace.recording.topology_file import VEHICLE_PLACES
from leoplace.simulation.fibre import fibre_delays_ms
from leoplace.storage.result_files import stored_files, stored_scenario

Record = dict[str, Any]

_BLOCK_ROWS = 2**22
_SERVER = ("cpu", "memory_gb")
_PLACE = ("lat_deg", "lon_deg", "height_m")


def iso(times: np.ndarray) -> list[str]:
    """ISO 8601 in UTC, with fractions of a second only if one of them needs it."""
    unit: Any = "s" if (times == times.astype("datetime64[s]")).all() else "us"
    return np.datetime_as_string(times, unit, "UTC").tolist()


def records(**columns: np.ndarray) -> list[Record]:
    rows = zip(*(column.tolist() for column in columns.values()), strict=True)
    return [dict(zip(columns, row, strict=True)) for row in rows]


class StoredTopology:
    """`group` is the geometry of `results`. Released files lack the servers' and gateways' columns."""

    def __init__(self, results: xr.DataTree, group: xr.Dataset):
        self._results = results
        self.scenario = stored_scenario(results)
        satellites = group.sizes["satellite"]
        table = self.scenario.constellation
        assumed = {name: ("satellite", np.full(satellites, float(getattr(table, name)))) for name in _SERVER}
        assumed["is_gateway"] = "site", np.zeros(group.sizes["site"], bool)
        self.group = group.assign({name: column for name, column in assumed.items() if name not in group})
        self.times = iso(group["time"].values)
        self.has_positions = "position_ecef_km" in group
        self.has_sunlight = "sunlit_share" in group
        self.is_frozen = table.motion == "frozen"
        self.vehicles, self.sensors = (
            np.flatnonzero(group[name].values).tolist() if name in group else [] for name in ("is_vehicle", "is_sensor")
        )

    def fleet(self) -> constellation.Fleet:
        return stored_files(self._results).fleet(self.scenario)[0]

    def slots(self, only: int | None) -> range:
        return range(len(self.times)) if only is None else range(only, only + 1)

    def stem(self, slot: int) -> str:
        """A slot's file name, of a width that sorts in order."""
        return f"slot-{slot:0{max(4, len(str(len(self.times) - 1)))}d}"

    def _columns(self, **variables: str) -> list[Record]:
        return records(**{name: self.group[variable].values for name, variable in variables.items()})

    @cached_property
    def satellites(self) -> list[Record]:
        found = self._columns(
            name="satellite_name", **{each: each for each in ("catalog_number", "shell", "plane", *_SERVER)}
        )
        return [each | {"name": printable(each["name"])} for each in found]

    @cached_property
    def sites(self) -> list[Record]:
        place = {name: f"site_{name}" for name in _PLACE if self.has_positions}
        moving = ("is_vehicle", "is_sensor") if self.vehicles or self.sensors else ()
        roles = {name: name for name in ("is_data_center", "is_gateway", *moving)}
        found = self._columns(name="site_name", **place, weight="site_weight", **roles)
        return [each | {"name": printable(each["name"])} for each in found]

    @cached_property
    def sensor_satellites(self) -> dict[int, int]:
        """By site."""
        return (
            dict(zip(self.sensors, self.group["sensor_satellite"].values.tolist(), strict=True)) if self.sensors else {}
        )

    def vehicle_places(self, slots: int | slice) -> np.ndarray:
        """Latitudes, longitudes and heights in metres: (3, vehicle) in one slot, or (3, slot, vehicle)."""
        return np.array([self.group[name].variable[slots].values for name in VEHICLE_PLACES])

    def sites_at(self, slot: int) -> dict[int, Record]:
        """By index, with vehicles and sensors where they then are. A sensor that is out of service is left out."""
        sites = dict(enumerate(self.sites))
        places = dict(zip(self.vehicles, self.vehicle_places(slot).T.tolist(), strict=True)) if self.vehicles else {}
        satellites = self.places(slot) if self.sensors else {}
        for site, satellite in self.sensor_satellites.items():
            if at := satellites.get(satellite):
                places[site] = [at["lat_deg"], at["lon_deg"], 1000 * at["height_km"]]
            else:
                del sites[site]
        return sites | {site: sites[site] | dict(zip(_PLACE, place, strict=True)) for site, place in places.items()}

    def on_earth(self, sites: Iterable[int]) -> list[constellation.Site]:
        keys = "name", "lat_deg", "lon_deg", "height_m"
        return [constellation.Site(*(self.sites[site][key] for key in keys)) for site in sites]

    def fibres(self, between_gateways: bool = True) -> list[Record]:
        """From each gateway `a` to each data center, and each later gateway, `b`. Both are sites."""
        is_gateway = self.group["is_gateway"].values
        is_data_center = self.group["is_data_center"].values
        starts = np.flatnonzero(is_gateway)
        ends = np.flatnonzero(is_data_center | (is_gateway & between_gateways))
        if len(starts) == 0:
            return []
        delays_ms = fibre_delays_ms(self.on_earth(starts), self.on_earth(ends), self.scenario.ground.fibre_stretch)
        a, b = np.nonzero(is_data_center[ends] | (starts[:, None] < ends))
        return records(a=starts[a], b=ends[b], delay_ms=delays_ms[a, b])

    def positions_ecef_km(self, slot: int) -> np.ndarray:
        return self.group["position_ecef_km"].variable[slot].values

    def places(self, slot: int) -> dict[int, Record]:
        """Where each satellite is, of those that are still flying, and with [power] how much sunlight it gets."""
        if not self.has_positions:
            return {}
        positions_km = self.positions_ecef_km(slot)
        lat_deg, lon_deg, height_km = constellation.geodetic(positions_km)
        x, y, z = positions_km.T
        lit = {"sunlit_share": self.group["sunlit_share"].variable[slot].values} if self.has_sunlight else {}
        found = records(lat_deg=lat_deg, lon_deg=lon_deg, height_km=height_km, x_km=x, y_km=y, z_km=z, **lit)
        return {satellite: found[satellite] for satellite in np.flatnonzero(~np.isnan(x)).tolist()}

    @cached_property
    def pairs(self) -> np.ndarray:
        """The ends (link, 2) of every link."""
        return np.column_stack([self.group["link_a"].values, self.group["link_b"].values])

    def delays_ms(self, slot: int) -> np.ndarray:
        return self.group["link_delay_ms"].variable[slot].values if len(self.pairs) else np.empty(0)

    def links(self, slot: int) -> list[Record]:
        """Those that are up."""
        delays_ms = self.delays_ms(slot)
        up = ~np.isnan(delays_ms)
        return records(a=self.pairs[up, 0], b=self.pairs[up, 1], delay_ms=delays_ms[up])

    def contacts(self, slot: int) -> list[Record]:
        rows = slice(self._contact_starts[slot], self._contact_starts[slot + 1])
        names = "site", "satellite", "delay_ms"
        return records(**{name: self.group[f"contact_{name}"].variable[rows].values for name in names})

    @cached_property
    def _contact_starts(self) -> np.ndarray:
        """Each slot's first row, and then the end. Rows are in order of slot."""
        slots = self.group["contact_slot"].variable
        counts = np.zeros(len(self.times) + 1, np.int64)
        for first in range(0, slots.size, _BLOCK_ROWS):
            counts += np.bincount(slots[first : first + _BLOCK_ROWS].values + 1, minlength=len(counts))
        return np.cumsum(counts)
