"""The columns of a table that has no header, from the kinds of value in its rows."""

import re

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
    "a[a ]999?": "- name lat lon height",
    "a9n9e9?": "name lat lat_hemisphere lon lon_hemisphere height",
    "a99n99e9?": "name lat lat_minutes lat_hemisphere lon lon_minutes lon_hemisphere height",
    "a999n999e9?": "name lat lat_minutes lat_seconds lat_hemisphere lon lon_minutes lon_seconds lon_hemisphere height",
}
_WIDEST = 20
_GROUPED = re.compile(r"[-+]?[0-9][0-9.,' ]*")
_COUNT = re.compile(r"[0-9]{1,18}")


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
    if fields and shape.startswith("aa") and len(set(firsts)) > len({row[1] for row in alike}):
        fields[:2] = "name", "-"  # A town and its country, not a network and its station.
    return tuple((field, index) for index, field in enumerate(fields) if field != "-")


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
    return "9" if is_angle(cell) or _GROUPED.fullmatch(cell) else "a" if cell else " "
