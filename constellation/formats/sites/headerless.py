"""The columns of a table that has no header, from the kinds of value in its rows."""

import re
from collections.abc import Sequence

from constellation.formats.coordinates import is_angle
from constellation.formats.sites.columns import Choices

# In a shape, 9 is a number, a is text, n is N or S, e is E or W, and # is a column that counts the rows.
_SHAPES = {
    "[9#][ane ]99(9|9999)?": "- name lat lon height",
    "[ane]99[9 ]?9?": "name lat lon height weight",
    "[9#]9": "lat lon",
    "#999?": "name lat lon height",
    "999": "lat lon height",
    "99a": "lat lon name",
    "999a": "lat lon height name",
    "#99a": "- lat lon name",
    "#999a": "- lat lon height name",
    "a[a ]999?": "- name lat lon height",
    "a9n9e9?": "name lat lat_hemisphere lon lon_hemisphere height",
    "a99n99e9?": "name lat lat_minutes lat_hemisphere lon lon_minutes lon_hemisphere height",
    "a999n999e9?": "name lat lat_minutes lat_seconds lat_hemisphere lon lon_minutes lon_seconds lon_hemisphere height",
}
# A gazetteer's row: perhaps an identifier, several columns of text, the coordinates, and anything after them.
# A list of stations may have just a code before the coordinates, and a description after them.
_AFTER_MUCH_TEXT = re.compile("9?(?P<texts>a[ane ]{2,}|a(?=999?a))99(?P<height>9)?.*")
TOTALS = ("total", "sum")
_WIDEST = 20  # Columns looked at. A longer row may be any text at all.
_GROUPED = re.compile(r"[-+]?[0-9][0-9.,' ]*")
_COUNT = re.compile(r"[0-9]{1,18}")
_FRACTION = re.compile(r"[-+−]?[0-9]{1,3}[.,][0-9]+°?")


def guess_columns(rows: list[list[str]]) -> Choices:
    """The fields of the first row, which the others help to tell; none if its shape is not a usual one."""
    shape = "".join(_column_kind(rows, index) for index in range(min(len(rows[0]), _WIDEST))).rstrip()
    alike = [row for row in rows if len(row) >= len(shape) and row[len(shape) - 1]] if shape else []
    firsts = [row[0] for row in alike]
    if shape.startswith("999") and all(map(_COUNT.fullmatch, firsts)) and not _has_heights(alike, shape):
        # Whole numbers before two others may be identifiers, or degrees before their decimal comma.
        counted = list(map(int, firsts))
        if len(counted) < 2 or counted != list(range(counted[0], counted[0] + len(counted))):
            return ()
        shape = "#" + shape[1:]
    fields = next((fields.split() for pattern, fields in _SHAPES.items() if re.fullmatch(pattern, shape)), [])
    if not fields:
        return _after_much_text(rows, shape)
    if shape.startswith("aa") and len(set(firsts)) > len({row[1] for row in alike}):
        fields[:2] = "name", "-"  # A town and its country, not a network and its station.
    return tuple((field, index) for index, field in enumerate(fields) if field != "-")


def likeliest_name(rows: list[list[str]], indices: Sequence[int]) -> int:
    """Of several columns of text, the one that varies most. A name beats a code, and then the later one wins.

    Such rows go from the general to the particular: a continent, a country, a district, a town.
    """

    def likeness(index: int) -> tuple[int, bool, int]:
        cells = [row[index] for row in rows if index < len(row) and row[index]]
        return len(set(cells)), not "".join(cells).isupper(), index

    return max(indices, key=likeness)


def is_number(cell: str) -> bool:
    return is_angle(cell) or _GROUPED.fullmatch(cell) is not None


def is_fraction(cell: str) -> bool:
    """Whether it is written as a coordinate usually is, and a count or an identifier never."""
    return _FRACTION.fullmatch(cell) is not None


def _after_much_text(rows: list[list[str]], shape: str) -> Choices:
    if not (match := _AFTER_MUCH_TEXT.fullmatch(shape)):
        return ()
    lat = match.end("texts")
    # Any sentence with two numbers in it has this shape too.
    if not any(len(row) > lat + 1 and is_fraction(row[lat]) and is_fraction(row[lat + 1]) for row in rows):
        return ()
    rows = [row for row in rows if len(row) > lat and row[0].lower() not in TOTALS]
    height = (("height", lat + 2),) if match["height"] else ()
    return ("name", likeliest_name(rows, range(*match.span("texts")))), ("lat", lat), ("lon", lat + 1), *height


def _has_heights(rows: list[list[str]], shape: str) -> bool:
    """Whether the last of three numbers is somewhere too large for an angle."""
    return shape == "999" and any(re.fullmatch(r"[0-9]+\.?[0-9]*", row[2]) and float(row[2]) > 360 for row in rows)


def _column_kind(rows: list[list[str]], index: int) -> str:
    """The first row's kind; but "n/a" above a column of fractions is a bad number, and not a name."""
    kind = _kind(rows[0][index])
    below = [row[index] for row in rows[1:] if index < len(row)]
    if kind == "a" and any(map(is_angle, rows[0])):
        return "9" if 2 * sum("." in cell and is_angle(cell) for cell in below) > len(below) else kind
    return kind


def _kind(cell: str) -> str:
    if cell in ("N", "S", "E", "W"):
        return "n" if cell in "NS" else "e"
    return "9" if is_number(cell) else "a" if cell else " "
