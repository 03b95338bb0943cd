"""Places on the ground."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import overload

import numpy as np

from constellation.basics.errors import InputError, check_number, check_whole_number, first_few, quoted
from constellation.basics.limits import MAX_SITES

_GOLDEN_ANGLE_DEG = 180 * (3 - 5**0.5)
_UNWRITABLE = re.compile("[\x00\ud800-\udfff]")  # netCDF cannot hold these


@dataclass(frozen=True)
class Site:
    """A place on the WGS84 ellipsoid.

    Attributes:
        name: Any text.
        lat_deg: Its latitude, north positive.
        lon_deg: Its longitude, east positive. One from 180 to 360 is stored as its equal from -180 to 0.
        height_m: Its height above the ellipsoid.
        weight: Its share of the traffic, relative to other sites.

    Examples:
        ```python
        tempe = constellation.Site("Tempe", 33.4, -111.9)
        ```
    """

    name: str
    lat_deg: float
    lon_deg: float
    height_m: float = 0.0
    weight: float = 1.0

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not self.name.strip():
            raise InputError(f"A site's name is {quoted(self.name)}. Give it some text.")
        if _UNWRITABLE.search(self.name):
            raise InputError(f"A site's name is {self.name[:60]!r}. Remove the character that is not text.")
        try:
            self._check_numbers()
        except InputError as error:
            raise InputError(f"site {quoted(self.name)}: {error}") from None
        for number in ("lat_deg", "lon_deg", "height_m", "weight"):
            object.__setattr__(self, number, float(getattr(self, number)))
        if self.lon_deg > 180:
            object.__setattr__(self, "lon_deg", round(self.lon_deg - 360, 12))

    def _check_numbers(self) -> None:
        if isinstance(self.lat_deg, int | float) and 90 < abs(self.lat_deg) <= 360:
            raise InputError(f"latitude {self.lat_deg} is outside ±90. Are the latitude and longitude columns swapped?")
        check_number("latitude", self.lat_deg, -90, 90)
        check_number("longitude", self.lon_deg, -180, 360)
        check_number("height in metres", self.height_m, -1000, 100_000)
        check_number("weight", self.weight, 0, 1e18)


@dataclass(frozen=True)
class SiteList(Sequence[Site]):
    """A sequence of `Site`, as `read_sites` returns it.

    Attributes:
        sites: The sites, in the file's order.
        warnings: What was skipped or ignored, and could matter.
        columns: The heading, or the position from 0, that each field was read from.
        unused: The other columns.
    """

    sites: tuple[Site, ...]
    warnings: tuple[str, ...] = ()
    columns: Mapping[str, str | int] = field(default_factory=dict, compare=False)
    unused: tuple[str | int, ...] = field(default=(), compare=False)

    @overload
    def __getitem__(self, index: int) -> Site: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[Site]: ...
    def __getitem__(self, index: int | slice) -> Site | Sequence[Site]:
        return self.sites[index]

    def __iter__(self) -> Iterator[Site]:
        return iter(self.sites)

    def __len__(self) -> int:
        return len(self.sites)

    def __repr__(self) -> str:
        return f"<SiteList of {len(self):,}: {first_few([site.name for site in self.sites])}>"


def spread_sites(count: int, max_latitude_deg: float = 90.0) -> list[Site]:
    """Sites that each stand for an equal area, on a Fibonacci spiral.

    Args:
        count: How many.
        max_latitude_deg: How far from the equator they may lie.

    Returns:
        Exactly `count` sites from north to south, named "site-0", "site-1" and so on.
    """
    check_whole_number("The number of sites", count, 1, MAX_SITES)
    check_number("max_latitude_deg", max_latitude_deg, 0, 90)
    index = np.arange(count)
    lat_deg = np.degrees(np.arcsin(np.sin(np.radians(max_latitude_deg)) * (1 - (2 * index + 1) / count)))
    lon_deg = (index * _GOLDEN_ANGLE_DEG + 180) % 360 - 180
    return list(map(Site, (f"site-{k}" for k in range(count)), lat_deg.tolist(), lon_deg.tolist()))
