"""What the heading of a column, or the key of a value, says that it holds."""

import re
from difflib import get_close_matches
from functools import lru_cache
from typing import NamedTuple

FIELDS = ("name", "lat", "lon", "height", "weight")
AXES = ("lat", "lon")
HEIGHT_UNITS = ("m", "km", "ft")
POSITION = "latitude longitude either"
"""Stands for the heading of a cell that holds both coordinates, where the heading itself gives no order."""
AXIS_NAMES = {"lat": "latitude", "lon": "longitude"}

# In order of preference, where a file has more than one.
_SPELLINGS = {
    "name": "name sitename stationname site station groundstation gateway city cityname place placename "
    "location locationname label title nom nombre ort town cities village locality teleport",
    "lat": "latitude lat breite breitengrad latitud latitudine y",
    "lon": "longitude lon long lng länge längengrad longitud longitudine x",
    "height": "height altitude alt elevation elev ele höhe z",
    "weight": "weight",
}
_LAST_RESORT_NAMES = ("id", "code", "siteid", "stationid", "gatewayid", "description")
_CONTAINED = 100  # The rank of a heading that has other words beside the field's.
_RANKS = {word: (field, rank) for field, words in _SPELLINGS.items() for rank, word in enumerate(words.split())} | {
    word: ("name", 2 * _CONTAINED + rank) for rank, word in enumerate(_LAST_RESORT_NAMES)
}
_AXIS_WORDS = {word: axis for axis in AXES for word in _SPELLINGS[axis].split() if len(word) > 1}
_FIELD_WORDS = {
    "name": {"name"},
    "height": {"height", "altitude", "alt", "elevation", "elev", "höhe"},
    "weight": {"weight"},
}


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


_DEGREES = _words("deg degree degrees d dd dec decimal")
_MINUTES = _words("min mins minute minutes m mm arcmin")
_SECONDS = _words("sec secs second seconds ss arcsec")
_HEMISPHERE = _words("ns ew we hem hemi hemis hemisphere dir direction ref sign cardinal quadrant")
_FILLER = _words("in wgs84 wgs 84 geodetic float asl amsl site station gs gps value") | _DEGREES
_NORTH_OR_EAST = _words("n e north east")
_SOUTH_OR_WEST = _words("s w south west")
_UNITS = {
    word: unit
    for unit, words in {
        "m": "m metre metres meter meters",
        "km": "km kilometre kilometres kilometer kilometers",
        "ft": "ft foot feet",
        "rad": "rad radian radians",
    }.items()
    for word in words.split()
}
_MASK = _words("min minimum mask angle cutoff limit threshold deg degree degrees rad")
# Words that make a heading about something other than the site's own value.
_ELSEWHERE = _words("max maximum minimum err error sigma std accuracy uncertainty offset delta diff range step type")
_ANOTHER_THING = {
    "lat": _words("min ms magnetic geomagnetic geocentric ddmm ddmmss nmea dm km ft"),
    "name": _words("country state region province admin operator owner provider network file user satellite sat"),
    "height": _words("sat satellite orbit orbital shell cloud rain geoid mi miles cm mm yd nm"),
    "weight": _words("kg g lb lbs t tons tonnes font line stroke"),
}
_LOOK_ALIKES = {
    "height": _FIELD_WORDS["height"] | _words("h ht hgt asl amsl msl masl dem altura altitud hoehe"),
    "weight": _words(
        "weight weighting w wt wgt population pop inhabitants people users subscribers customers demand traffic "
        "load share priority importance gewicht poids peso einwohner"
    ),
}
_RUN_TOGETHER = re.compile(
    r"(lat|long?|lng)(d|m|dd|deg|min|sec|ns|ew|dir|rad|lat|long?|lng)"
    r"|(\w+?)(latitude|longitude|altitude|elevation|height|weight|name)s?"
)


class Meaning(NamedTuple):
    """`slot` is a field, or a part of one such as "lat_minutes". The lowest `rank` is the best heading for it."""

    slot: str
    rank: int = 0

    @property
    def is_loose(self) -> bool:
        """Whether the heading only contains the field's name."""
        return _CONTAINED <= self.rank < 2 * _CONTAINED


