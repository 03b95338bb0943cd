"""What the values of a file say about its columns, beyond their headings."""

import json
import re
from collections.abc import Iterator, Sequence

from constellation.formats.coordinates import hemisphere_letter, is_angle
from constellation.formats.sites.columns import Choices, Label, columns_of, has_coordinates
from constellation.formats.sites.headings import AXES, AXIS_NAMES, looks_like, meaning_of
from constellation.formats.sites.records import Record

_DEFAULTS = {"height": "every height is 0", "weight": "every weight is 1"}
_SAMPLE = 2_000
_NUMBER = re.compile(r"[-+−]?\.?\d[\d.,' ]*(?:e[-+]?\d+)? ?(?:m|km|ft|%)?", re.I)


class ColumnCheck:
    """Records that share a layout. `columns` is what to read them with, and `warnings` what to warn of."""

    def __init__(self, records: Sequence[Record], choices: Choices) -> None:
        self.layout = records[0].layout
        self.chosen = dict(choices)
        self.has_keys = all(record.key for record in records)
        self.rows = [record.values for record in records[:: 1 + len(records) // _SAMPLE]]
        self.columns = columns_of(self.layout, choices)
        if has_coordinates(self.columns):
            self.columns = columns_of(self.layout, (*choices, *self._hemispheres(), *self._not_numbers()))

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
        yield from self._unread_minutes()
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

    def _unread_minutes(self) -> Iterator[tuple[str, str]]:
        """Whole degrees, each followed by unread numbers below 60."""
        after = {axis: self.columns[axis].position + 1 for axis in AXES if self._is_open(f"{axis}_minutes")}
        if len(after) == 2 and all(
            index in self.unused
            and all(re.fullmatch(r"[-+−]?\d+°?", cell) for cell in self._cells(index - 1))
            and all(re.fullmatch(r"[0-5]?\d(?:[.,]\d*)?['′]?", cell) for cell in self._cells(index))
            for index in after.values()
        ):
            setting = _setting({f"{axis}_minutes": self.layout.label(index) for axis, index in after.items()})
            yield "minutes", f"the angles are whole degrees. If the columns after them are minutes, give {setting}."

    def _guessed_order(self) -> Iterator[tuple[str, str]]:
        """Bare numbers that would also be in range the other way round."""
        guessed = dict(self.layout.guessed)
        if guessed.get("lat") != 0 or self.chosen.keys() & AXES:
            return
        cells = [cell.replace(",", ".") for cell in self._cells(self.columns["lon"].position) if is_angle(cell)]
        if all(re.fullmatch(r"[-+]?\d+\.?\d*", cell) and abs(float(cell)) <= 90 for cell in cells):
            yield (
                "order",
                "it has no header, so the latitude is taken to come first. Give "
                f"{_setting({'lat': 0, 'lon': 1})} to confirm it, or {_setting({'lat': 1, 'lon': 0})} if it does not.",
            )

    def _unread(self, index: int, consequence: str, slot: str) -> str:
        label = self.layout.label(index)
        return f"column {label!r} is not read, so {consequence}. To use it, give {_setting({slot: label})}."


def _setting(columns: dict[str, Label]) -> str:
    pairs = (f"{slot} = {json.dumps(label, ensure_ascii=False)}" for slot, label in columns.items())
    return f"columns = {{ {', '.join(pairs)} }}"
