"""Walker shells: evenly spaced planes of evenly spaced satellites."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, cast

import numpy as np

from constellation.basics.errors import InputError, check_number, check_whole_number, quoted
from constellation.basics.limits import MAX_PER_PLANE, MAX_SATELLITES
from constellation.basics.radii import SGP4_RADIUS_KM
from constellation.basics.shells import Plane, Shell
from constellation.basics.times import TimeLike, parse_time
from constellation.elements.catalogue import Catalogue, concatenate, mean_altitude_km

EPOCH = np.datetime64("2026-01-01T00:00", "us")


@dataclass(frozen=True)
class Walker:
    """A designed shell of circular orbits, evenly spaced.

    Attributes:
        pattern: A "delta" spreads its nodes over 360°, and a "star" over 180°.
        planes: How many planes it has.
        per_plane: How many satellites each has.
        phasing: Each plane leads the one before by this × 360° / (`planes` × `per_plane`). A star does not close on
            itself, so its phasing may be a fraction. With "alternate", odd planes lead by half a spacing.
        altitude_km: SGP4's mean semi-major axis, less 6378.135 km.
        inclination_deg: Of its orbits to the equator. It must be given.
        plane_spacing_deg: For a star, a wider spacing of the planes, at the cost of its seam.
        revs_per_day: A TLE's mean motion, in place of `altitude_km`.
        epoch: When the first satellite is at its node.
        raan_deg: The right ascension of that node.

    Examples:
        ```python
        shell = constellation.Walker("delta", 72, 22, phasing=39, altitude_km=550, inclination_deg=53)
        fleet = constellation.load(shell)
        ```
    """

    pattern: str
    planes: int
    per_plane: int
    phasing: float | Literal["alternate"]
    altitude_km: float | None = None
    inclination_deg: float = math.nan
    plane_spacing_deg: float | None = None
    revs_per_day: float | None = None
    epoch: TimeLike = EPOCH
    raan_deg: float = 0.0

    def __post_init__(self) -> None:
        if self.pattern not in ("star", "delta"):
            raise InputError(f"Walker pattern is {quoted(self.pattern)}. Give 'star' or 'delta'.")
        check_whole_number("Walker planes", self.planes, 1, MAX_SATELLITES)
        check_whole_number("Walker per_plane", self.per_plane, 1, MAX_PER_PLANE)
        _check_size(self.planes * self.per_plane)
        if self.phasing != "alternate":
            check_number("Walker phasing", self.phasing, 0, self.planes * self.per_plane)
            if self.pattern == "delta" and self.phasing % 1:
                raise InputError(f"Walker phasing is {self.phasing}. A delta shell needs a whole number.")
        if (self.altitude_km is None) == (self.revs_per_day is None):
            raise InputError("A Walker shell needs one of altitude_km and revs_per_day. Give exactly one.")
        if self.revs_per_day is None:
            check_number("Walker altitude_km", self.altitude_km, 100, 50_000)
        else:  # About the same range of heights.
            check_number("Walker revs_per_day", self.revs_per_day, 0.65, 16.6)
        check_number("Walker raan_deg", self.raan_deg, -360, 360)
        parse_time(self.epoch)
        check_number("Walker inclination_deg", self.inclination_deg, 0, 180)
        if self.plane_spacing_deg is not None:
            if self.pattern == "delta":
                raise InputError("Walker plane_spacing_deg is for star shells. Leave it out of a delta shell.")
            check_number("Walker plane_spacing_deg", self.plane_spacing_deg, 0.001, 180 / max(self.planes - 1, 1))


def build_shells(walkers: Sequence[Walker]) -> tuple[Catalogue, tuple[Shell, ...]]:
    """Element sets, numbered from 1 plane by plane, and the shells that they form."""
    if not walkers:
        raise InputError("The list of Walker shells is empty. Give at least one.")
    sizes = [walker.planes * walker.per_plane for walker in walkers]
    _check_size(sum(sizes))
    parts = [_elements(walker, index, 1 + sum(sizes[:index])) for index, walker in enumerate(walkers)]
    return concatenate(parts), tuple(map(_shell, walkers, parts))


def _check_size(satellites: int) -> None:
    if satellites > MAX_SATELLITES:
        raise InputError(
            f"{satellites:,} Walker satellites are more than the limit of {MAX_SATELLITES:,}. "
            "Lower planes or per_plane."
        )


def _elements(walker: Walker, shell: int, first_number: int) -> Catalogue:
    count = walker.planes * walker.per_plane
    plane, slot = np.divmod(np.arange(count), walker.per_plane)
    spacing_deg = walker.plane_spacing_deg or (180 if walker.pattern == "star" else 360) / walker.planes
    # How far each satellite's plane is ahead of the first, in turns.
    lead = plane % 2 / (2 * walker.per_plane) if walker.phasing == "alternate" else walker.phasing * plane / count
    return Catalogue(
        catalog_number=first_number + np.arange(count, dtype=np.int64),
        name=np.array([f"WALKER {shell}-{p}-{s}" for p, s in zip(plane.tolist(), slot.tolist(), strict=True)]),
        epoch=np.full(count, parse_time(walker.epoch)),
        mean_motion_rev_per_day=np.full(count, _mean_motion_rev_per_day(walker)),
        eccentricity=np.zeros(count),
        inclination_deg=np.full(count, float(walker.inclination_deg)),
        raan_deg=(walker.raan_deg + plane * float(spacing_deg)) % 360,
        arg_perigee_deg=np.zeros(count),
        mean_anomaly_deg=360 * (slot / walker.per_plane + lead) % 360,
        bstar=np.zeros(count),
    )


def _mean_motion_rev_per_day(walker: Walker) -> float:
    """Inverts `mean_altitude_km` by Kepler's third law, which is right to a part in a thousand."""
    if walker.altitude_km is None:
        return float(cast(float, walker.revs_per_day))
    mean_motion = np.array(15.0)
    for _ in range(6):
        altitude_km = mean_altitude_km(mean_motion, np.array(0.0), np.array(walker.inclination_deg))
        mean_motion = mean_motion * ((altitude_km + SGP4_RADIUS_KM) / (walker.altitude_km + SGP4_RADIUS_KM)) ** 1.5
    return float(mean_motion)


def _shell(walker: Walker, elements: Catalogue) -> Shell:
    numbers = elements.catalog_number.reshape(walker.planes, walker.per_plane)
    nodes_deg = elements.raan_deg[:: walker.per_plane].tolist()
    planes = tuple(map(Plane, nodes_deg, map(tuple, numbers[:, ::-1].tolist())))
    altitude_km = elements.altitude_km[0] if walker.altitude_km is None else walker.altitude_km
    return Shell(walker.pattern, float(altitude_km), float(walker.inclination_deg), planes)
