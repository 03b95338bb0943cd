"""What the values of a file say about its columns, beyond their headings."""

import json
import re
from collections.abc import Iterator, Sequence

from constellation.basics.errors import InputError
from constellation.formats.coordinates import hemisphere_letter, is_angle, parse_number, split_position
from constellation.formats.sites.columns import Choices, Column, Label, columns_of, has_coordinates
from constellation.formats.sites.headings import AXES, AXIS_NAMES, POSITION, looks_like, meaning_of
from constellation.formats.sites.records import Record

HIGHEST_GROUND_M = 9_000  # Everest is 8,849 m high.

_DEFAULTS = {"height": "every height is 0", "weight": "every weight is 1"}
_SAMPLE = 2_000  # Rows, spread over the file: enough to tell what a column holds.
_NUMBER = re.compile(r"[-+−]?\.?\d[\d.,' ]*(?:e[-+]?\d+)? ?(?:m|km|ft|%)?", re.I)


class ColumnCheck:
    """Records that share a layout. `columns` is what to read them with, and `warnings` what to warn of."""

    def __init__(self, records: Sequence[Record], choices: Choices, height_unit: str) -> None:
        self.layout = records[0].layout
        self.chosen = dict(choices)
        self.has_keys = all(record.key for record in records)
        self.rows = [record.values for record in records[:: 1 + len(records) // _SAMPLE]]
        self.columns = columns_of(self.layout, choices)
        self.height_unit = height_unit
        self._doubts: dict[str, str] = {}
        if has_coordinates(self.columns):
            found = (*self._hemispheres(), *self._not_numbers(), *self._not_heights(records))
            self.columns = columns_of(self.layout, (*choices, *found))
            self.columns = {**self.columns, **self._within_position(records)}

    @property
    def decimal_mark(self) -> str | None:
        """Angles never reach the thousands, so they show which mark the file uses for fractions."""
        parts = [column for slot, column in self.columns.items() if slot.startswith(AXES)]
        angles = "".join(column.value(row) for column in parts for row in self.rows)
        return "," if "," in angles else "." if "." in angles else None

    @property
    def unused(self) -> list[int]:
        """The positions of the columns that hold something and are not read."""
        used = {column.position for column in self.columns.values()}
        return [index for index in range(max(map(len, self.rows))) if index not in used and self._cells(index)]

    def warnings(self) -> Iterator[tuple[str, str]]:
        """Each thing that could matter and was ignored or guessed: its topic, and the sentence."""
        for field, default in _DEFAULTS.items():
            if self._is_open(field):
                for index in self.unused:
                    if looks_like(self._heading(index), field) and self._holds_numbers(index):
                        yield field, self._unread(index, default, field)
        if self._is_open("name") and not self.has_keys:
            texts = [index for index in self.unused if not self._holds_numbers(index) and self._is_varied(index)]
            for index in texts:
                yield "name", self._unread(index, "the sites are numbered", "name")
        for axis in AXES:
            for index in self._hemisphere_columns(axis):
                if any(hemisphere_letter(cell, AXIS_NAMES[axis]) in ("S", "W") for cell in self._cells(index)):
                    yield axis, self._unread(index, f"every {AXIS_NAMES[axis]} is positive", f"{axis}_hemisphere")
        yield from self._doubts.items()
        yield from self._unread_minutes()
        yield from self._overruled_unit()
        yield from self._guessed_among_many()
        yield from self._guessed_order()

    def _cells(self, index: int) -> list[str]:
        return [row[index] for row in self.rows if index < len(row) and row[index]]

    def _heading(self, index: int) -> str:
        return self.layout.headings[index] if index < len(self.layout.headings) else ""

    def _is_open(self, slot: str) -> bool:
        """Whether it has no column, and the user has not said that it has none."""
        return slot not in self.columns and self.chosen.get(slot) != ""

    def _holds_numbers(self, index: int) -> bool:
        cells = self._cells(index)
        return 2 * sum(_NUMBER.fullmatch(cell) is not None for cell in cells) >= len(cells)

    def _is_varied(self, index: int) -> bool:
        return 2 * len(set(self._cells(index))) > len(self.rows)

    def _hemisphere_columns(self, axis: str) -> list[int]:
        """The unused columns that mostly hold this axis's letters, if its angles show no sign of their own."""
        angles = "".join(self._cells(self.columns[axis].position))
        if not self._is_open(f"{axis}_hemisphere") or re.search("[-−–SW]", angles, re.I):
            return []
        return [
            index
            for index in self.unused
            if 2 * sum(bool(hemisphere_letter(cell, AXIS_NAMES[axis])) for cell in self._cells(index))
            > len(self._cells(index))
        ]

    def _hemispheres(self) -> Iterator[tuple[str, Label]]:
        """A column of North and South may be a region, so its heading, its place or its twin must agree."""
        found = {axis: self._hemisphere_columns(axis) for axis in AXES}
        twins = [len(indices) for indices in found.values()] == [1, 1] and found["lat"] != found["lon"]
        for axis, indices in found.items():
            last = max(column.position for slot, column in self.columns.items() if slot.startswith(axis))
            for index in indices:
                follows = index == last + 1 and all(len(cell) == 1 for cell in self._cells(index))
                if twins or follows or self._heading(index).lower().startswith(("hem", "quadrant")):
                    yield f"{axis}_hemisphere", index
                    break

    def _not_numbers(self) -> Iterator[tuple[str, Label]]:
        """A column such as "weight_class" has the field's name in its heading, and words below."""
        for field in _DEFAULTS.keys() & self.columns.keys() - self.chosen.keys():
            index = self.columns[field].position
            meaning = meaning_of(self.layout.readings[index]) if self._heading(index) else None
            if meaning and meaning.is_loose and not self._holds_numbers(index):
                yield field, ""

    def _not_heights(self, records: Sequence[Record]) -> Iterator[tuple[str, Label]]:
        """With no header, the number after the coordinates is a height only if a station could stand so high."""
        index = dict(self.layout.guessed).get("height")
        if index is None or "height" not in self.columns or "height" in self.chosen or self.height_unit:
            return
        mark = self.decimal_mark
        most = max(_number_or_0(self.columns["height"].value(record.values), mark) for record in records)
        if most > HIGHEST_GROUND_M:
            self._doubts["height"] = (
                f"it has no header, and column {index} reaches {most:,.10g}, which is higher in metres than any place "
                f"on Earth. So it is not read, and every height is 0. If it is a weight, such as a population, give "
                f"{setting({'weight': index})}. If it is a height, give {setting({'height': index})}, "
                'and height_unit = "ft" for feet.'
            )
            yield "height", ""

    def _within_position(self, records: Sequence[Record]) -> dict[str, Column]:
        """The order of two coordinates in one cell, where its heading gives none; and a height after them."""
        index = self.columns["lat"].position
        if self.columns["lat"].item is None or self.chosen.keys() & AXES:
            return {}
        cells = [Column(index).value(record.values) for record in records]
        positions = [items for items in map(split_position, cells) if len(items) > 1]
        found = {}
        if self._is_open("height") and any(len(items) == 3 for items in positions):
            found["height"] = Column(index, 2)
        if self.layout.readings[index] != POSITION:
            return found
        # Well-known text puts longitude first. ISO 6709, which has no separator, puts latitude first.
        if any(_is_longitude(items[1]) for items in positions) or re.search(r"\d[-+]\d{3}", cells[0]):
            return found
        if any(_is_longitude(items[0]) for items in positions) or cells[0].upper().startswith("POINT"):
            return found | {"lat": Column(index, 1), "lon": Column(index, 0)}
        label = self.layout.label(index)
        self._doubts["order"] = _order_warning(f"column {label!r} holds both coordinates", f"{label}.0", f"{label}.1")
        return found

    def _overruled_unit(self) -> Iterator[tuple[str, str]]:
        column = self.columns.get("height")
        if column and column.unit and self.height_unit not in ("", column.unit):
            heading = self._heading(column.position)
            yield "unit", f'height_unit = "{self.height_unit}" has no effect, for {heading!r} states its own unit.'

    def _guessed_among_many(self) -> Iterator[tuple[str, str]]:
        """A gazetteer's row has so many columns that the guess should be seen."""
        guessed = dict(self.layout.guessed)
        if not guessed or self.chosen.keys() & AXES:
            return
        later = [index for index in self.unused if index > self.columns["lon"].position]
        if later and (int(guessed.get("lat", 0)) > 2 or not all(map(self._holds_numbers, later))):
            taken: dict[str, Label] = {slot: column.position for slot, column in self.columns.items()}
            yield "guess", f"it has no header, so it is read as {setting(taken)}. Give that to confirm it, or your own."

    def _unread_minutes(self) -> Iterator[tuple[str, str]]:
        """Whole degrees, each followed by unread numbers below 60."""
        after = {axis: self.columns[axis].position + 1 for axis in AXES if self._is_open(f"{axis}_minutes")}
        if len(after) == 2 and all(
            index in self.unused
            and all(re.fullmatch(r"[-+−]?\d+°?", cell) for cell in self._cells(index - 1))
            and all(re.fullmatch(r"[0-5]?\d(?:[.,]\d*)?['′]?", cell) for cell in self._cells(index))
            for index in after.values()
        ):
            minutes = setting({f"{axis}_minutes": self.layout.label(index) for axis, index in after.items()})
            yield "minutes", f"the angles are whole degrees. If the columns after them are minutes, give {minutes}."

    def _guessed_order(self) -> Iterator[tuple[str, str]]:
        """Bare numbers that would also be in range the other way round."""
        guessed = dict(self.layout.guessed)
        if guessed.get("lat") != 0 or self.chosen.keys() & AXES:
            return
        cells = [cell.replace(",", ".") for cell in self._cells(self.columns["lon"].position) if is_angle(cell)]
        if all(re.fullmatch(r"[-+]?\d+\.?\d*", cell) and abs(float(cell)) <= 90 for cell in cells):
            yield "order", _order_warning("it has no header", 0, 1)

    def _unread(self, index: int, consequence: str, slot: str) -> str:
        label = self.layout.label(index)
        return f"column {label!r} is not read, so {consequence}. To use it, give {setting({slot: label})}."


def feet_warning(place: str, height_m: float, than: str) -> str:
    """For a height that states no unit and is too great for metres."""
    return (
        f"{place}: a height of {height_m:,.0f} m passes {than}. If the heights are in feet, give "
        'height_unit = "ft" beside the file. height_unit = "m" confirms metres.'
    )


def _order_warning(cause: str, first: Label, second: Label) -> str:
    return (
        f"{cause}, so the latitude is taken to come first. Give {setting({'lat': first, 'lon': second})} "
        f"to confirm it, or {setting({'lat': second, 'lon': first})} if it does not."
    )


def _is_longitude(text: str) -> bool:
    """Whether an angle cannot be a latitude."""
    return bool(re.search("[EW]", text)) or abs(_number_or_0(text.rstrip("°"), ".")) > 90


def _number_or_0(text: str, decimal_mark: str | None) -> float:
    """What is no number is refused later, by its line."""
    try:
        return parse_number(text, "", decimal_mark or ".")
    except InputError:
        return 0.0


def setting(columns: dict[str, Label]) -> str:
    """`columns` as a user would write it in a scenario."""
    pairs = (f"{slot} = {json.dumps(label, ensure_ascii=False)}" for slot, label in columns.items())
    return f"columns = {{ {', '.join(pairs)} }}"
