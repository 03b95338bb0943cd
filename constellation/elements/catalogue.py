"""Element sets as columns."""

from __future__ import annotations

import fnmatch
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from sgp4.earth_gravity import wgs72

from constellation.basics.errors import InputError
from constellation.basics.radii import SGP4_RADIUS_KM
from constellation.formats.element_set import ElementSet, Reading
from constellation.formats.tle_writer import write_tle

_DTYPES = {
    "catalog_number": "int64",
    "name": "str",
    "epoch": "datetime64[us]",
    "mean_motion_rev_per_day": "float64",
    "eccentricity": "float64",
    "inclination_deg": "float64",
    "raan_deg": "float64",
    "arg_perigee_deg": "float64",
    "mean_anomaly_deg": "float64",
    "bstar": "float64",
}
STATUS_SUFFIX = re.compile(r" ?\[([-+PBSXD?])\]$")


@dataclass(frozen=True, eq=False, repr=False)
class Catalogue:
    """SGP4 element sets, one row each, in file order. A satellite with a history has several rows.

    `read_orbits` makes one, and `Fleet.infer` finds the satellites in service in it. Each field but `warnings` is an
    array over the rows.

    Attributes:
        catalog_number: The satellite's number.
        name: Its name.
        epoch: The time that the elements are for, in UTC.
        mean_motion_rev_per_day: As in a TLE.
        eccentricity: Of the orbit.
        inclination_deg: Of the orbit to the equator.
        raan_deg: The right ascension of the ascending node.
        arg_perigee_deg: The angle from that node to the perigee.
        mean_anomaly_deg: The mean angle from the perigee to the satellite.
        bstar: SGP4's drag term, in inverse Earth radii.
        warnings: What was skipped or changed in reading.
    """

    catalog_number: np.ndarray
    name: np.ndarray
    epoch: np.ndarray
    mean_motion_rev_per_day: np.ndarray
    eccentricity: np.ndarray
    inclination_deg: np.ndarray
    raan_deg: np.ndarray
    arg_perigee_deg: np.ndarray
    mean_anomaly_deg: np.ndarray
    bstar: np.ndarray
    warnings: tuple[str, ...] = ()

    @classmethod
    def from_columns(cls, columns: Mapping[str, Sequence[object] | np.ndarray]) -> Catalogue:
        """The catalogue that has these `columns`, as the method of that name gives them. Other keys are ignored."""
        if missing := [key for key in _DTYPES if key not in columns]:
            raise InputError(f"The element sets lack the columns {', '.join(missing)}.")
        try:
            arrays = {key: np.array(columns[key], dtype=dtype) for key, dtype in _DTYPES.items()}
        except (ValueError, TypeError, OverflowError) as error:
            raise InputError(f"A column of the element sets has the wrong type: {error}.") from None
        if {array.shape for array in arrays.values()} != {(arrays["epoch"].size,)}:
            raise InputError("The columns of the element sets must be flat and of one length.")
        return cls(**arrays, warnings=())

    def columns(self) -> dict[str, np.ndarray]:
        """Every column by name: numbers, text, and `epoch` as datetime64."""
        return {key: getattr(self, key) for key in _DTYPES}

    def to_tle(self) -> str:
        """Three-line TLE text, rounded to that format's digits."""
        return write_tle(map(ElementSet._make, zip(*self.columns().values(), strict=True)))

    def take(self, rows: np.ndarray) -> Catalogue:
        """A catalogue of some `rows`, given as indices or as a mask."""
        chosen = Catalogue.from_columns({key: column[rows] for key, column in self.columns().items()})
        return replace(chosen, warnings=self.warnings)

    @property
    def altitude_km(self) -> np.ndarray:
        """SGP4's mean semi-major axis at the epoch, less its Earth radius of 6378.135 km."""
        return mean_altitude_km(self.mean_motion_rev_per_day, self.eccentricity, self.inclination_deg)

    @property
    def default_start(self) -> np.datetime64:
        """The median of each satellite's first epoch, down to the minute."""
        if not len(self):
            raise InputError("The catalogue holds no element sets.")
        by_epoch = np.argsort(self.epoch)
        _, first = np.unique(self.catalog_number[by_epoch], return_index=True)
        return median_time(self.epoch[by_epoch[first]]).astype("datetime64[m]").astype("datetime64[us]")

    def __len__(self) -> int:
        return len(self.catalog_number)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Catalogue):
            return NotImplemented
        return all(np.array_equal(column, getattr(other, key)) for key, column in self.columns().items())

    def __repr__(self) -> str:
        return f"<Catalogue: {len(self):,} element sets of {len(np.unique(self.catalog_number)):,} objects>"


def to_catalogue(reading: Reading) -> Catalogue:
    """A file's element sets as columns."""
    columns = {field: [row[k] for row in reading.sets] for k, field in enumerate(ElementSet._fields)}
    return replace(Catalogue.from_columns(columns), warnings=reading.warnings)


def concatenate(catalogues: Sequence[Catalogue]) -> Catalogue:
    """All their rows in turn, and all their warnings."""
    joined = {key: np.concatenate([getattr(part, key) for part in catalogues]) for key in _DTYPES}
    return Catalogue(**joined, warnings=tuple(warning for part in catalogues for warning in part.warnings))


def numbers_matching(catalogue: Catalogue, pattern: str | int) -> np.ndarray:
    """The objects with this catalogue number, or with a name that this glob matches in any case.

    A name matches with or without its status suffix, and a suffix in the glob is meant literally.
    """
    text = str(pattern).strip().upper()
    glob = re.compile(fnmatch.translate(re.sub(r"\[([-+PBSXD?]|[A-Z]{3,})\]$", r"[[]\1]", text)))
    names = [
        name
        for name in np.unique(catalogue.name).tolist()
        if name.upper() == text or glob.match(name.upper()) or glob.match(STATUS_SUFFIX.sub("", name).upper())
    ]
    matches = np.isin(catalogue.name, names)
    if re.fullmatch(r"[0-9]{1,18}", text):
        matches |= catalogue.catalog_number == int(text)
    return np.unique(catalogue.catalog_number[matches])


def median_time(times: np.ndarray) -> np.datetime64:
    """The median of datetime64 values."""
    ordered = np.sort(times)
    low, high = ordered[(len(times) - 1) // 2], ordered[len(times) // 2]
    return low + (high - low) // 2


def mean_altitude_km(
    mean_motion_rev_per_day: np.ndarray, eccentricity: np.ndarray, inclination_deg: np.ndarray
) -> np.ndarray:
    """The altitude that SGP4 recovers from a Kozai mean motion (Spacetrack Report No. 3)."""
    rad_per_minute = mean_motion_rev_per_day * 2 * np.pi / 1440
    oblateness = 0.75 * wgs72.j2 * (3 * np.cos(np.radians(inclination_deg)) ** 2 - 1)
    oblateness /= (1 - eccentricity**2) ** 1.5
    kepler_axis = (wgs72.xke / rad_per_minute) ** (2 / 3)
    delta = oblateness / kepler_axis**2
    axis = kepler_axis * (1 - delta / 3 - delta**2 - 134 / 81 * delta**3)
    return (kepler_axis * np.abs(1 + oblateness / axis**2) ** (2 / 3) - 1) * SGP4_RADIUS_KM
