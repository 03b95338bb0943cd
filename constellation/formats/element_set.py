"""What every orbit format is read into, with the range checks that sgp4 does not make."""

import unicodedata
from collections.abc import Iterable
from itertools import islice
from typing import Literal, NamedTuple

import numpy as np

from constellation.basics.errors import InputError
from constellation.basics.limits import MAX_ELEMENT_SETS

Checksums = Literal["refuse", "warn"]

MAX_NAME_LENGTH = 80
_RANGES = (
    ("catalog_number", "catalogue number", -999_999_999, 999_999_999),
    ("mean_motion_rev_per_day", "mean motion (revolutions a day)", 0.001, 20),
    ("eccentricity", "eccentricity", 0, 0.9999999),
    ("inclination_deg", "inclination", 0, 180),
    ("raan_deg", "right ascension of the node", 0, 360),
    ("arg_perigee_deg", "argument of perigee", 0, 360),
    ("mean_anomaly_deg", "mean anomaly", 0, 360),
    ("bstar", "drag term B*", -1000, 1000),
)


class ElementSet(NamedTuple):
    """One row of a `Catalogue`."""

    catalog_number: int
    name: str
    epoch: np.datetime64
    mean_motion_rev_per_day: float
    eccentricity: float
    inclination_deg: float
    raan_deg: float
    arg_perigee_deg: float
    mean_anomaly_deg: float
    bstar: float

    def checked(self, place: str) -> "ElementSet":
        """This set, if every value is one that an orbit can have."""
        for field, label, low, high in _RANGES:
            value = getattr(self, field)
            if not low <= value <= high:
                raise InputError(
                    f"{place}: {label} {value} is outside {low:,} to {high:,}. Correct it, or download the file again."
                )
        return self


class Reading(NamedTuple):
    """What a file holds: its element sets, in its order, and the warnings from reading it."""

    sets: list[ElementSet]
    warnings: tuple[str, ...] = ()


def gathered(sets: Iterable[ElementSet], source: str, warnings: Iterable[str] = ()) -> Reading:
    """The sets, within the limit, with the catalogue number as the name of any that has none."""
    rows = list(islice(sets, MAX_ELEMENT_SETS + 1))
    check_set_count(len(rows), source)
    for index, row in enumerate(rows):
        if (name := _printable(row.name) or str(row.catalog_number)) != row.name:
            rows[index] = row._replace(name=name)
    return Reading(rows, tuple(warnings))


def check_set_count(count: int, source: str) -> None:
    """Refuse more element sets than the limit."""
    if count > MAX_ELEMENT_SETS:
        raise InputError(
            f"{source} holds more than the limit of {MAX_ELEMENT_SETS:,} element sets. "
            "Keep only the satellites and dates that you need."
        )


def _printable(name: str) -> str:
    name = " ".join(unicodedata.normalize("NFC", name).split())[:MAX_NAME_LENGTH]
    return name if name.isprintable() else "".join(filter(str.isprintable, name))
