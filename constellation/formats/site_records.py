"""What every site format is read into, and the spellings of its fields."""

import re
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

from constellation.basics.errors import InputError
from constellation.basics.places import Site
from constellation.formats.coordinates import METRES_PER_UNIT, parse_angle_deg, parse_height_m, parse_number

# In order of preference, where a file has more than one.
_SPELLINGS = {
    "name": "name sitename stationname site station groundstation gateway city cityname place placename "
    "location locationname label title nom nombre ort id code siteid stationid",
    "lat": "latitude lat breite breitengrad latitud latitudine y",
    "lon": "longitude lon long lng länge längengrad longitud longitudine x",
    "height": "height altitude alt elevation elev ele höhe z",
    "weight": "weight weights",
}
_MEANINGS = {
    spelling: (field, rank) for field, words in _SPELLINGS.items() for rank, spelling in enumerate(words.split())
}
_ANGLE_UNITS = {"deg", "degree", "degrees", "dd", "decimal", "n", "e", "north", "east"}
_UNIT_WORDS = {"metres": "m", "meters": "m", "metre": "m", "meter": "m"} | {unit: unit for unit in METRES_PER_UNIT}
_FILLER = {"in", "wgs84", "wgs", "84", "geodetic", "float", "asl", "amsl", "site", "station", "gs", "gps"}


class SiteRecord(NamedTuple):
    """A site's values as they are written."""

    place: str
    name: str
    lat: str
    lon: str
    height: str = ""
    weight: str = ""
    height_unit: str = "m"

    def to_site(self, default_name: str, decimal_mark: str | None) -> Site:
        """The checked site. Errors name the record's place."""
        name = "".join(filter(str.isprintable, " ".join(self.name.split())))[:200].strip()
        try:
            return Site(
                name or default_name,
                parse_angle_deg(self.lat, "latitude"),
                parse_angle_deg(self.lon, "longitude"),
                parse_height_m(self.height, self.height_unit, decimal_mark) if self.height else 0.0,
                parse_number(self.weight, "weight", decimal_mark) if self.weight else 1.0,
            )
        except InputError as error:
            raise InputError(f"{self.place}: {error}") from None


class Columns(NamedTuple):
    """Which value of a row holds each field."""

    position: dict[str, int]
    height_unit: str = "m"

    @property
    def has_coordinates(self) -> bool:
        return "lat" in self.position and "lon" in self.position

    def record(self, place: str, values: list[str]) -> SiteRecord:
        """The fields of one row."""
        found = {field: values[index] for field, index in self.position.items() if index < len(values)}
        name, lat, lon, height, weight = (found.get(field, "") for field in _SPELLINGS)
        return SiteRecord(place, name, lat, lon, height, weight, self.height_unit)


def recognise(headings: Iterable[str]) -> Columns:
    """The columns that these headings or keys name, in any case, order and usual spelling."""
    meanings = [(*meaning, index) for index, heading in enumerate(headings) if (meaning := _meaning(heading))]
    position, height_unit = {}, "m"
    for field, _, unit, index in sorted(meanings, key=lambda meaning: (meaning[1], meaning[3]), reverse=True):
        position[field] = index
        height_unit = unit if field == "height" else height_unit
    return Columns(position, height_unit)


@lru_cache(maxsize=1024)
def _meaning(heading: str) -> tuple[str, int, str] | None:
    """The field that a heading names, how good a name it is, and its unit of length."""
    words = re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading[:80]).lower())
    if plain := _MEANINGS.get("".join(words)):
        return *plain, "m"
    core = "".join(word for word in words if word not in _ANGLE_UNITS | _FILLER and word not in _UNIT_WORDS)
    if core not in _MEANINGS:
        return None
    field, rank = _MEANINGS[core]
    unit = next((_UNIT_WORDS[word] for word in words if word in _UNIT_WORDS), None)
    # "elevation (deg)" is a mask angle and "x_km" is Cartesian: neither is the field that it resembles.
    if field == "height" and ("°" in heading or _ANGLE_UNITS.intersection(words)):
        return None
    return None if unit and field != "height" else (field, rank, unit or "m")
