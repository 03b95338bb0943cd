"""Times. Inside the library every time is a `numpy.datetime64[us]` in UTC."""

from collections.abc import Iterable
from datetime import UTC, datetime

import numpy as np

from constellation.basics.errors import InputError, quoted
from constellation.basics.limits import FIRST_YEAR, LAST_YEAR
from constellation.basics.typed_times import UnclearTimeError, from_text

TimeLike = str | datetime | np.datetime64
Times = TimeLike | Iterable[TimeLike] | np.ndarray

DAY = np.timedelta64(1, "D")
MICROSECONDS_PER_DAY = 86_400_000_000
_UNIX_EPOCH_JD = 2440587.5


def parse_time(time: TimeLike) -> np.datetime64:
    """Read a time, as every argument that takes one does.

    Args:
        time: A datetime, a datetime64, "now", ISO 8601 text, or any usual form that has one meaning, such as "23 Jul
            2026 9:00 UTC+2". Without a zone it is UTC.

    Returns:
        A `datetime64[us]` in UTC.
    """
    if isinstance(time, np.datetime64):
        return parse_times(np.array([time]))[0]
    try:
        moment = from_text(time) if isinstance(time, str) else time
        if not isinstance(moment, datetime):
            moment = datetime.combine(moment, datetime.min.time())
        if moment.tzinfo is not None:
            moment = moment.astimezone(UTC).replace(tzinfo=None)
    except UnclearTimeError as error:
        raise InputError(f"{quoted(time)} is not a time that can be used: {error}") from None
    except (ValueError, TypeError, OverflowError):
        raise InputError(
            f"{quoted(time)} is not a time. Write it like 2026-07-23T12:00:00Z (year, month, day)."
        ) from None
    if not FIRST_YEAR <= moment.year <= LAST_YEAR:
        raise _out_of_range(time)
    return np.datetime64(moment, "us")


def parse_times(times: Times) -> np.ndarray:
    """One time or many as a one-dimensional `datetime64[us]` array."""
    if isinstance(times, np.ndarray) and times.dtype.kind == "M":
        years = times.astype("datetime64[Y]").astype(np.int64) + 1970
        outside = (years < FIRST_YEAR) | (years > LAST_YEAR)
        if outside.any():
            raise _out_of_range(times[outside][0])
        return times.astype("datetime64[us]").ravel()
    several = [times] if isinstance(times, str) or not isinstance(times, Iterable) else times
    return np.array([parse_time(time) for time in several], dtype="datetime64[us]")


def format_time(time: np.datetime64) -> str:
    """`2026-07-23T12:00:00Z`, for messages."""
    return f"{np.datetime_as_string(time, unit='s')}Z"


def julian_dates(times: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """UTC Julian dates as midnight and fraction of the day, as SGP4 takes them."""
    days, microseconds = np.divmod(times.astype(np.int64), MICROSECONDS_PER_DAY)
    return days + _UNIX_EPOCH_JD, microseconds / MICROSECONDS_PER_DAY


def _out_of_range(time: object) -> InputError:
    return InputError(f"The time {quoted(time)} is outside the years {FIRST_YEAR} to {LAST_YEAR}.")
