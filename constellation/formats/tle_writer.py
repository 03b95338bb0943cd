"""Element sets as TLE text."""

from collections.abc import Iterable

import numpy as np

from constellation.basics.errors import InputError
from constellation.basics.limits import FIRST_YEAR
from constellation.basics.times import DAY
from constellation.formats.element_set import ElementSet
from constellation.formats.tle_lines import ALPHA5_LETTERS, checksum

_LAST_NUMBER = 339_999
_EPOCH_STEP_US = 864  # The eighth decimal of a day.


def write_tle(sets: Iterable[ElementSet]) -> str:
    """Three lines a set. Fields that SGP4 does not use are blank or zero."""
    return "".join(map(_lines, sets))


def _lines(row: ElementSet) -> str:
    number = _alpha5(row)
    first = f"1 {number}U          {_epoch(row)}  .00000000  00000+0 {_exponential(row.bstar)} 0    0"
    second = (
        f"2 {number} {row.inclination_deg:8.4f} {_angle(row.raan_deg)} {round(row.eccentricity * 1e7):07d} "
        f"{_angle(row.arg_perigee_deg)} {_angle(row.mean_anomaly_deg)} "
        f"{row.mean_motion_rev_per_day:11.8f}    0"
    )
    return f"{row.name}\n{first}{checksum(first)}\n{second}{checksum(second)}\n"


def _alpha5(row: ElementSet) -> str:
    if not 0 <= row.catalog_number <= _LAST_NUMBER:
        raise InputError(
            f"{row.name}: catalogue number {row.catalog_number} does not fit in a TLE, "
            f"which ends at {_LAST_NUMBER}. Keep these elements as OMM."
        )
    leading, rest = divmod(row.catalog_number, 10_000)
    return f"{('0123456789' + ALPHA5_LETTERS)[leading]}{rest:04d}"


def _epoch(row: ElementSet) -> str:
    steps = (int(row.epoch.astype(np.int64)) + _EPOCH_STEP_US // 2) // _EPOCH_STEP_US
    epoch = np.datetime64(steps * _EPOCH_STEP_US, "us")
    new_year = epoch.astype("datetime64[Y]")
    year = int(str(new_year))
    if year >= FIRST_YEAR + 100:
        raise InputError(f"{row.name}: the year {year} does not fit in a TLE, which ends at {FIRST_YEAR + 99}.")
    return f"{year % 100:02d}{(epoch - new_year) / DAY + 1:012.8f}"


def _angle(degrees: float) -> str:
    return f"{round(degrees, 4) % 360:8.4f}"


def _exponential(value: float) -> str:
    if abs(value) < 1e-10:
        return " 00000+0"
    digits, exponent = f"{abs(value):.4e}".replace(".", "").split("e")
    return f"{'-' if value < 0 else ' '}{digits}{int(exponent) + 1:+d}"
