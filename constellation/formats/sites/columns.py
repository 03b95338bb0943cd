"""Which value of a record holds each field: as the user says, or else as the headings do."""

import re
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

from constellation.basics.errors import InputError, quoted
from constellation.formats.coordinates import split_position
from constellation.formats.sites.headings import (
    AXES,
    FIELDS,
    POSITION,
    Meaning,
    axes_in,
    bare_part,
    meaning_of,
    unit_of,
    words_of,
)

Label = str | int  # A heading, or a position from 0.
Choices = tuple[tuple[str, Label], ...]  # Fields, each with its column; "" for none.

PARTS = ("minutes", "seconds", "hemisphere", "unit")
SLOTS = (*FIELDS, *(f"{axis}_{part}" for axis in AXES for part in PARTS), "height_unit")
"""What a column can hold: a field, or a part of one."""


class Layout(NamedTuple):
    """The columns that records share.

    `readings` are the headings as they are recognised: "city" for the heading "location.city".
    `guessed` stands in for them where a table has no header.
    """

    headings: tuple[str, ...]
    readings: tuple[str, ...]
    guessed: Choices = ()

    def label(self, index: int) -> Label:
        """What the user would call a column in `columns`."""
        heading = self.headings[index] if index < len(self.headings) else ""
        return heading if heading and self.headings.count(heading) == 1 else index


class Column(NamedTuple):
    """A position in a record. With `item`, it is one of several numbers in that cell."""

    position: int
    item: int | None = None
    unit: str = ""

    def value(self, values: Sequence[str]) -> str:
        text = values[self.position] if self.position < len(values) else ""
        if self.item is None:
            return text
        items = split_position(text)
        if self.item >= len(items) == 2:  # This position has no height.
            return ""
        # With more than three, the commas may be decimal ones, or the spaces may be within an angle.
        return items[self.item] if self.item < len(items) <= 3 else text


Columns = Mapping[str, Column]


def checked_choices(columns: Mapping[str, Label] | None, slots: Sequence[str]) -> Choices:
    """The user's `columns`, if each is a field with a heading or a position."""
    if not isinstance(columns, Mapping | None):
        raise InputError(f'columns is {quoted(columns)}. Give a table such as {{ weight = "population" }}.')
    for slot, label in (columns or {}).items():
        if slot not in slots:
            fields = ", ".join(field for field in slots if "_" not in field)
            raise InputError(f"columns has {quoted(slot)}, which is no field. The fields are {fields}.")
        if isinstance(label, bool) or not isinstance(label, str | int) or (isinstance(label, int) and label < 0):
            raise InputError(f"columns.{slot} is {quoted(label)}. Give a heading, or a position from 0.")
    return tuple((columns or {}).items())


@lru_cache(maxsize=4096)
def find_column(headings: tuple[str, ...], label: Label) -> Column | None:
    """By position, by heading in any case, by the end of a dotted heading, or as "heading.N" for its Nth number."""
    if isinstance(label, int):
        return Column(label)
    wanted = label.strip().casefold()
    folded = [heading.casefold() for heading in headings]
    if not wanted:
        return None
    if label in headings or wanted in folded:
        return Column(headings.index(label) if label in headings else folded.index(wanted))
    if within := [index for index, heading in enumerate(folded) if heading.endswith(f".{wanted}")]:
        return Column(min(within, key=lambda index: folded[index].count(".")))
    if re.fullmatch("[0-9]{1,6}", wanted):
        return Column(int(wanted))
    whole, _, item = label.rpartition(".")
    column = find_column(headings, whole) if re.fullmatch("[0-9]", item) else None
    return column and column._replace(item=int(item))


@lru_cache(maxsize=4096)
def columns_of(layout: Layout, choices: Choices = ()) -> Columns:
    """The column of each field, and of each part of one, that these records have."""
    chosen = {slot: find_column(layout.headings, label) for slot, label in choices}
    taken = {column.position for column in chosen.values() if column and column.item is None}
    readings = ["" if index in taken else reading for index, reading in enumerate(layout.readings)]
    found = _recognised(readings) | {slot: Column(int(at)) for slot, at in layout.guessed if at not in taken}
    columns = {slot: column for slot, column in (found | chosen).items() if column}
    columns = {
        slot: column for slot, column in _parts_beside(columns, readings).items() if slot not in chosen
    } | columns
    for field in (*AXES, "height"):
        if field in columns and (position := columns[field].position) < len(layout.headings):
            columns[field] = columns[field]._replace(unit=unit_of(layout.headings[position], field))
    return columns


def has_coordinates(columns: Columns) -> bool:
    return "lat" in columns and "lon" in columns


def _recognised(readings: list[str]) -> dict[str, Column]:
    candidates: dict[str, list[tuple[Meaning, int]]] = {}
    for index, meaning in enumerate(_meanings(readings)):
        if meaning:
            candidates.setdefault(meaning.slot, []).append((meaning, index))
    columns = {}
    for slot, rivals in candidates.items():
        # Of "from_lat" and "to_lat", neither is the latitude.
        loose = [rival for rival in rivals if rival[0].is_loose]
        if sure := [rival for rival in rivals if len(loose) < 2 or not rival[0].is_loose]:
            columns[slot] = Column(min(sure)[1])
    for axis in AXES:
        part = columns.get(f"{axis}_hemisphere")
        if part and axis not in candidates and axes_in(readings[part.position]):  # As in "Latitude (N/S)".
            columns[axis] = columns.pop(f"{axis}_hemisphere")
    if not candidates.keys() & AXES:
        pairs = [(index, axes) for index, reading in enumerate(readings) if len(axes := axes_in(reading)) == 2]
        pairs = [pair for pair in pairs if readings[pair[0]] != POSITION] or pairs
        if len(pairs) == 1:
            columns |= {axis: Column(pairs[0][0], item) for item, axis in enumerate(pairs[0][1])}
    return columns


def _meanings(readings: list[str]) -> list[Meaning | None]:
    """Each heading's meaning, where the others decide it: "lat_min" beside "lat_max", "lat_s" beside "lat_m"."""
    meanings = [meaning_of(reading) for reading in readings]
    if not any(meaning and meaning.slot.endswith("_minutes") for meaning in meanings):
        return meanings
    if any("max" in words_of(reading) and axes_in(reading) for reading in readings):
        return [None if meaning and meaning.slot.endswith("_minutes") else meaning for meaning in meanings]
    for index, reading in enumerate(readings):
        if re.fullmatch(r"(?:lat|long?|lng)(?:itude)?[\W_]*s\W*", reading, re.I):
            meanings[index] = Meaning("lat_seconds" if reading.lower().startswith("lat") else "lon_seconds")
    return meanings


def _parts_beside(columns: Columns, readings: list[str]) -> dict[str, Column]:
    """Columns headed just "min", "sec" or "unit" belong to the field that they follow."""
    parts: dict[str, Column] = {}
    for field in columns.keys() & {*AXES, "height"}:
        index = columns[field].position + 1
        while index < len(readings) and (part := bare_part(readings[index])):
            if part != "hemisphere" and f"{field}_{part}" in SLOTS:
                parts.setdefault(f"{field}_{part}", Column(index))
            index += 1
    # One column of "minutes" after both coordinates is a duration.
    of_both = {part for part in PARTS if all(f"{axis}_{part}" in parts for axis in AXES)}
    return {slot: column for slot, column in parts.items() if slot == "height_unit" or slot[4:] in of_both}
