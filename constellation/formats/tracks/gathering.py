"""The fixes of a file, gathered part by part so that its records are never all in memory."""

import re
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from constellation.basics.errors import InputError, counted, first_few, quoted
from constellation.basics.limits import MAX_FIXES, MAX_SITES
from constellation.basics.vehicles import VehicleList
from constellation.formats.sites.column_checks import ColumnCheck, feet_warning, setting
from constellation.formats.sites.columns import Label, Layout, has_coordinates
from constellation.formats.sites.finding import Asked
from constellation.formats.sites.headings import AXES
from constellation.formats.sites.records import NO_VALUE, Record, tidy_name, unique_names
from constellation.formats.tables import is_spreadsheet_error
from constellation.formats.tracks.assembly import Assembly
from constellation.formats.tracks.columns import TRACK_SLOTS, is_local_time, track_choices
from constellation.formats.tracks.fixes import Fixes, cells_of, read_fixes

_HIGHEST_FLIGHT_M = 16_000  # Business jets stop at 51,000 ft.
_NO_ID = ""  # The key of the one vehicle of a file that names none.
_HAS_ZONE = re.compile(r":\d\d(?:\.\d+)? ?(?:Z|UTC|GMT|[-+]\d)|^\d{9}")  # Unix time needs none.
_ROUNDED = re.compile(r"\d[.,]\d+E\+\d+")  # A spreadsheet shows an MMSI so, and different ships then look alike.
_FORMATTED_MMSI = re.compile(r"(\d{3})[,. ']?(\d{3})[,. ']?(\d{3})(?:[.,]0+)?")


@dataclass
class _Owner:
    """A vehicle, as far as the rows so far tell."""

    index: int
    name: str = ""


