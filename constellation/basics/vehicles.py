"""Vehicles: users' sites that move."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import overload

import numpy as np

from constellation.basics.errors import InputError, counted, first_few, quoted
from constellation.basics.places import Site
from constellation.basics.times import format_time, parse_times


@dataclass(frozen=True, eq=False)
class Vehicle:
    """A site that moves, known by its fixes: where it is at some times.

    Between two fixes it follows the great circle at constant speed, and climbs evenly. Before the first and after the
    last it waits there. A longitude from 180 to 360 is stored as its equal from -180 to 0.

    Attributes:
        name: Its name, as a site's.
        time: When each fix is, as `datetime64[us]` in UTC, each later than the one before. There is at least one.
        lat_deg: Each fix's latitude.
        lon_deg: Each fix's longitude.
        height_m: Each fix's height over the WGS84 ellipsoid. One number serves for all.
        weight: Its share of the traffic, relative to other sites.
    """

    name: str
    time: np.ndarray
    lat_deg: np.ndarray
    lon_deg: np.ndarray
    height_m: np.ndarray = field(default_factory=lambda: np.zeros(()))
    weight: float = 1.0

    def __post_init__(self) -> None:
        try:
            self._store_arrays()
        except InputError as error:
            raise InputError(f"vehicle {quoted(self.name)}: {error}") from None
        # If the least and the greatest of each would do for a site, so would every fix. A NaN is both.
        for extreme in (np.min, np.max):
            lat_deg, lon_deg, height_m = (float(extreme(each)) for each in (self.lat_deg, self.lon_deg, self.height_m))
            Site(self.name, lat_deg, lon_deg, height_m, self.weight)
        object.__setattr__(self, "weight", float(self.weight))
        object.__setattr__(self, "lon_deg", np.where(self.lon_deg > 180, (self.lon_deg - 360).round(12), self.lon_deg))

    def __repr__(self) -> str:
        return f"<Vehicle {self.name!r}, from {format_time(self.time[0])} to {format_time(self.time[-1])}>"

    @property
    def origin(self) -> Site:
        """A fixed site at its first fix."""
        return Site(self.name, float(self.lat_deg[0]), float(self.lon_deg[0]), float(self.height_m[0]), self.weight)

    def _store_arrays(self) -> None:
        time = parse_times(self.time)
        if not len(time):
            raise InputError("it has no fix. Give at least one time and position.")
        for early in np.flatnonzero(time[1:] <= time[:-1])[:1]:
            raise InputError(
                f"the fix at {format_time(time[early + 1])} is no later than the one before it. "
                "Sort the fixes, and give each time once."
            )
        object.__setattr__(self, "time", time)
        for name in ("lat_deg", "lon_deg", "height_m"):
            try:
                values = np.broadcast_to(np.asarray(getattr(self, name), dtype=float), time.shape).copy()
            except (TypeError, ValueError):
                raise InputError(f"{name} must have a number for each of its {counted(len(time), 'time')}.") from None
            object.__setattr__(self, name, values)


@dataclass(frozen=True)
class VehicleList(Sequence[Vehicle]):
    """A sequence of `Vehicle`, as `read_tracks` returns it.

    Attributes:
        vehicles: In the order in which the file first names them.
        warnings: What was skipped or is doubtful.
        columns: The heading, or the position from 0, that each field was read from.
        unused: The other columns.
    """

    vehicles: tuple[Vehicle, ...]
    warnings: tuple[str, ...] = ()
    columns: Mapping[str, str | int] = field(default_factory=dict, compare=False)
    unused: tuple[str | int, ...] = field(default=(), compare=False)

    @overload
    def __getitem__(self, index: int) -> Vehicle: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[Vehicle]: ...
    def __getitem__(self, index: int | slice) -> Vehicle | Sequence[Vehicle]:
        return self.vehicles[index]

    def __iter__(self) -> Iterator[Vehicle]:
        return iter(self.vehicles)

    def __len__(self) -> int:
        return len(self.vehicles)

    def __repr__(self) -> str:
        return f"<VehicleList of {len(self):,}: {first_few([each.name for each in self.vehicles])}>"
