"""Site files, told apart by their content."""

import os
import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import islice
from typing import Any

from constellation.basics.errors import InputError, counted, first_few, quoted, stray_lines_warning
from constellation.basics.limits import MAX_SITE_FILE_BYTES, MAX_SITES
from constellation.basics.places import Site, SiteList
from constellation.formats.containers import Member
from constellation.formats.documents import is_json, is_xml
from constellation.formats.sites.column_checks import ColumnCheck
from constellation.formats.sites.columns import SLOTS, Choices, Label, Layout, checked_choices, find_column
from constellation.formats.sites.filters import columns_there, matching
from constellation.formats.sites.records import NoSitesError, Record
from constellation.formats.sites.tables import read_table
from constellation.formats.sites.trees import SiteFinder
from constellation.formats.text import NotTextError, decode, plain_spaces, read_members
from constellation.formats.trees import read_trees

_TITLE_LINES = 50
_PAPERWORK = re.compile(r"[(/](?:read_?me|licen[cs]e|copying)[^/]*\)$", re.I)
_WAY_IN = (
    "To say which column is which, or which rows to keep, give the file as "
    '{ file = "…", columns = { lat = 1, lon = 0 }, where = { status = "operational" } }, '
    "with headings or positions from 0."
)


def read_sites(
    path: str | os.PathLike[str] | Mapping[str, Any],
    columns: Mapping[str, str | int] | None = None,
    where: Mapping[str, Any] | None = None,
) -> SiteList:
    """The sites in a table, a workbook, GeoJSON, KML, JSON, XML or YAML, compressed or not.

    `path` is the file, or a mapping with the keys "file", "columns" and "where". `columns` gives the heading,
    or the position from 0, of any of "name", "lat", "lon", "height" and "weight"; the others are recognised.
    `where` keeps the records that have each given value, or any of a list of values.

    The result is a sequence of `Site`, with `warnings` about whatever was ignored and could matter.
    A name that comes again is made unique, as in "Springfield (2)". docs/site-files.md gives the forms.

        read_sites("towns.csv", columns={"weight": "population"}, where={"country": ["NO", "SE"]})
    """
    if isinstance(path, Mapping):
        if "file" not in path or path.keys() - {"file", "columns", "where"}:
            raise InputError(
                f"A site file has the keys {quoted(list(path))}. Give file, and perhaps columns and where."
            )
        return read_sites(path["file"], columns or path.get("columns"), where or path.get("where"))
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"{quoted(path)} names no site file. Give a path.")
    try:
        choices = checked_choices(columns)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return _first_with_sites(read_members(os.path.expanduser(path), MAX_SITE_FILE_BYTES), choices, where)


def _first_with_sites(members: list[Member], choices: Choices, where: Mapping[str, Any] | None) -> SiteList:
    """Archives often hold one list in several forms, so to join their files would repeat every site."""
    refusals = []
    for member in sorted(members, key=lambda member: bool(_PAPERWORK.search(member.source))):
        try:
            sites = _read_member(member, choices, where)
        except (NoSitesError, NotTextError) as error:
            refusals.append(error)
            continue
        if others := [other.source for other in members if other is not member]:
            return replace(sites, warnings=(*sites.warnings, f"Read {member.source}, and not {first_few(others)}."))
        return sites
    raise NoSitesError(str(refusals[0]))


def _read_member(member: Member, choices: Choices, where: Mapping[str, Any] | None) -> SiteList:
    text, warnings = decode(member.content, member.source)
    strays: list[tuple[int, str]] = []
    finder = SiteFinder(member.source, choices)
    try:
        records = _all_records(plain_spaces(text), finder, strays)
        _check_choices(records, choices, member.source)
        sites = _to_sites(matching(records, where, member.source), choices, member.source)
    except InputError as error:
        raise type(error)(f"{error} {_WAY_IN}") from None
    found = [*warnings, *stray_lines_warning(member.source, strays)]
    if skipped := finder.skipped:
        found.append(
            f"{member.source}: skipped {counted(len(skipped), 'item')} without a point of its own "
            f"among the sites ({first_few(skipped)})."
        )
    return replace(sites, warnings=(*found, *sites.warnings))


