"""The two lines of a TLE: their layout, checksum and fields."""

import calendar
import re
from typing import NamedTuple

import numpy as np

from constellation.basics.errors import InputError, quoted
from constellation.basics.limits import FIRST_YEAR
from constellation.basics.times import MICROSECONDS_PER_DAY
from constellation.formats.element_set import Checksums, ElementSet

LINE_LENGTH = 69
ALPHA5_LETTERS = "ABCDEFGHJKLMNPQRSTUVWXYZ"

_CHECKSUM_VALUES = bytes(int(c) if c in "0123456789" else c == "-" for c in map(chr, range(256)))
_NUMBER = r"[A-HJ-NP-Z]\d{4}|-?\d{1,9}"
_DECIMAL = r"\d{1,3}\.\d+"
_EXPONENTIAL = r"[-+]?\d{5}(?:[-+]\d\d?| \d)"
_START = re.compile(
    rf"1 +(?:{_NUMBER}| {{5}})[UCS] |2 {{7,9}}\d+\.\d{{4}} |[12] +-?\w{{1,10}} (?=.*\d\.\d.*\d\.\d|\s*\d+\.\d{{4}})",
    re.A,
)


class _Field(NamedTuple):
    label: str
    first_column: int
    last_column: int
    pattern: re.Pattern[str]


def _field(label: str, first_column: int, last_column: int, pattern: str) -> _Field:
    return _Field(label, first_column, last_column, re.compile(rf" *(?:{pattern}) *", re.A))


_FIELDS = {
    "1": (
        _field("catalogue number", 3, 7, f"{_NUMBER}|"),
        _field("epoch", 19, 32, r"\d\d[ \d]{2}\d\.\d+"),
        _field("first derivative of mean motion", 34, 43, r"[-+]?\d?\.\d+"),
        _field("second derivative of mean motion", 45, 52, rf"{_EXPONENTIAL}|0?"),
        _field("drag term B*", 54, 61, rf"{_EXPONENTIAL}|0?"),
        _field("ephemeris type", 63, 63, r"\d?"),
    ),
    "2": (
        _field("catalogue number", 3, 7, f"{_NUMBER}|"),
        _field("inclination", 9, 16, _DECIMAL),
        _field("right ascension of the node", 18, 25, _DECIMAL),
        _field("eccentricity", 27, 33, r"\d+"),
        _field("argument of perigee", 35, 42, _DECIMAL),
        _field("mean anomaly", 44, 51, _DECIMAL),
        _field("mean motion", 53, 63, r"(?:[ \d]\d)\.\d+"),
    ),
}
_BLANK_COLUMNS = {"1": (9, 18, 33, 44, 53, 62, 64), "2": (8, 17, 26, 34, 43, 52)}

# The same fields where runs of spaces have been collapsed or widened. Each has a fixed number of
# digits after its point, so a line that matches and passes its checksum is recovered exactly.
_RESPACED = {
    "1": re.compile(
        rf"1 +({_NUMBER}) ?[UCS]? +(?:\w{{1,8}} +)?(\d{{5}}\.\d{{8}}) +([-+0]?\.\d{{8}})"
        r"(?: +|(?=-))([-+]?\d{5}[-+]\d\d?)(?: +|(?=-))([-+]?\d{5}[-+]\d\d?) +(\d) +\d{1,5}",
        re.A,
    ),
    "2": re.compile(
        rf"2 +({_NUMBER}) +({_DECIMAL}) +({_DECIMAL}) +(\d{{7}}) +({_DECIMAL}) +({_DECIMAL})"
        r" +(\d{1,2}\.\d{8}) *\d{1,6}",
        re.A,
    ),
}


class Line(NamedTuple):
    """A line of elements whose layout has been checked."""

    number: int
    fields: tuple[str, ...]
    lacks_checksum: bool = False
    has_extra_text: bool = False
    is_stale: bool = False


def is_element_line(text: str) -> bool:
    """Whether this is meant as line 1 or 2, damaged or not."""
    return _START.match(text[: 2 * LINE_LENGTH]) is not None


def checksum(text: str) -> str:
    """The digits' sum, counting each minus sign as one, modulo 10."""
    return str(sum(text.encode(errors="ignore").translate(_CHECKSUM_VALUES)) % 10)


