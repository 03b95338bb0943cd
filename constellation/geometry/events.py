"""Passes and eclipses, as users are given them."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Pass:
    """One satellite's stay in a site's view. Times are `datetime64[us]` in UTC.

    Attributes:
        satellite: Its catalogue number.
        name: Its name.
        rise: When it begins to cover the site.
        culmination: When it stands highest, inside the window.
        set: When it stops.
        max_elevation_deg: Its elevation at culmination.
        cut_at_start: Whether it had risen before the window, whose start is then its `rise`.
        cut_at_end: Whether it outlasts the window, whose end is then its `set`.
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

    Attributes:
        satellite: Its catalogue number.
        name: Its name.
        entry: When it enters the shadow.
        exit: When it leaves.
        cut_at_start: Whether it had entered before the window, whose start is then its `entry`.
        cut_at_end: Whether it outlasts the window, whose end is then its `exit`.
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
