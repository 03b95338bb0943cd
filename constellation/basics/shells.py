"""The structure of a fleet: its shells and planes, and who is left out of them."""

import re
from collections import Counter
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


def commonest(left_out: tuple[LeftOut, ...]) -> str:
    """The most frequent kinds of reason, with their counts."""
    kinds = Counter(re.split(r",| \(| with | (?=\d)", entry.reason)[0] for entry in left_out)
    return "; ".join(f"{count:,}: {kind}" for kind, count in kinds.most_common(3))
