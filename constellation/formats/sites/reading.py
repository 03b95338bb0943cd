"""Site files, told apart by their content."""

import os
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import islice
from typing import Any

from constellation.basics.errors import InputError, counted, first_few, quoted
from constellation.basics.limits import MAX_SITE_FILE_BYTES, MAX_SITES
from constellation.basics.places import Site, SiteList
from constellation.formats.containers import Member
from constellation.formats.sites.column_checks import HIGHEST_GROUND_M, ColumnCheck, feet_warning
from constellation.formats.sites.columns import SLOTS, Label, Layout, columns_of
from constellation.formats.sites.filters import Filter
from constellation.formats.sites.finding import Asked, RecordSource, check_choices, checked_arguments, first_readable
from constellation.formats.sites.records import NoSitesError, Record, unique_names
from constellation.formats.tables import is_spreadsheet_error
from constellation.formats.text import read_members

_WAY_IN = (
    "To say which column is which, or which rows to keep, give the file as "
    '{ file = "…", columns = { lat = 1, lon = 0 }, where = { status = "operational" } }, '
    "with headings or positions from 0."
)


def read_sites(
    path: str | os.PathLike[str] | Mapping[str, Any],
    columns: Mapping[str, str | int] | None = None,
    where: Mapping[str, Any] | None = None,
    height_unit: str | None = None,
) -> SiteList:
    """The sites in a table, a workbook, GeoJSON, KML, GraphML, GML, JSON, XML, YAML or TOML, compressed or not.

    docs/site-files.md gives the forms.

    Args:
        path: The file, or a mapping with the key "file" and any of the other arguments.
        columns: The heading, or the position from 0, of any of "name", "lat", "lon", "height" and "weight". The
            others are recognised.
        where: Keeps the records that have each given value, or any of a list of values.
        height_unit: "m", "km" or "ft", for heights whose unit the file does not state. By default they are metres.

    Returns:
        A sequence of `Site`, with `warnings` about whatever was ignored and could matter. A name that comes again
        is made unique, as in "Springfield (2)".

    Examples:
        ```python
        constellation.read_sites("towns.csv", columns={"weight": "population"}, where={"country": ["NO", "SE"]})
        ```
    """
    asked = checked_arguments(path, {"columns": columns, "where": where, "height_unit": height_unit}, SLOTS, "site")
    members = read_members(asked.path, MAX_SITE_FILE_BYTES)
    sites, unread = first_readable(members, lambda member: _read_member(member, asked))
    return replace(sites, warnings=(*sites.warnings, *unread))


def _read_member(member: Member, asked: Asked) -> SiteList:
    source = RecordSource(member, asked.choices)
    try:
        records = _all_records(source)
        check_choices(records, asked.choices, source.name)
        wanted = Filter(asked.where, source.name, "site")
        records = wanted.kept(records)
        wanted.check()
        records, unplaced = _with_positions(records, asked, source.name)
        sites = _to_sites(records, asked, source.name)
    except InputError as error:
        raise type(error)(f"{error} {_WAY_IN}") from None
    return replace(sites, warnings=(*source.warnings(), *unplaced, *sites.warnings))


def _all_records(source: RecordSource) -> list[Record]:
    records = list(islice(source.records(), MAX_SITES + 1))
    if len(records) > MAX_SITES:
        raise InputError(f"{source.name} holds more than the limit of {MAX_SITES:,} sites. Give fewer.")
    if not records:
        raise NoSitesError(
            f"{source.name} holds no sites: it begins {quoted(source.text.strip().partition(chr(10))[0])}. "
            "Give each site a latitude and a longitude."
        )
    return records


def _with_positions(records: list[Record], asked: Asked, source: str) -> tuple[list[Record], list[str]]:
    """The records that have a position, and a warning about the rest. If most have none, a column is wrong."""
    placed = []
    unplaced = []
    for record in records:
        columns = columns_of(record.layout, asked.choices)
        if record.lacks_position(columns):
            place = record.place.removeprefix(source).strip()
            name = record.name(columns)
            unplaced.append(f"{quoted(name, 40)} ({place})" if name else place)
        else:
            placed.append(record)
    if len(unplaced) > len(placed):
        raise InputError(
            f"{source}: {len(unplaced):,} of its {counted(len(records), 'site')} have no latitude and longitude: "
            f"{first_few(unplaced)}. Fill them in, or leave those rows out."
        )
    warning = f"{source}: skipped {counted(len(unplaced), 'site')} without coordinates: {first_few(unplaced, 5)}."
    return placed, [warning] if unplaced else []


def _to_sites(records: list[Record], asked: Asked, source: str) -> SiteList:
    groups: dict[Layout, list[Record]] = {}
    for record in records:
        groups.setdefault(record.layout, []).append(record)
    checks = {layout: ColumnCheck(group, asked.choices, asked.height_unit) for layout, group in groups.items()}
    marks = {check.decimal_mark for check in checks.values()}
    mark = "," if "," in marks else "." if "." in marks else None
    sites = [
        record.to_site(checks[record.layout].columns, f"site-{k}", mark, asked.height_unit)
        for k, record in enumerate(records)
    ]
    # Records of many layouts would repeat one warning, so only the first on each topic is kept.
    warnings_by_topic: dict[str, str] = {}
    used: dict[str, Label] = {}
    for check in checks.values():
        warnings_by_topic = dict(reversed(list(check.warnings()))) | warnings_by_topic
        used = {slot: check.layout.label(column.position) for slot, column in check.columns.items()} | used
    warnings = [f"{source}: {warning}" for warning in warnings_by_topic.values()]
    warnings += _error_names(sites, records)
    too_high = (
        (record.place, site.height_m)
        for site, record in zip(sites, records, strict=True)
        if site.height_m > HIGHEST_GROUND_M and not record.states_height_unit(checks[record.layout].columns)
    )
    if not asked.height_unit:
        warnings += [feet_warning(*each, "any on Earth") for each in islice(too_high, 1)]
    names, repeated = unique_names([site.name for site in sites], source, "site")
    sites = [site if site.name == name else replace(site, name=name) for site, name in zip(sites, names, strict=True)]
    unused = dict.fromkeys(check.layout.label(index) for check in checks.values() for index in check.unused)
    columns = {slot: used[slot] for slot in SLOTS if slot in used}
    return SiteList(tuple(sites), (*warnings, *repeated), columns, tuple(unused))


def _error_names(sites: list[Site], records: list[Record]) -> Iterator[str]:
    """The place of such a site is sound, so it is kept."""
    for site, record in zip(sites, records, strict=True):
        if is_spreadsheet_error(site.name):
            yield f"{record.place}: the name {site.name!r} is a spreadsheet's error. The site is kept under it."
            return
