"""A result file's `topology` group, read a slot at a time."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr

from constellation import geodetic
from leoplace.errors import InputError
from leoplace.feedback import printable
from leoplace.storage.result_files import stored_scenario

Record = dict[str, Any]

_BLOCK_ROWS = 2**22


def iso(times: np.ndarray) -> list[str]:
    """ISO 8601 in UTC, with fractions of a second only if one of them needs it."""
    unit: Any = "s" if (times == times.astype("datetime64[s]")).all() else "us"
    return np.datetime_as_string(times, unit, "UTC").tolist()


def records(**columns: np.ndarray) -> list[Record]:
    rows = zip(*(column.tolist() for column in columns.values()), strict=True)
    return [dict(zip(columns, row, strict=True)) for row in rows]


class StoredTopology:
    def __init__(self, results: xr.DataTree):
        self.group = results["topology"].to_dataset()
        self.scenario = stored_scenario(results)
        self.times = iso(self.group["time"].values)
        self.has_positions = "position_ecef_km" in self.group

    def require_positions(self, format: str) -> None:
        if not self.has_positions:
            raise InputError(
                f"{format} needs positions, and the fixed graph has none. "
                "Use --format graphml or csv, or simulate with constellation.orbits or .walker."
            )

    def slots(self, only: int | None) -> range:
        return range(len(self.times)) if only is None else range(only, only + 1)

    def stem(self, slot: int) -> str:
        """A slot's file name, of a width that sorts in order."""
        return f"slot-{slot:0{max(4, len(str(len(self.times) - 1)))}d}"

    def _columns(self, **variables: str) -> list[Record]:
        return records(**{name: self.group[variable].values for name, variable in variables.items()})

    @cached_property
    def satellites(self) -> list[Record]:
        found = self._columns(name="satellite_name", catalog_number="catalog_number", shell="shell", plane="plane")
        return [each | {"name": printable(each["name"])} for each in found]

    @cached_property
    def sites(self) -> list[Record]:
        place = {name: f"site_{name}" for name in ("lat_deg", "lon_deg", "height_m") if self.has_positions}
        found = self._columns(name="site_name", **place, weight="site_weight", is_data_center="is_data_center")
        return [each | {"name": printable(each["name"])} for each in found]

    def positions_ecef_km(self, slot: int) -> np.ndarray:
        return self.group["position_ecef_km"].variable[slot].values

    def places(self, slot: int) -> dict[int, Record]:
        """Where each satellite is, of those that are still flying."""
        if not self.has_positions:
            return {}
        positions_km = self.positions_ecef_km(slot)
        (lat_deg, lon_deg, height_km), (x, y, z) = geodetic(positions_km), positions_km.T
        found = records(lat_deg=lat_deg, lon_deg=lon_deg, height_km=height_km, x_km=x, y_km=y, z_km=z)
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
        slots, counts = self.group["contact_slot"].variable, np.zeros(len(self.times) + 1, np.int64)
        for first in range(0, slots.size, _BLOCK_ROWS):
            counts += np.bincount(slots[first : first + _BLOCK_ROWS].values + 1, minlength=len(counts))
        return np.cumsum(counts)
