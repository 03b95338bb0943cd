"""From a file to its records, whatever its format. Sites and vehicles' tracks are both read through this."""

import os
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple, TypeVar

from constellation.basics.errors import InputError, counted, first_few, quoted, stray_lines_warning
from constellation.formats.containers import Member
from constellation.formats.documents import is_json, is_xml
from constellation.formats.sites.columns import Choices, checked_choices, find_column
from constellation.formats.sites.filters import columns_there
from constellation.formats.sites.headings import HEIGHT_UNITS, unit_named
from constellation.formats.sites.networks import is_gml, is_graphml, network_records
from constellation.formats.sites.records import NoSitesError, Record
from constellation.formats.sites.tables import read_table
from constellation.formats.sites.trees import SiteFinder
from constellation.formats.text import NotTextError, decode, plain_spaces
from constellation.formats.trees import read_trees, toml_tree

T = TypeVar("T")

_PAPERWORK = re.compile(r"[(/](?:read_?me|licen[cs]e|copying)[^/]*\)$", re.I)
_SETTINGS = ("columns", "where", "height_unit")


class Asked(NamedTuple):
    """A file, and what the user says about how to read it. `height_unit` is "" if they say nothing."""

    path: str
    choices: Choices
    where: Mapping[str, Any] | None
    height_unit: str


def checked_arguments(path: Any, given: Mapping[str, Any], slots: Sequence[str], kind: str) -> Asked:
    """A reader's arguments. `path` may be a mapping that holds the others, and `kind` is "site" or "track"."""
    if isinstance(path, Mapping):
        if "file" not in path or path.keys() - {"file", *_SETTINGS}:
            raise InputError(
                f"A {kind} file has the keys {quoted(list(path))}. "
                "Give file, and perhaps columns, where and height_unit."
            )
        return checked_arguments(path["file"], {key: given[key] or path.get(key) for key in _SETTINGS}, slots, kind)
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"{quoted(path)} names no {kind} file. Give a path.")
    unit = unit_named(str(given["height_unit"] or ""))
    if given["height_unit"] is not None and unit not in HEIGHT_UNITS:
        raise InputError(f'{path}: height_unit is {quoted(given["height_unit"])}. Give "m", "km" or "ft".')
    try:
        return Asked(os.path.expanduser(path), checked_choices(given["columns"], slots), given["where"], unit or "")
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def first_readable(members: list[Member], read: Callable[[Member], T]) -> tuple[T, tuple[str, ...]]:
    """What is in the first member that holds any, and a warning that names the others.

    Archives often hold one list in several forms, so to join their files would repeat every site.
    """
    refusals = []
    for member in sorted(members, key=lambda member: bool(_PAPERWORK.search(member.source))):
        try:
            found = read(member)
        except (NoSitesError, NotTextError) as error:
            refusals.append(error)
            continue
        others = [other.source for other in members if other is not member]
        return found, (f"Read {member.source}, and not {first_few(others)}.",) if others else ()
    raise NoSitesError(str(refusals[0]))


class RecordSource:
    """One file's text. Once its records have been read, `warnings` tells of all that was passed over."""

    def __init__(self, member: Member, choices: Choices) -> None:
        text, self._encoding_warnings = decode(member.content, member.source)
        self.text = plain_spaces(text)
        self.name = member.source
        self._finder = SiteFinder(member.source, choices)
        self._strays: list[tuple[int, str]] = []

    def records(self) -> Iterator[Record]:
        text = self.text
        finder = self._finder
        if is_xml(text) and re.search(r"<(?:\w{1,20}:)?(?:kml|Placemark)\b", text):
            yield from finder.in_kml(text)
        elif is_graphml(text) or is_gml(text):
            yield from network_records(text, self.name, finder.choices)
        elif (settings := toml_tree(text, self.name)) is not None:
            yield from finder.in_tree(settings)
        else:
            trees = read_trees(text, self.name, self._strays)
            found = [record for tree in trees or () for record in finder.in_tree(tree)]
            # Lines such as "Oslo: 59.9 10.7" are valid YAML, and yet a table.
            is_tree = found or is_json(text) or is_xml(text)
            yield from found if is_tree else read_table(text, self.name, finder.choices, self._strays)

    def warnings(self) -> list[str]:
        found = [*self._encoding_warnings, *stray_lines_warning(self.name, self._strays)]
        if skipped := self._finder.skipped:
            found.append(
                f"{self.name}: skipped {counted(len(skipped), 'item')} without a point of its own "
                f"among the sites ({first_few(skipped)})."
            )
        return found


def check_choices(records: Sequence[Record], choices: Choices, source: str) -> None:
    """Refuse a column that the user names and no record has."""
    for slot, label in choices:
        found = ((find_column(record.layout.headings, label), record) for record in records)
        if label != "" and not any(column and column.position < len(record.values) for column, record in found):
            is_unit = slot == "height_unit" and unit_named(str(label)) in HEIGHT_UNITS
            advice = f'For the unit itself, give height_unit = "{label}" beside columns. ' if is_unit else ""
            raise InputError(
                f"{source}: columns.{slot} is {label!r}, which no record has. {advice}{columns_there(records)}"
            )