def split_line(text: str, source: str, number: int, checksums: Checksums) -> Line:
    """Check one line and cut it into its fields."""
    place = f"{source} line {number}"
    fault = _layout_fault(text)
    if fault is None:
        fields = tuple(text[field.first_column - 1 : field.last_column] for field in _FIELDS[text[0]])
        given = text[LINE_LENGTH - 1 : LINE_LENGTH].strip()
        is_stale = bool(given) and _is_stale(text[: LINE_LENGTH - 1], given, place, checksums)
        # A line that has lost just one space before its counter is a column short, yet complete.
        collapsed = not given and "  " not in text and text[-1] == checksum(text[:-1])
        return Line(number, fields, not given and not collapsed, len(text) > LINE_LENGTH, is_stale)
    if respaced := _RESPACED[text[0]].fullmatch(text[: 4 * LINE_LENGTH]):
        return Line(number, respaced.groups(), is_stale=_is_stale(text[:-1], text[-1], place, checksums))
    raise InputError(f"{place}: {fault}, in {quoted(text)}. Download the file again, without reformatting it.")


def element_set(first: Line, second: Line, source: str) -> ElementSet:
    """The elements in a pair of lines, as yet without a name."""
    number, epoch, _, _, bstar, ephemeris_type = first.fields
    again, inclination, raan, eccentricity, arg_perigee, mean_anomaly, mean_motion = second.fields
    if _catalog_number(number) != _catalog_number(again):
        raise InputError(
            f"{source} line {second.number}: catalogue number {again.strip()} differs from "
            f"{number.strip()} on line {first.number}. A line is missing or out of order."
        )
    if ephemeris_type == "4":
        raise InputError(
            f"{source} line {first.number}: ephemeris type 4 is for SGP4-XP. Download plain SGP4 elements."
        )
    return ElementSet(
        _catalog_number(number),
        "",
        _epoch(epoch.strip(), f"{source} line {first.number}"),
        float(mean_motion),
        float("0." + eccentricity.replace(" ", "0")),
        float(inclination),
        float(raan),
        float(arg_perigee),
        float(mean_anomaly),
        _exponential(bstar.strip()),
    ).checked(f"{source} line {second.number}")


def _layout_fault(text: str) -> str | None:
    if len(text) < LINE_LENGTH - 1:
        return f"the line has {len(text)} characters instead of {LINE_LENGTH}"
    for column in _BLANK_COLUMNS[text[0]]:
        if text[column - 1] != " ":
            return f"column {column} should be blank"
    for label, first, last, pattern in _FIELDS[text[0]]:
        if not pattern.fullmatch(text, first - 1, last):
            return f"the {label} in columns {first} to {last} reads {text[first - 1 : last]!r}"
    return None


def _is_stale(body: str, given: str, place: str, checksums: Checksums) -> bool:
    is_stale = given != checksum(body)
    if is_stale and checksums == "refuse":
        raise InputError(
            f"{place}: the checksum is {given!r} but the line adds up to {checksum(body)}, so it was damaged "
            'or edited. Download the file again; or, if it was edited or generated, set checksums = "warn" '
            "under [constellation] (--checksums warn for inspect)."
        )
    return is_stale


def _catalog_number(text: str) -> int:
    text = text.strip() or "0"
    if text[0] in ALPHA5_LETTERS:
        return (10 + ALPHA5_LETTERS.index(text[0])) * 10_000 + int(text[1:])
    return int(text)


def _epoch(text: str, place: str) -> np.datetime64:
    year = FIRST_YEAR + (int(text[:2]) - FIRST_YEAR) % 100
    day = float(text[2:].replace(" ", "0"))
    # Sets issued at New Year sometimes count on into the next year's first day.
    if day >= 367 + calendar.isleap(year):
        raise InputError(f"{place}: the epoch is on day {day} of {year}. Correct it, or download it again.")
    return np.datetime64(str(year), "us") + np.timedelta64(round((day - 1) * MICROSECONDS_PER_DAY), "us")


def _exponential(text: str) -> float:
    """`-12345-4` is -0.12345e-4."""
    parts = re.fullmatch(r"([-+]?)(\d{5})([-+ ]\d+)", text)
    return float(f"{parts[1]}0.{parts[2]}e{parts[3].strip()}") if parts else 0.0
