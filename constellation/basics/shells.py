"""The structure of a fleet: its shells and planes, and who is left out of them."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Plane:
    """A ring of satellites: their catalogue numbers, each trailing the one before."""

    raan_deg: float
    satellites: tuple[int, ...]


@dataclass(frozen=True)
class Shell:
    """Planes in order of their nodes. A "star" has a seam between its last and first; a "delta" has none."""

    pattern: str
    altitude_km: float
    inclination_deg: float
    planes: tuple[Plane, ...]


@dataclass(frozen=True)
class LeftOut:
    """An object that is not in service, and why."""

    catalog_number: int
    name: str
    reason: str
