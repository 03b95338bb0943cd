"""Track files, told apart by their content."""

import os
import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import groupby, islice
from pathlib import Path
from typing import Any

from constellation.basics.errors import InputError, quoted
from constellation.basics.limits import MAX_TRACK_FILE_BYTES
from constellation.basics.vehicles import VehicleList
from constellation.formats.containers import Member
from constellation.formats.sites.columns import Choices, Layout, columns_of, has_coordinates
from constellation.formats.sites.filters import Filter, columns_there
from constellation.formats.sites.finding import Asked, RecordSource, check_choices, checked_arguments, first_readable
from constellation.formats.sites.headings import AXES
from constellation.formats.sites.records import NoSitesError, Record
from constellation.formats.text import read_members
from constellation.formats.tracks.columns import TRACK_SLOTS, names_vehicles, track_choices
from constellation.formats.tracks.fixes import cells_of
from constellation.formats.tracks.gathering import Gathering
from constellation.formats.tracks.gpx import gpx_records, is_gpx

_RECORDS_AT_ONCE = 20_000
_WAY_IN = (
    "To say which column is which, or which rows to keep, give the file as "
    '{ file = "…", columns = { name = 0, time = 1, lat = 2, lon = 3 }, where = { status = "under way" } }, '
    "with headings or positions from 0."
)


def read_tracks(
    path: str | os.PathLike[str] | Mapping[str, Any],
    columns: Mapping[str, str | int] | None = None,
    where: Mapping[str, Any] | None = None,
    height_unit: str | None = None,
) -> VehicleList:
    """The vehicles in GPX, or in a site file of any form whose rows also have a time.

    Rows may come in any order, and be repeated. docs/site-files.md gives the forms.

    Args:
        path: The file, or a mapping with the key "file" and any of the other arguments.
        columns: The heading, or the position from 0, of any of "name", "time", "lat", "lon", "height" and "weight".
            The others are recognised. Rows with one "id" are one vehicle, and "date" goes with a time of day.
        where: Keeps the rows that have each given value, or any of a list of values.
        height_unit: "m", "km" or "ft", for heights whose unit the file does not state. By default they are metres.

    Returns:
        A sequence of `Vehicle`, with `warnings` about impossible jumps and whatever was ignored and could matter.

    Examples:
        ```python
        constellation.read_tracks("flights.csv", where={"callsign": ["BAW117", "SAS903"]}, height_unit="ft")
        ```
    """
    given = {"columns": columns, "where": where, "height_unit": height_unit}
    asked = checked_arguments(path, given, TRACK_SLOTS, "track")
    members = read_members(asked.path, MAX_TRACK_FILE_BYTES)
    vehicles, unread = first_readable(members, lambda member: _read_member(member, asked))
    return replace(vehicles, warnings=(*vehicles.warnings, *unread))


def is_track_file(path: str | os.PathLike[str] | Mapping[str, Any]) -> bool:
    """Whether a `path`, given as to `read_tracks`, is of tracks rather than of fixed sites or anything else.

    Sites may have a date too, but each has a name of its own.
    """
    try:
        asked = checked_arguments(path, dict.fromkeys(("columns", "where", "height_unit")), TRACK_SLOTS, "track")
        if dict(asked.choices).keys() & {"time", "date", "id"}:
            return True
        members = read_members(asked.path, MAX_TRACK_FILE_BYTES)
        return first_readable(members, lambda member: _holds_tracks(RecordSource(member, asked.choices), asked))[0]
    except InputError:  # The reader for its own kind will say what is wrong.
        return False


def _holds_tracks(source: RecordSource, asked: Asked) -> bool:
    if is_gpx(source.text):
        return re.search(r"<(?:\w{1,20}:)?trkpt\b", source.text) is not None
    records = list(islice(source.records(), _RECORDS_AT_ONCE))
    if not records:
        raise NoSitesError(f"{source.name} has no records.")
    layout = records[0].layout
    columns = columns_of(layout, track_choices(layout, asked.choices))
    if "time" not in columns or not has_coordinates(columns):
        return False
    if any(re.match(r"-?\d{4}", cell) for cell in cells_of(records, columns["lat"])[:100]):  # x, y and z in km.
        return False
    names = cells_of(records, columns.get("name"))
    has_times = any(re.search(r"\d:\d\d|\d{9}", cell) for cell in cells_of(records, columns["time"]))
    # A gazetteer repeats a few names, as it does Springfield. Nearly every row of a track repeats one.
    return has_times and (names_vehicles(layout) or 3 * len(set(names)) <= 2 * len(names))


def _read_member(member: Member, asked: Asked) -> VehicleList:
    source = RecordSource(member, asked.choices)
    default_name = Path(asked.path).name.partition(".")[0] or "vehicle"
    passed_over: list[str] = []
    records = (
        gpx_records(source.text, source.name, default_name, passed_over) if is_gpx(source.text) else source.records()
    )
    gathering = Gathering(source.name, asked, default_name)
    try:
        wanted = Filter(asked.where, source.name, "fix")
        for part in _parts(records, source, asked.choices):
            for _, alike in groupby(wanted.kept(part), key=lambda record: record.layout):
                gathering.add(list(alike))
        wanted.check()
        vehicles = gathering.vehicles()
    except NoSitesError as error:
        raise NoSitesError(f"{_of_tracks(str(error))} {_WAY_IN}") from None
    except InputError as error:
        raise InputError(f"{error} {_WAY_IN}") from None
    return replace(vehicles, warnings=(*source.warnings(), *passed_over, *vehicles.warnings))


def _parts(records: Iterator[Record], source: RecordSource, choices: Choices) -> Iterator[list[Record]]:
    """The records, some thousands at a time. The first part must show that they are fixes."""
    part = list(islice(records, _RECORDS_AT_ONCE))
    if not part:
        begins = quoted(source.text.strip().partition("\n")[0])
        raise NoSitesError(f"{source.name} holds no fixes: it begins {begins}. Give each a time and a position.")
    check_choices(part, choices, source.name)
    layouts = {record.layout for record in part}
    if any(_is_guessed(layout, choices) for layout in layouts):
        raise InputError(f"{source.name} has no header. Add one, such as name,time,lat,lon,height.")
    if not any("time" in columns_of(layout, track_choices(layout, choices)) for layout in layouts):
        raise NoSitesError(f"{source.name} has no column for the time of each fix. {columns_there(part)}")
    while part:
        yield part
        part = list(islice(records, _RECORDS_AT_ONCE))


def _is_guessed(layout: Layout, choices: Choices) -> bool:
    """The shapes that tell a site's columns without a header would take Unix time for a latitude."""
    return not any(layout.headings) and not dict(choices).keys() >= {"time", *AXES}


def _of_tracks(refusal: str) -> str:
    """The site readers' refusal of a text that is no table, in the words for a track."""
    refusal = refusal.replace(" holds no sites", " holds no fixes", 1)
    return re.sub(
        r"Give a table with the header .*", "Give a table with the header name,time,lat,lon, or GPX.", refusal
    )
