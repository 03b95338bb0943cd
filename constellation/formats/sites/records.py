"""What every site format is read into, and how one such record becomes a site."""

import math
import re
import unicodedata
from collections.abc import Mapping, Sequence
from types import MappingProxyType
from typing import NamedTuple

from constellation.basics.errors import InputError, counted, first_few, quoted
from constellation.basics.places import Site
from constellation.formats.coordinates import (
    HEIGHT_WITH_UNIT,
    in_hemisphere,
    parse_angle_deg,
    parse_height_m,
    parse_number,
    with_minutes_deg,
)
from constellation.formats.sites.columns import Columns, Layout, has_coordinates
from constellation.formats.sites.headings import AXES, AXIS_NAMES, HEIGHT_UNITS, unit_named

NO_VALUE = frozenset(("", "-", "--", "–", "—", "?", "na", "n/a", "nan", "null", "none", "\\n"))
"""How programs and people write a missing value, in lower case. MySQL's dumps, such as OpenFlights', use \\N."""
_LONGEST_NAME = 200
_HEIGHT_ADVICE = ' If the heights are in feet, give height_unit = "ft". To ignore them, give columns = { height = "" }.'


class NoSitesError(InputError):
    """The text is something other than sites, as opposed to damaged sites."""


class Record(NamedTuple):
    """A row of a table or a record of a tree, as it is written.

    `key` is the name that it stands under, and `list_key` the one that its list does. `around` has the plain values
    of what encloses it.
    """

    place: str
    layout: Layout
    values: Sequence[str]
    key: str = ""
    around: Mapping[str, str] = MappingProxyType({})
    list_key: str = ""

    def name(self, columns: Columns) -> str:
        """Its name, which may be empty."""
        return tidy_name((columns["name"].value(self.values) if "name" in columns else "") or self.key)

    def lacks_position(self, columns: Columns) -> bool:
        """Whether both coordinates are left out. One without the other is a mistake."""
        return has_coordinates(columns) and all(columns[axis].value(self.values).lower() in NO_VALUE for axis in AXES)

    def states_height_unit(self, columns: Columns) -> bool:
        """Whether the heading, the value or a cell beside it does."""
        beside = "height_unit" in columns and columns["height_unit"].value(self.values)
        return bool(columns["height"].unit or beside or HEIGHT_WITH_UNIT.search(columns["height"].value(self.values)))

    def to_site(self, columns: Columns, default_name: str, decimal_mark: str | None, height_unit: str) -> Site:
        """The checked site. `height_unit` is for a height that states none. Errors name the record's place."""
        if not has_coordinates(columns):
            raise InputError(f"{self.place}: only one of latitude and longitude is given. Add the other.")
        texts = {slot: text for slot, column in columns.items() if (text := column.value(self.values))}
        try:
            return Site(
                self.name(columns) or default_name,
                _angle_deg("lat", texts, columns),
                _angle_deg("lon", texts, columns),
                _height_m(texts, columns, decimal_mark, height_unit) if "height" in texts else 0.0,
                parse_number(texts["weight"], "weight", decimal_mark) if "weight" in texts else 1.0,
            )
        except InputError as error:
            advice = _HEIGHT_ADVICE if re.match(r"(?:site .*: )?height ", str(error)) else ""
            raise InputError(f"{self.place}: {error}{advice}") from None


def tidy_name(text: str) -> str:
    """Printable, on one line, and with each accent encoded one way, so that names that look alike are equal."""
    name = "".join(filter(str.isprintable, " ".join(text.split())))[:_LONGEST_NAME].strip()
    return unicodedata.normalize("NFC", name)


def unique_names(names: list[str], source: str, noun: str) -> tuple[list[str], list[str]]:
    """The names with a number after each repeat, and a warning if there is any."""
    taken = set(names)
    copies: dict[str, int] = {}
    distinct = []
    changed = []
    for name in names:
        if name not in copies:
            copies[name] = 1
            distinct.append(name)
            continue
        numbered = name
        while numbered in taken:
            copies[name] += 1
            numbered = f"{name} ({copies[name]})"
        taken.add(numbered)
        distinct.append(numbered)
        changed.append(repr(numbered))
    warning = f"{source}: {counted(len(changed), noun)} with the name of an earlier one, kept as {first_few(changed)}."
    return distinct, [warning] if changed else []


def _angle_deg(axis: str, texts: Mapping[str, str], columns: Columns) -> float:
    label = AXIS_NAMES[axis]
    text = texts.get(axis, "")
    angle_deg = parse_angle_deg(text, label)
    unit = _unit(axis, texts, columns, ("", "rad"))
    if unit == "rad":
        angle_deg = math.degrees(angle_deg)
    minutes = texts.get(f"{axis}_minutes", "")
    seconds = texts.get(f"{axis}_seconds", "")
    if minutes or seconds:
        angle_deg = with_minutes_deg(angle_deg, minutes, seconds, label)
    if hemisphere := texts.get(f"{axis}_hemisphere"):
        return in_hemisphere(angle_deg, hemisphere, label)
    return -angle_deg if unit == "reversed" and not re.search("[NSEW]", text, re.I) else angle_deg


def _height_m(texts: Mapping[str, str], columns: Columns, decimal_mark: str | None, default_unit: str) -> float:
    unit = _unit("height", texts, columns, HEIGHT_UNITS) or default_unit or "m"
    return parse_height_m(texts["height"], unit, decimal_mark)


def _unit(field: str, texts: Mapping[str, str], columns: Columns, allowed: tuple[str, ...]) -> str:
    """The unit in a cell beside the value, or else in its heading."""
    if not (written := texts.get(f"{field}_unit")):
        return columns[field].unit
    unit = unit_named(written)
    if unit is None or unit not in allowed:
        raise InputError(f"the unit of {field} is {quoted(written)}. Give {' or '.join(u or 'deg' for u in allowed)}.")
    return unit or columns[field].unit