@lru_cache(maxsize=4096)
def words_of(heading: str) -> tuple[str, ...]:
    """`gwLatitudes (°)` is gw, latitude, deg."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading[:80]).lower().replace("°", " deg ")
    text = re.sub(r"""′|\('\)|\['\]""", " min ", re.sub(r"""″|\("\)|\["\]""", " sec ", text))
    words: list[str] = []
    for word in re.findall(r"[^\W_]+", text):
        joined = None if word in _RANKS else _RUN_TOGETHER.fullmatch(word)
        words += filter(None, joined.groups()) if joined else [word[:-1] if _is_plural(word) else word]
    return tuple(words)


@lru_cache(maxsize=4096)
def meaning_of(heading: str) -> Meaning | None:
    """The field that a heading names, in any case and usual spelling, alone or among other words."""
    words = words_of(heading)
    if "".join(words) in _RANKS:
        return Meaning(*_RANKS["".join(words)])
    if "".join(words) in ("ns", "northsouth", "nors", "ew", "we", "eastwest", "eorw"):
        return Meaning("lat_hemisphere" if words[0][0] == "n" else "lon_hemisphere")
    # A longer heading is a sentence, such as a title.
    if len(words) > 6 or _ELSEWHERE.intersection(words):
        return None
    if axes := axes_in(heading):
        return _angle_meaning(axes[0], words) if len(axes) == 1 else None
    core = "".join(word for word in words if word not in _FILLER | _NORTH_OR_EAST and word not in _UNITS)
    field, rank = _RANKS.get(core) or (_contained_field(words), _CONTAINED)
    if field == "height":
        if _MASK.intersection(words) or _ANOTHER_THING[field].intersection(words):
            return None
        return Meaning("height_unit" if words[-1] in ("unit", "units", "uom") else field, rank)
    # "x_km" is Cartesian, and "weight_kg" is a mass.
    if not field or _UNITS.keys() & words or _ANOTHER_THING.get(field, frozenset()).intersection(words):
        return None
    return Meaning(field, rank)


def axes_in(heading: str) -> list[str]:
    """Which of "lat" and "lon" a heading names, in its order."""
    words = words_of(heading)
    if words == ("wkt",):
        return ["lon", "lat"]
    if "long" in words and {"name", "description", "term", "haul"}.intersection(words):
        return []
    return list(dict.fromkeys(_AXIS_WORDS[word] for word in words if word in _AXIS_WORDS))


def may_hold_position(heading: str) -> bool:
    """Whether a heading such as "coordinates" or "loc" may stand over both coordinates, without naming them."""
    stems = ("coord", "koord", "loc", "pos", "point", "geo", "gps")
    return not axes_in(heading) and any(word.startswith(stems) or word == "ll" for word in words_of(heading))


def unit_of(heading: str, field: str) -> str:
    """The unit that a heading gives its field: "m", "km", "ft", "rad", "reversed" for degrees south or west, or ""."""
    words = words_of(heading)
    if field in AXES and _SOUTH_OR_WEST.intersection(words) and not _NORTH_OR_EAST.intersection(words):
        signed = re.search(
            r"neg|minus|[-−] ?(?:for )?[SW](?:outh|est)?\b *[)\]]|[SW](?:outh|est)? ?[-−]", heading, re.I
        )
        return "" if signed else "reversed"
    named = {_UNITS.get(word) for word in words}
    # Metres come last, since a lone "m" may be short for something else, as in "alt_m_s_l_ft".
    return next((unit for unit in (("rad",) if field in AXES else ("km", "ft", "m")) if unit in named), "")


def unit_named(text: str) -> str | None:
    """The unit in a cell of its own: "m", "km", "ft", "rad", "" for degrees or nothing, or None if unknown."""
    words = words_of(text)
    return next((_UNITS[word] for word in words if word in _UNITS), "" if _DEGREES.issuperset(words) else None)


def bare_part(heading: str) -> str | None:
    """ "minutes", "seconds", "hemisphere" or "unit", for a heading that does not say of what."""
    word = "".join(word for word in words_of(heading) if not word.isdigit())
    parts = {"minutes": _MINUTES, "seconds": _SECONDS | {"s"}, "hemisphere": _HEMISPHERE, "unit": {"unit", "units"}}
    return next((part for part, words in parts.items() if word in words), None)


def looks_like(heading: str, field: str) -> bool:
    """Whether a column of numbers that was not read as the height or the weight may be meant as that."""
    words = [word.rstrip("0123456789") for word in words_of(heading)]
    if field == "height" and _MASK.intersection(words):
        return False
    misspelt = (get_close_matches(word, _FIELD_WORDS[field], cutoff=0.8) for word in words if word not in _RANKS)
    return bool(_LOOK_ALIKES[field] & set(words)) or any(misspelt)


def _is_plural(word: str) -> bool:
    return word.endswith("s") and word[:-1] in _RANKS


def _contained_field(words: tuple[str, ...]) -> str:
    fields = [field for field, own in _FIELD_WORDS.items() if own.intersection(words)]
    return fields[0] if len(fields) == 1 else ""


def _angle_meaning(axis: str, words: tuple[str, ...]) -> Meaning | None:
    at = next(index for index, word in enumerate(words) if word in _AXIS_WORDS)
    others = set(words) - {words[at]}
    if not others & _DEGREES:
        if others & _MINUTES and "min" not in words[:at]:
            return Meaning(f"{axis}_minutes")
        if others & _SECONDS:
            return Meaning(f"{axis}_seconds")
        if others & _HEMISPHERE or (others & _NORTH_OR_EAST and others & _SOUTH_OR_WEST):
            return Meaning(f"{axis}_hemisphere")
        if others & {"unit", "units", "uom"}:
            return Meaning(f"{axis}_unit")
    if others <= _FILLER | _NORTH_OR_EAST:
        return Meaning(axis, _RANKS[words[at]][1])
    return None if others & _ANOTHER_THING["lat"] else Meaning(axis, _CONTAINED)
