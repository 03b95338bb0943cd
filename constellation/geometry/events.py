"""Passes and eclipses, as users are given them."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Pass:
    """One satellite's stay in a site's view. Times are `datetime64[us]` in UTC.

    `satellite` is the catalogue number. A pass that the window cuts has the window's start as its `rise`, or
    its end as its `set`, and `culmination` is then the highest point inside the window.
    """

    satellite: int
    name: str
    rise: np.datetime64
    culmination: np.datetime64
    set: np.datetime64
    max_elevation_deg: float
    cut_at_start: bool
    cut_at_end: bool

    @property
    def cut(self) -> bool:
        """Whether the window cuts it at either end."""
        return self.cut_at_start or self.cut_at_end

    @property
    def duration_s(self) -> float:
        """Seconds from `rise` to `set`."""
        return float((self.set - self.rise) / np.timedelta64(1, "s"))


@dataclass(frozen=True)
class Eclipse:
    """One satellite's stay in the Earth's shadow. Times are `datetime64[us]` in UTC.

    `satellite` is the catalogue number. An eclipse that the window cuts has the window's start as its `entry`,
    or its end as its `exit`.
    """

    satellite: int
    name: str
    entry: np.datetime64
    exit: np.datetime64
    cut_at_start: bool
    cut_at_end: bool

    @property
    def cut(self) -> bool:
        """Whether the window cuts it at either end."""
        return self.cut_at_start or self.cut_at_end

    @property
    def duration_s(self) -> float:
        """Seconds from `entry` to `exit`."""
        return float((self.exit - self.entry) / np.timedelta64(1, "s"))
