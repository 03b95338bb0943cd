"""Sites in CSV, TSV and other delimited text, with or without a header."""

import re
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from constellation.basics.errors import InputError, quoted
from constellation.formats.coordinates import is_angle
from constellation.formats.sites.columns import Choices, Columns, Layout, columns_of, has_coordinates
from constellation.formats.sites.headerless import guess_columns
from constellation.formats.sites.headings import AXES
from constellation.formats.sites.records import NoSitesError, Record
from constellation.formats.tables import DELIMITERS, rows

_Rows = list[tuple[int, list[str]]]

_HEADER_WITHIN_ROWS = 50
_HEAD_CHARACTERS = 100_000


class _Table(NamedTuple):
    delimiter: str
    layout: Layout
    first_line: int
    header: list[str]


def read_table(text: str, source: str, choices: Choices, strays: list[tuple[int, str]]) -> Iterator[Record]:
    """A record for each row of data. Titles, comments and notes are added to `strays`."""
    delimiter, layout, first_line, header = table = _find_table(text[:_HEAD_CHARACTERS], source, choices)
    columns = columns_of(layout, choices)
    for number, cells in rows(text, source, delimiter):
        if cells == header or re.fullmatch(r"sep=.?", cells[0]):
            continue
        if number < first_line or _is_comment(cells) or _is_note(cells, columns):
            strays.append((number, delimiter.join(cells)))
            continue
        _check_width(cells, table, columns, f"{source} line {number}")
        yield Record(f"{source} line {number}", layout, cells)


def _check_width(cells: list[str], table: _Table, columns: Columns, place: str) -> None:
    """A delimiter within a value moves the cells after it, as a missing word does in a table of words."""
    width = len(table.layout.headings)
    if table.header:
        shifted = any(cells[width:])
    else:
        shifted = columns["lat"].position > 1 and table.delimiter == " " and len(_filled(cells)) != width
    if shifted:
        raise InputError(
            f"{place}: {len(cells)} values under a {'header' if table.header else 'first row'} of {width}, in "
            f"{quoted(table.delimiter.join(cells))}. Put quotes round any value that holds a {table.delimiter!r}."
        )


def _find_table(head: str, source: str, choices: Choices) -> _Table:
    tables = {delimiter: _first_rows(head, source, delimiter) for delimiter in DELIMITERS + " "}
    by_position = all(isinstance(dict(choices).get(axis), int) for axis in AXES)
    found = (
        _by_position(tables, choices)
        if by_position
        else _by_header(tables, choices) or _by_shape(tables, source, choices)
    )
    if found is None:
        missing = " or ".join(f"{slot} = {label!r}" for slot, label in choices if slot in AXES)
        raise NoSitesError(
            f"{source} holds no sites{f' with {missing}' if missing else ''}: it begins "
            f"{quoted(head.strip().partition(chr(10))[0])}. "
            "Give a table with the header name,latitude,longitude, or GeoJSON, KML, JSON, XML or YAML."
        )
    return found


def _first_rows(head: str, source: str, delimiter: str) -> _Rows:
    """As many as can be read. What is no table with one delimiter may be a good one with another."""
    found: _Rows = []
    try:
        found.extend(islice(rows(head, source, delimiter), _HEADER_WITHIN_ROWS))
    except InputError:
        return found
    return found


def _by_header(tables: dict[str, _Rows], choices: Choices) -> _Table | None:
    """The best row that names both coordinates. A title may name them too, but has no angle below it."""
    ranked = []
    for delimiter, table in tables.items():
        for index, (number, cells) in enumerate(table):
            layout = _headed(cells, delimiter)
            if has_coordinates(columns := columns_of(layout, choices)):
                below = next((row for _, row in table[index + 1 :] if not _is_comment(row)), [])
                in_one_cell = columns["lat"].item is not None
                has_data = _has_angles(below, columns)
                if has_data or not in_one_cell:
                    rank = in_one_cell, not has_data, delimiter == " ", _is_comment(cells), number
                    ranked.append((rank, _Table(delimiter, layout, number, cells)))
    return min(ranked, key=lambda each: each[0])[1] if ranked else None


