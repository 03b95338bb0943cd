"""Sites in CSV, TSV and other delimited text, with or without a header."""

import re
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from constellation.basics.errors import InputError, quoted
from constellation.formats.coordinates import is_angle, is_position
from constellation.formats.sites.columns import Choices, Columns, Layout, columns_of, has_coordinates
from constellation.formats.sites.headerless import TOTALS, guess_columns, is_number, likeliest_name
from constellation.formats.sites.headings import AXES, POSITION, may_hold_position
from constellation.formats.sites.records import NoSitesError, Record
from constellation.formats.sites.spaced import Joining, Word, find_joining, fitted, headings_of, texts_of, word_rows
from constellation.formats.tables import DELIMITERS, is_spreadsheet_error, rows

_Rows = list[tuple[int, list[str]]]

_HEADER_WITHIN_ROWS = 100  # The time zone database's tables have up to 40 lines of comments first.
_HEAD_CHARACTERS = 100_000
_COMMENT = re.compile(r"#(?!\d)|//|<{7}|={7}|>{7}")  # The last three are git's marks of a conflict.


class _Table(NamedTuple):
    delimiter: str
    layout: Layout
    first_line: int
    header: list[str]
    joining: Joining | None = None
    """Which words make one value, if the delimiter is a space. With None, each word is a value."""


def read_table(text: str, source: str, choices: Choices, strays: list[tuple[int, str]]) -> Iterator[Record]:
    """A record for each row of data. Titles, comments and notes are added to `strays`."""
    table = _find_table(text[:_HEAD_CHARACTERS], source, choices)
    columns = columns_of(table.layout, choices)
    width = len(table.layout.headings)
    is_spaced = table.delimiter == " "
    for number, cells in _spaced_rows(text, table, columns) if is_spaced else rows(text, source, table.delimiter):
        if cells == table.header or (cells[0].startswith("sep=") and len(cells[0]) <= len("sep=;")):
            continue
        if number < table.first_line or _is_comment(cells) or _is_note(cells, columns, width):
            strays.append((number, table.delimiter.join(cells)))
            continue
        if len(cells) != width:
            _check_width(cells, table, columns, f"{source} line {number}")
        yield Record(f"{source} line {number}", table.layout, cells)


def _spaced_rows(text: str, table: _Table, columns: Columns) -> Iterator[tuple[int, list[str]]]:
    for number, words in word_rows(text):
        texts = texts_of(words)
        if table.joining is None or texts == table.header or _is_comment(texts):
            yield number, texts
        else:
            yield number, fitted(words, table.joining, len(table.layout.headings), columns)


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
    tables = {delimiter: _first_rows(head, source, delimiter) for delimiter in DELIMITERS}
    words = list(islice(word_rows(head), _HEADER_WITHIN_ROWS))
    joining = find_joining([row for _, row in words if not _is_comment(texts_of(row))])
    word_by_word = tables | {" ": [(number, texts_of(row)) for number, row in words]}
    joined = tables | {" ": [(number, joining.cells(row)) for number, row in words]}
    # "3.1" is the second number in the cell at position 3.
    labels = [dict(choices).get(axis) for axis in AXES]
    if all(isinstance(label, int) or re.fullmatch(r"[0-9]{1,6}\.[0-9]", label or "") for label in labels):
        counts_words = _counts_words(word_by_word[" "], joined[" "], choices)
        found = _by_position(word_by_word if counts_words else joined, choices)
        found = found and found._replace(joining=None if counts_words else joining)
    elif found := _by_header(word_by_word, choices):
        found = _with_whole_headings(found, words, choices) if found.delimiter == " " else found
    else:
        guesses = (
            _by_shape(delimiter, table, source, choices) or _by_position_cell(delimiter, table, source)
            for delimiter, table in joined.items()
        )
        found = next(filter(None, guesses), None)
        found = found and found._replace(joining=joining)
    if found is None:
        missing = " or ".join(f"{slot} = {label!r}" for slot, label in choices if slot in AXES)
        raise NoSitesError(
            f"{source} holds no sites{f' with {missing}' if missing else ''}: it begins "
            f"{quoted(head.strip().partition(chr(10))[0])}. "
            "Give a table with the header name,latitude,longitude, or GeoJSON, KML, GraphML, JSON, XML, YAML or TOML."
        )
    return found