def _all_records(text: str, finder: SiteFinder, strays: list[tuple[int, str]]) -> list[Record]:
    records = list(islice(_records(text, finder, strays), MAX_SITES + 1))
    if len(records) > MAX_SITES:
        raise _too_many(finder.source)
    if not records:
        raise NoSitesError(
            f"{finder.source} holds no sites: it begins {quoted(text.strip().partition(chr(10))[0])}. "
            "Give each site a latitude and a longitude."
        )
    return records


def _records(text: str, finder: SiteFinder, strays: list[tuple[int, str]]) -> Iterator[Record]:
    if is_xml(text) and re.search(r"<(?:\w{1,20}:)?(?:kml|Placemark)\b", text):
        yield from finder.in_kml(text)
        return
    trees = read_trees(text, finder.source, strays)
    found = [record for tree in trees or () for record in finder.in_tree(tree)]
    # Lines such as "Oslo: 59.9 10.7" are valid YAML, and yet a table.
    if found or is_json(text) or is_xml(text):
        yield from found
    elif text.count("\n") - text.count("\n\n") > MAX_SITES + _TITLE_LINES:
        raise _too_many(finder.source)
    else:
        yield from read_table(text, finder.source, finder.choices, strays)


def _too_many(source: str) -> InputError:
    return InputError(f"{source} holds more than the limit of {MAX_SITES:,} sites. Give fewer.")


def _check_choices(records: list[Record], choices: Choices, source: str) -> None:
    for slot, label in choices:
        found = ((find_column(record.layout.headings, label), record) for record in records)
        if label != "" and not any(column and column.position < len(record.values) for column, record in found):
            raise InputError(f"{source}: columns.{slot} is {label!r}, which no record has. {columns_there(records)}")


def _to_sites(records: list[Record], choices: Choices, source: str) -> SiteList:
    groups: dict[Layout, list[Record]] = {}
    for record in records:
        groups.setdefault(record.layout, []).append(record)
    checks = {layout: ColumnCheck(group, choices) for layout, group in groups.items()}
    mark = _decimal_mark(groups, checks)
    sites, repeated = _named_apart(
        [record.to_site(checks[record.layout].columns, f"site-{k}", mark) for k, record in enumerate(records)]
    )
    warnings_by_field: dict[str, str] = {}
    used: dict[str, Label] = {}
    for check in checks.values():
        warnings_by_field = dict(reversed(list(check.warnings()))) | warnings_by_field
        used = {slot: check.layout.label(column.position) for slot, column in check.columns.items()} | used
    warnings = [f"{source}: {warning}" for warning in warnings_by_field.values()]
    if repeated:
        warnings.append(
            f"{source}: {counted(len(repeated), 'site')} with the name of an earlier one, "
            f"kept as {first_few([repr(name) for name in repeated])}."
        )
    unused = dict.fromkeys(check.layout.label(index) for check in checks.values() for index in check.unused)
    return SiteList(tuple(sites), tuple(warnings), {slot: used[slot] for slot in SLOTS if slot in used}, tuple(unused))


def _decimal_mark(groups: dict[Layout, list[Record]], checks: dict[Layout, ColumnCheck]) -> str | None:
    """Angles never reach the thousands, so they show which mark the file uses for fractions."""
    angles = "".join(
        column.value(record.values)
        for layout, group in groups.items()
        for slot, column in checks[layout].columns.items()
        if slot.startswith(("lat", "lon"))
        for record in group
    )
    return "," if "," in angles else "." if "." in angles else None


def _named_apart(sites: list[Site]) -> tuple[list[Site], list[str]]:
    """The sites with distinct names, and the new names that this took."""
    taken = {site.name for site in sites}
    copies: dict[str, int] = {}
    distinct = []
    new_names = []
    for site in sites:
        if site.name not in copies:
            copies[site.name] = 1
            distinct.append(site)
            continue
        name = site.name
        while name in taken:
            copies[site.name] += 1
            name = f"{site.name} ({copies[site.name]})"
        taken.add(name)
        new_names.append(name)
        distinct.append(replace(site, name=name))
    return distinct, new_names