def _by_position(tables: dict[str, _Rows], choices: Choices) -> _Table | None:
    """The delimiter that puts angles where the user says. A row of text just above them is the header."""
    columns = columns_of(Layout((), ()), choices)
    good = {
        delimiter: [index for index, (_, cells) in enumerate(table) if _has_angles(cells, columns)]
        for delimiter, table in tables.items()
    }
    delimiter = max(good, key=lambda each: len(good[each]))
    if not good[delimiter]:
        return None
    table = tables[delimiter]
    first = good[delimiter][0]
    number, cells = table[first]
    for above, header in table[:first][::-1]:
        if len(header) >= len(_filled(cells)) and not any(map(is_angle, header)):
            return _Table(delimiter, _headed(header, delimiter), above, header)
    bad_rows = (above for above, row in table[:first] if _is_bad_data(row, len(_filled(cells))))
    guessed = guess_columns([table[index][1] for index in good[delimiter]])
    agrees = {at for field, at in guessed if field in AXES} == {columns[axis].position for axis in AXES}
    return _Table(delimiter, _unheaded(cells, guessed if agrees else ()), next(bad_rows, number), [])


def _by_shape(tables: dict[str, _Rows], source: str, choices: Choices) -> _Table | None:
    for delimiter, table in tables.items():
        data = [(number, cells) for number, cells in table if not _is_comment(cells)]
        for index, (number, cells) in enumerate(data):
            layout = _unheaded(cells, guess_columns([row for _, row in data[index:]]))
            if layout.guessed and has_coordinates(columns_of(layout, choices)):
                return _Table(delimiter, layout, _first_data_line(data[:index], len(cells), source) or number, [])
    return None


def _headed(cells: list[str], delimiter: str) -> Layout:
    # In a table of words, the # of a commented header is a cell of its own.
    headings = tuple(cells[1:] if cells[0] == "#" and delimiter == " " else cells)
    return Layout(headings, headings)


def _unheaded(cells: list[str], guessed: Choices) -> Layout:
    blanks = ("",) * len(_filled(cells))
    return Layout(blanks, blanks, guessed)


def _filled(cells: list[str]) -> list[str]:
    """The row without the empty cells at its end."""
    return cells[: max(index for index, cell in enumerate(cells) if cell) + 1]


def _has_angles(cells: list[str], columns: Columns) -> bool:
    return bool(cells) and not _is_comment(cells) and all(is_angle(columns[axis].value(cells)) for axis in AXES)


def _first_data_line(above: _Rows, width: int, source: str) -> int | None:
    """Above the first good row, a row as wide is bad data, or a header that may well give another order."""
    for number, cells in above:
        if _is_bad_data(cells, width):
            return number
        if sum(map(bool, cells)) >= width:
            raise InputError(
                f"{source} line {number}: found no latitude and longitude among {quoted(', '.join(cells))}. "
                "Name the columns name, latitude and longitude."
            )
    return None


def _is_bad_data(cells: list[str], width: int) -> bool:
    return len(cells) >= width and not _is_comment(cells) and any(map(is_angle, cells)) and sum(map(bool, cells)) > 1


def _is_comment(cells: list[str]) -> bool:
    """A row that starts with a comment mark, unless that is a name such as "#1" or a spreadsheet's "#N/A"."""
    return re.match(r"#(?!\d|N/A$|[A-Z/0]+[!?]$)|//|<{7}|={7}|>{7}", cells[0]) is not None


def _is_note(cells: list[str], columns: Columns) -> bool:
    """A footer or a rule: a total, one cell of text, or no letter or digit at all."""
    if {cells[0].lower(), columns["name"].value(cells).lower() if "name" in columns else ""} & {"total", "sum"}:
        return True
    lone_text = sum(map(bool, cells)) == 1 and not re.search(r"\d[.,°]\d", "".join(cells))
    return (lone_text and not is_angle(columns["lat"].value(cells))) or not any(map(str.isalnum, "".join(cells)))
