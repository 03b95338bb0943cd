"""The structure of a fleet: its shells and planes, and who is left out of them."""

import re
from collections import Counter
from dataclasses import dataclass


@dataclass(frozen=True)
class Plane:
    """A ring of satellites.

    Attributes:
        raan_deg: The right ascension of its ascending node.
        satellites: Their catalogue numbers, each trailing the one before.
    """

    raan_deg: float
    satellites: tuple[int, ...]


@dataclass(frozen=True)
class Shell:
    """Planes that fly at one height and inclination.

    Attributes:
        pattern: "star", which has a seam between its last plane and its first, or "delta", which has none.
        altitude_km: SGP4's mean semi-major axis, less 6378.135 km.
        inclination_deg: Of its orbits to the equator.
        planes: In order of their nodes.
    """

    pattern: str
    altitude_km: float
    inclination_deg: float
    planes: tuple[Plane, ...]

    def __repr__(self) -> str:
        satellites = sum(len(plane.satellites) for plane in self.planes)
        orbit = f"{self.altitude_km:,.0f} km and {self.inclination_deg:.1f}°"
        return f"<Shell: {self.pattern} at {orbit}, {satellites:,} satellites in {len(self.planes)} planes>"


@dataclass(frozen=True)
class LeftOut:
    """An object that is not in service, and why."""

    catalog_number: int
    name: str
    reason: str


def commonest(left_out: tuple[LeftOut, ...]) -> str:
    """The most frequent kinds of reason, with their counts."""
    kinds = Counter(re.split(r",| \(| with | (?=\d)", entry.reason)[0] for entry in left_out)
    return "; ".join(f"{count:,}: {kind}" for kind, count in kinds.most_common(3))