def _counts_words(word_by_word: _Rows, joined: _Rows, choices: Choices) -> bool:
    """Whether the user's positions count words rather than whole names, in a table set apart by spaces."""
    columns = columns_of(Layout((), ()), choices)
    as_words = [cells for _, cells in word_by_word if _has_angles(cells, columns)]
    as_values = [cells for _, cells in joined if _has_angles(cells, columns)]
    if len(as_words) != len(as_values):
        return len(as_words) > len(as_values)
    # Both ways find the coordinates. If every row has as many words, a position past a name may mean any of them.
    last = max(column.position for column in columns.values())
    is_regular = len(set(map(len, as_words))) == 1
    return is_regular and any(" " in cell for cells in as_values for cell in cells[:last])


def _with_whole_headings(table: _Table, words: list[tuple[int, list[Word]]], choices: Choices) -> _Table:
    header = dict(words)[table.first_line]
    below = [row for number, row in words if number > table.first_line and not _is_comment(texts_of(row))]
    headings = tuple(headings_of(header, below))
    layout = Layout(headings, headings)
    is_usable = has_coordinates(columns_of(layout, choices))
    return table._replace(layout=layout if is_usable else table.layout, joining=Joining())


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
            below = [row for _, row in table[index + 1 :] if not _is_comment(row)]
            if not has_coordinates(columns_of(layout, choices)) and delimiter != " ":
                layout = _with_position_marked(layout, below)
            if has_coordinates(columns := columns_of(layout, choices)):
                in_one_cell = columns["lat"].item is not None
                placed = (row for row in below if not Record("", layout, row).lacks_position(columns))
                # Below a title comes the header, which may well be blank there, so a title must fit the next row.
                next_row = below[0] if below and len(below[0]) != len(cells) else next(placed, [])
                has_data = _has_angles(next_row, columns)
                if has_data or not in_one_cell:
                    is_prose = _is_comment(cells) and not has_data
                    rank = is_prose, in_one_cell, not has_data, delimiter == " ", _is_comment(cells), number
                    ranked.append((rank, _Table(delimiter, layout, number, cells)))
    return min(ranked, key=lambda each: each[0])[1] if ranked else None


def _with_position_marked(layout: Layout, below: list[list[str]]) -> Layout:
    """Marks a heading such as "coordinates", if both of them are in the cells below it."""
    readings = [
        POSITION if may_hold_position(heading) and any(map(is_position, _column(below, index))) else heading
        for index, heading in enumerate(layout.headings)
    ]
    # A row of data can have such a word in it too.
    return layout if any(map(is_position, layout.headings)) else layout._replace(readings=tuple(readings))


def _column(table: list[list[str]], index: int) -> list[str]:
    return [cells[index] for cells in table if index < len(cells)]


def _by_position_cell(delimiter: str, table: _Rows, source: str) -> _Table | None:
    """No header, and both coordinates in one cell, as in the time zone database's zone.tab."""
    data = [(number, cells) for number, cells in table if not _is_comment(cells)]
    for index, (number, cells) in enumerate(data):
        kinds = tuple(POSITION if is_position(cell) else "" for cell in _filled(cells))
        texts = [k for k, kind in enumerate(kinds) if not kind and cells[k] and not is_number(cells[k])]
        if kinds.count(POSITION) == 1 and texts and delimiter != " ":
            guessed = (("name", likeliest_name([row for _, row in data[index:]], texts)),)
            first_line = _first_data_line(data[:index], len(cells), source) or number
            return _Table(delimiter, Layout(("",) * len(kinds), kinds, guessed), first_line, [])
    return None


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


def _by_shape(delimiter: str, table: _Rows, source: str, choices: Choices) -> _Table | None:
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
    return _COMMENT.match(cells[0]) is not None and not is_spreadsheet_error(cells[0])


def _is_note(cells: list[str], columns: Columns, width: int) -> bool:
    """A footer or a rule: a total, one cell of text, or no letter or digit at all."""
    name = columns["name"].value(cells) if "name" in columns else ""
    if cells[0].lower() in TOTALS or name.lower() in TOTALS:
        return True
    if len(cells) - cells.count("") > 1:
        return not cells[0][-1:].isalnum() and not any(map(str.isalnum, "".join(cells)))
    text = "".join(cells)
    # A short name in a full row is a site whose coordinates are blank. Spreadsheets fill out their footers too.
    is_site = len(cells) == width > 1 and text == name and re.fullmatch(r"\w[^\s:]*(?: [^\s:]+){0,3}", name)
    return not is_site and not re.search(r"\d[.,°]\d", text) and not is_angle(columns["lat"].value(cells))
