"""The times of fixes: any typed time, or Unix time."""

import re
from collections.abc import Sequence
from decimal import Decimal

import numpy as np

from constellation.basics.errors import InputError, quoted
from constellation.basics.times import parse_time, parse_times

_ISO_IN_UTC = re.compile(r"(\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d(?:\.\d{1,9})?)(?:Z|\+00:?00| UTC)?", re.A)
_NUMBER = re.compile(r"[-+]?\d+(?:[.,]\d*)?(?:[eE]\+?\d{1,2})?", re.A)
_THOUSANDS = re.compile(r"\d{1,3}([,.' ])\d{3}(?:\1\d{3}){2,}", re.A)
_RUN_TOGETHER = re.compile(r"(?:19|20|21)\d{6}(?:\d{4}|\d{6})?", re.A)  # 20260101, 202601011200 or 20260101120000.
# Unix time from 2001 to 2198 in each unit, as microseconds in one. No two of these ranges overlap.
_FIRST_S = 10**9
_LAST_S = 72 * 10**8
_MICROSECONDS = (Decimal(10**6), Decimal(10**3), Decimal(1), Decimal("0.001"))
# Seconds alone may go back to 1973. Less is more likely the time since a start, or a spreadsheet's count of days.
_FIRST_SECONDS_S = 10**8


def fix_time(text: str) -> np.datetime64:
    """One time, as `datetime64[us]` in UTC."""
    if grouped := _THOUSANDS.fullmatch(text):
        text = text.replace(grouped[1], "")
    if _RUN_TOGETHER.fullmatch(text):
        return parse_time(f"{text[:8]}T{text[8:]}".removesuffix("T"))
    if not _NUMBER.fullmatch(text):
        if text.lower() == "now":
            raise InputError("'now' is not the time of a fix. Write it like 2026-07-23T12:00:00Z.")
        return parse_time(text)
    number = Decimal(text.replace(",", "."))
    for microseconds in _MICROSECONDS:
        first_s = _FIRST_SECONDS_S if microseconds == 10**6 else _FIRST_S
        if first_s * 10**6 <= number * microseconds <= _LAST_S * 10**6:
            # 1.76723E+09 is good to hours. A writer that only drops zeros, as in 1.7672256e9, has more digits.
            if "E" in text.upper() and len(number.as_tuple().digits) <= 6:
                raise InputError(
                    f"the time {quoted(text)} has lost digits, as it does when a spreadsheet saves a file. "
                    "Download it again."
                )
            return np.datetime64(int(number * microseconds), "us")
    raise InputError(
        f"the time {quoted(text)} is neither a date nor Unix time. Write it like 2026-07-23T12:00:00Z or 1784808000."
    )


def plain_times(texts: Sequence[str]) -> np.ndarray | None:
    """The same for many at once, if all are whole Unix seconds or ISO 8601 in UTC; otherwise None."""
    try:
        if all(len(text) == 10 and text.isascii() and text.isdigit() for text in texts):
            seconds = np.array(texts, np.int64)
            is_usual = seconds.min() >= _FIRST_S and seconds.max() <= _LAST_S
            return seconds.astype("datetime64[s]").astype("datetime64[us]") if is_usual else None
        bare = [match[1] for match in map(_ISO_IN_UTC.fullmatch, texts) if match]
        return parse_times(np.array(bare, "datetime64[us]")) if len(bare) == len(texts) else None
    except ValueError:  # `fix_time` will name the one at fault.
        return None
