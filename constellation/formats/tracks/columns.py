"""The columns that a track has and a site has not: which vehicle a row is of, and when."""

import re
from functools import lru_cache

from constellation.formats.sites.columns import SLOTS, Choices, Layout, columns_of
from constellation.formats.sites.headings import meaning_of, words_of

TRACK_SLOTS = ("id", SLOTS[0], "date", "time", *SLOTS[1:])
"""Rows with one `id` are one vehicle, whatever they call it. `date` is for a `time` that is only the time of day."""

# Each in order of preference. An AIS archive has a CallSign too, but often leaves it blank.
_IDS = "mmsi icao24 icao24addr icao icaoaddress icaohex hexident hex modes"
# Not "track", which in ADS-B is the direction of flight.
_OF_VEHICLES = (
    "vehicle vehiclename vehicleid mmsi callsign flight flightid flightnumber ident aircraft aircraftid registration "
    "tailnumber ship shipname shipid vessel vesselname vesselid imo trackname trackid tripid"
)
_TIMES = (
    "time timestamp datetime basedatetime timeposition positiontime postime fixtime gpstime isotime timestr dtg "
    "utc when epoch unix ts t zeit"
)
_DATES = "date datum day"
_TIME_FILLER = frozenset(
    ["utc", "gmt", "z", "iso", "iso8601", "unix", "epoch", "posix", "s", "sec", "secs", "seconds", "ms", "in"]
)
_ZONES = re.compile(r"local|lt|bst|ces?t|eet|msk|[ijk]st|aest|[ecmp][sd]t")
# ADS-B gives two heights. The geometric one is above the ellipsoid; the barometric one only stands for a pressure.
_HEIGHTS = "geoaltitude altgeom geomaltitude geoalt gpsaltitude baroaltitude altbaro baroalt"
_HEIGHT_FILLER = frozenset(("m", "ft", "feet", "km"))


@lru_cache(maxsize=256)
def track_choices(layout: Layout, choices: Choices) -> Choices:
    """The user's choices, and the columns that a track's own headings give for the rest."""
    chosen = dict(choices)
    known = columns_of(layout, choices)
    taken = {known[slot].position for slot in chosen if slot in known}
    readings = ["" if index in taken else reading for index, reading in enumerate(layout.readings)]
    found = {"time": _time_column(readings)}
    date = _first_spelled(readings, _DATES, _TIME_FILLER)
    found["date"] = None if date == found["time"] and "time" not in chosen else date
    if "name" not in chosen:  # A user who chooses the name means it to tell the vehicles apart.
        found["id"] = _first_spelled(readings, _IDS)
        found["name"] = _first_spelled(readings, f"name {_OF_VEHICLES} {_IDS}")
    if "height" not in known:
        found["height"] = _first_spelled(readings, _HEIGHTS, _HEIGHT_FILLER)
    if found.get("id") == found.get("name"):
        found["id"] = None
    has_site_name = found.get("name") is None and "name" not in chosen and "name" in known
    if has_site_name and _names_a_place(readings, known["name"].position):
        return (*_given(found, chosen), ("name", ""), *choices)
    return (*_given(found, chosen), *choices)


def names_vehicles(layout: Layout) -> bool:
    """Whether a heading, such as MMSI, is one that a list of fixed sites would not have."""
    # An airport has an ICAO code too.
    return _first_spelled(list(layout.readings), f"{_OF_VEHICLES} icao24") is not None


def is_local_time(heading: str) -> bool:
    """Whether a heading says that its times are not in UTC."""
    return any(map(_ZONES.fullmatch, words_of(heading))) or bool(
        re.search(r"(?:UTC|GMT) ?[-+] ?0?[1-9]", heading, re.I)
    )


def _given(found: dict[str, int | None], chosen: dict[str, str | int]) -> Choices:
    return tuple((slot, index) for slot, index in found.items() if index is not None and slot not in chosen)


def _names_a_place(readings: list[str], index: int) -> bool:
    """A site's name may be under "city" or "description". In a track, those change along the way."""
    words = words_of(readings[index]) if index < len(readings) else ()
    return bool(words) and not {"name", "id", "label"}.intersection(words)


def _time_column(readings: list[str]) -> int | None:
    if (index := _first_spelled(readings, _TIMES, _TIME_FILLER)) is not None:
        return index
    # Of several such as "start_time" and "end_time", none is the time.
    loose = [k for k, reading in enumerate(readings) if {"time", "timestamp", "datetime"} & set(words_of(reading))]
    loose = [k for k in loose if meaning_of(readings[k]) is None and "zone" not in words_of(readings[k])]
    return loose[0] if len(loose) == 1 else _first_spelled(readings, _DATES, _TIME_FILLER)


def _first_spelled(readings: list[str], spellings: str, filler: frozenset[str] = frozenset()) -> int | None:
    """The column with the earliest of these spellings, whatever its case, its punctuation and any filler words."""
    words = [words_of(reading) for reading in readings]
    spelled = ["".join(word for word in each if word not in filler) or "".join(each[:1]) for each in words]
    return next((spelled.index(spelling) for spelling in spellings.split() if spelling in spelled), None)