class Gathering:
    """Give `add` each part of the records, and then ask for the `vehicles`."""

    def __init__(self, source: str, asked: Asked, default_name: str) -> None:
        self._source = source
        self._asked = asked
        self._default_name = default_name
        self._checks: dict[Layout, ColumnCheck] = {}
        self._owners: dict[str, _Owner] = {}
        self._parts: list[Fixes] = []
        self._owner_parts: list[np.ndarray] = []
        # Each part's places are one text, since millions of short ones would take more room than the fixes.
        self._places: list[str] = []
        self._starts = [0]
        self._skipped: list[str] = []
        self._too_high: list[str] = []

    def add(self, records: Sequence[Record]) -> None:
        """Records that share a layout."""
        layout = records[0].layout
        if layout not in self._checks:
            self._checks[layout] = ColumnCheck(
                records, track_choices(layout, self._asked.choices), self._asked.height_unit
            )
        check = self._checks[layout]
        if not has_coordinates(check.columns):
            raise InputError(f"{records[0].place}: only one of latitude and longitude is given. Add the other.")
        keys = self._keys(records, check)
        usable = self._usable(records, keys, check)
        self._skipped += [self._short(records[k].place) for k in np.flatnonzero(~usable).tolist()]
        keys = [key for key, is_usable in zip(keys, usable.tolist(), strict=True) if is_usable]
        records = [record for record, is_usable in zip(records, usable.tolist(), strict=True) if is_usable]
        if not records:
            return
        if self._starts[-1] + len(records) > MAX_FIXES:
            raise InputError(
                f"{self._source} holds more than the limit of {MAX_FIXES:,} fixes. Keep fewer vehicles with where, "
                "or a fix a minute for each."
            )
        fixes = read_fixes(records, check.columns, check.decimal_mark, self._asked.height_unit)
        self._check_heights(records, fixes, check)
        self._parts.append(fixes)
        self._owner_parts.append(self._owners_of(records, keys, check))
        self._places.append("\0".join([record.place for record in records]).replace(f"{self._source} ", ""))
        self._starts.append(self._starts[-1] + len(records))

    def vehicles(self) -> VehicleList:
        source = self._source
        # AIS archives have a few such rows. If most are, a column is wrong.
        if len(self._skipped) > self._starts[-1]:
            raise InputError(
                f"{source}: {len(self._skipped):,} of its {counted(len(self._skipped) + self._starts[-1], 'row')} lack "
                f"a name, a time or a position ({first_few(self._skipped)}). Fill them in, or leave them out."
            )
        given = [owner.name or tidy_name(key) or self._default_name for key, owner in self._owners.items()]
        names, repeated = unique_names(given, source, "vehicle")
        fixes = Fixes(*map(np.concatenate, zip(*self._parts, strict=True)))
        assembly = Assembly(fixes, np.concatenate(self._owner_parts), names, self._place_of)
        warnings = [*self._column_warnings(), *self._too_high, *repeated]
        if 1 < len(names) == self._starts[-1]:
            warnings.append(
                f"{source}: each of its {len(names):,} vehicles has one fix, so none moves. If the names only number "
                'the rows, give the right column as the name, or columns = { name = "" } for one vehicle.'
            )
        if self._skipped:
            rows = counted(len(self._skipped), "row")
            warnings.append(
                f"{source}: skipped {rows} without a name, a time or a position ({first_few(self._skipped)})."
            )
        warnings += [f"{source} {warning}" for warning in assembly.warnings()]
        checks = self._checks.values()
        used: dict[str, Label] = {}
        for check in checks:
            used = {slot: check.layout.label(column.position) for slot, column in check.columns.items()} | used
        unused = dict.fromkeys(check.layout.label(index) for check in checks for index in check.unused)
        columns = {slot: used[slot] for slot in TRACK_SLOTS if slot in used}
        return VehicleList(tuple(assembly.vehicles()), tuple(warnings), columns, tuple(unused))

    def _keys(self, records: Sequence[Record], check: ColumnCheck) -> list[str | None]:
        """What tells each record's vehicle from the others; None if its cell for that is blank."""
        column = check.columns.get("id") or check.columns.get("name")
        if column is None:  # In a tree, the fixes may stand under their vehicle's name.
            return [_name_around(record) or _NO_ID for record in records]
        cells = cells_of(records, column)
        keys: dict[str, str | None] = {}
        for cell in dict.fromkeys(cells):
            if is_spreadsheet_error(cell) or _ROUNDED.fullmatch(cell):
                place = records[cells.index(cell)].place
                raise InputError(f"{place}: {cell} is a spreadsheet's error, not a name. Correct it.")
            keys[cell] = None if cell.lower() in NO_VALUE else _tidy_identifier(cell)
        return [keys[cell] for cell in cells]

    def _usable(self, records: Sequence[Record], keys: list[str | None], check: ColumnCheck) -> np.ndarray:
        columns = check.columns
        usable = np.array([key is not None for key in keys])
        times = cells_of(records, columns.get("time"))
        if blank := {text for text in set(times) if text.lower() in NO_VALUE}:
            usable &= np.array([text not in blank for text in times])
        lat_cells, lon_cells = (cells_of(records, columns[axis]) for axis in AXES)
        for index, cell in enumerate(lat_cells):
            if len(cell) <= len("null") or cell.startswith("91"):
                # AIS sends 91°, 181° for a position that is not available.
                is_unavailable = cell.startswith("91") and lon_cells[index].startswith("181")
                usable[index] &= not is_unavailable and not records[index].lacks_position(columns)
        return usable

    def _owners_of(self, records: Sequence[Record], keys: list[str | None], check: ColumnCheck) -> np.ndarray:
        owners = self._owners
        for key in dict.fromkeys(keys):
            owners.setdefault(key or _NO_ID, _Owner(len(owners)))
        if len(owners) > MAX_SITES:
            raise InputError(f"{self._source} holds more than the limit of {MAX_SITES:,} vehicles. Give fewer.")
        if "id" in check.columns:
            # A callsign is blank in some rows, and changes between flights. The first that is given names it.
            for key, name in dict.fromkeys(zip(keys, cells_of(records, check.columns.get("name")), strict=True)):
                owner = owners[key or _NO_ID]
                owner.name = owner.name or ("" if name.lower() in NO_VALUE else tidy_name(name))
        return np.array([owners[key or _NO_ID].index for key in keys])

    def _check_heights(self, records: Sequence[Record], fixes: Fixes, check: ColumnCheck) -> None:
        if self._too_high or self._asked.height_unit:
            return
        for index in np.flatnonzero(fixes.height_m > _HIGHEST_FLIGHT_M)[:1]:
            if not records[index].states_height_unit(check.columns):
                self._too_high = [feet_warning(records[index].place, fixes.height_m[index], "any airliner's")]

    def _column_warnings(self) -> Iterator[str]:
        by_topic: dict[str, str] = {}
        for check in self._checks.values():
            by_topic = {topic: text for topic, text in reversed(list(check.warnings())) if topic != "name"} | by_topic
            chosen = dict(self._asked.choices)
            by_topic |= _local_times(check)
            is_undecided = any(slot not in check.columns and slot not in chosen for slot in ("name", "height"))
            if is_undecided and check.unused and not any(check.layout.headings):
                by_topic["unread"] = (
                    f"it has no header, and position {first_few(check.unused)} is not read. If that is the name or "
                    'the height, add it to columns; height = "" and name = "" say that there is none.'
                )
            if _NO_ID in self._owners and "name" not in chosen and (index := _likely_name(check)) is not None:
                label = check.layout.label(index)
                by_topic.setdefault(
                    "name",
                    f"no column names the vehicles, so all rows are taken as one, {quoted(self._default_name)}. "
                    f"If column {label!r} tells them apart, give {setting({'name': label})}.",
                )
        return (f"{self._source}: {warning}" for warning in by_topic.values())

    def _short(self, place: str) -> str:
        return place.removeprefix(f"{self._source} ")

    def _place_of(self, row: int) -> str:
        part = bisect_right(self._starts, row) - 1
        return self._places[part].split("\0")[row - self._starts[part]]


def _local_times(check: ColumnCheck) -> dict[str, str]:
    """A warning, by its topic, if the heading gives a zone and the times themselves do not."""
    column = check.columns.get("time")
    heading = check.layout.label(column.position) if column else ""
    if not column or not is_local_time(str(heading)) or _HAS_ZONE.search(column.value(check.rows[0])):
        return {}
    return {"zone": f"the times under {heading!r} are taken as UTC. If they are not, end each with its offset: +02:00."}


def _tidy_identifier(cell: str) -> str:
    """pandas saves an MMSI as 367000001.0 if its column has a gap, and a spreadsheet may group its digits."""
    mmsi = _FORMATTED_MMSI.fullmatch(cell)
    return "".join(mmsi.groups()) if mmsi else tidy_name(cell)


def _name_around(record: Record) -> str:
    """The name of what encloses a record of a tree, or else the key that its list stands under."""
    headings = tuple(record.around)
    found = dict(track_choices(Layout(headings, headings), ()))
    index = found.get("name", "")
    name = record.around[headings[index]] if isinstance(index, int) else record.around.get("id", "")
    return tidy_name(name or record.list_key)


def _likely_name(check: ColumnCheck) -> int | None:
    """An unread column of text or whole numbers that has several values, and repeats them."""
    for index in check.unused:
        cells = [row[index] for row in check.rows if index < len(row) and row[index]]
        if 1 < len(set(cells)) < len(cells) and not any("." in cell for cell in cells):
            return index
    return None
