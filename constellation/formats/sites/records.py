"""What every site format is read into, and how one such record becomes a site."""

import math
import re
import unicodedata
from collections.abc import Mapping, Sequence
from types import MappingProxyType
from typing import NamedTuple

from constellation.basics.errors import InputError, quoted
from constellation.basics.places import Site
from constellation.formats.coordinates import (
    in_hemisphere,
    parse_angle_deg,
    parse_height_m,
    parse_number,
    with_minutes_deg,
)
from constellation.formats.sites.columns import Columns, Layout, has_coordinates
from constellation.formats.sites.headings import AXIS_NAMES, unit_named


class NoSitesError(InputError):
    """The text is something other than sites, as opposed to damaged sites."""


class Record(NamedTuple):
    """A row of a table or a record of a tree, as it is written.

    `key` is the name that it stands under, and `around` has the plain values of what encloses it.
    """

    place: str
    layout: Layout
    values: Sequence[str]
    key: str = ""
    around: Mapping[str, str] = MappingProxyType({})

    def to_site(self, columns: Columns, default_name: str, decimal_mark: str | None) -> Site:
        """The checked site. Errors name the record's place."""
        if not has_coordinates(columns):
            raise InputError(f"{self.place}: only one of latitude and longitude is given. Add the other.")
        texts = {slot: text for slot, column in columns.items() if (text := column.value(self.values))}
        name = "".join(filter(str.isprintable, " ".join(texts.get("name", self.key).split())))[:200].strip()
        try:
            return Site(
                unicodedata.normalize("NFC", name) or default_name,
                _angle_deg("lat", texts, columns),
                _angle_deg("lon", texts, columns),
                _height_m(texts, columns, decimal_mark) if "height" in texts else 0.0,
                parse_number(texts["weight"], "weight", decimal_mark) if "weight" in texts else 1.0,
            )
        except InputError as error:
            raise InputError(f"{self.place}: {error}") from None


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


def _height_m(texts: Mapping[str, str], columns: Columns, decimal_mark: str | None) -> float:
    return parse_height_m(texts["height"], _unit("height", texts, columns, ("m", "km", "ft")) or "m", decimal_mark)


def _unit(field: str, texts: Mapping[str, str], columns: Columns, allowed: tuple[str, ...]) -> str:
    """The unit in a cell beside the value, or else in its heading."""
    if not (written := texts.get(f"{field}_unit")):
        return columns[field].unit
    unit = unit_named(written)
    if unit is None or unit not in allowed:
        raise InputError(f"the unit of {field} is {quoted(written)}. Give {' or '.join(u or 'deg' for u in allowed)}.")
    return unit or columns[field].unit
