"""Sites in CSV, TSV and other delimited text, with or without a header."""

import re
from collections.abc import Iterator
from itertools import islice

from constellation.basics.errors import InputError, quoted
from constellation.formats.coordinates import parse_angle_deg
from constellation.formats.site_records import Columns, SiteRecord, recognise
from constellation.formats.tables import DELIMITERS, rows

_HEADER_WITHIN_ROWS = 50
_HEAD_CHARACTERS = 50_000


def read_table(text: str, source: str, strays: list[tuple[int, str]]) -> Iterator[SiteRecord]:
    """A record for each row of data. Titles, comments and notes are added to `strays`."""
    delimiter, columns, first_line, header = _find_layout(text[:_HEAD_CHARACTERS], source)
    for number, cells in rows(text, source, delimiter):
        if cells == header or re.fullmatch(r"sep=.?", cells[0]):
            continue
        record = columns.record(f"{source} line {number}", cells)
        if number < first_line or _is_comment(cells) or _is_note(cells, record):
            strays.append((number, delimiter.join(cells)))
        elif header and any(cells[len(header) :]):
            raise InputError(
                f"{record.place}: {len(cells)} values under a header of {len(header)}, in "
                f"{quoted(delimiter.join(cells))}. Put quotes round any value that holds a {delimiter!r}."
            )
        else:
            yield record


def _find_layout(head: str, source: str) -> tuple[str, Columns, int, list[str]]:
    """The delimiter, the columns, the line on which the table begins, and its header if it has one."""
    tables = {each: list(islice(rows(head, source, each), _HEADER_WITHIN_ROWS)) for each in DELIMITERS + " "}
    headers = [
        (delimiter == " ", _is_comment(cells), number, delimiter, columns, cells)
        for delimiter, table in tables.items()
        for number, cells in table
        if (columns := recognise(cells)).has_coordinates
    ]
    if headers:
        *_, number, delimiter, columns, cells = min(headers, key=lambda header: header[:3])
        # In a table of words, the # of a commented header is a cell of its own.
        return (
            delimiter,
            recognise(cells[1:]) if cells[0] == "#" and delimiter == " " else columns,
            number,
            cells,
        )
    for delimiter, table in tables.items():
        for index, (number, cells) in enumerate(table):
            if not _is_comment(cells) and (guessed := _guess_columns(cells)):
                return delimiter, guessed, _first_data_line(table[:index], len(cells), source) or number, []
    raise InputError(
        f"{source} holds no sites: it begins {quoted(head.strip().partition(chr(10))[0])}. "
        "Give a table with the header name,latitude,longitude, or GeoJSON, KML or JSON."
    )


def _guess_columns(cells: list[str]) -> Columns | None:
    """The columns of a row without a header: Hypatia's, ours, or only the coordinates."""
    shape = "".join("9" if _is_angle(cell) else "a" if cell else " " for cell in cells).rstrip()
    if re.fullmatch("9[a ]99(9|9999)?", shape):
        fields = ["id", "name", "lat", "lon", "height"]
    elif re.fullmatch("a99[9 ]?9?", shape):
        fields = ["name", "lat", "lon", "height", "weight"]
    elif shape == "99":
        fields = ["lat", "lon"]
    else:
        return None
    return Columns({field: index for index, field in enumerate(fields)})


def _first_data_line(above: list[tuple[int, list[str]]], width: int, source: str) -> int | None:
    """Above the first good row, a row as wide is bad data, or a header that may well give another order."""
    for number, cells in above:
        if len(cells) < width or _is_comment(cells):
            continue
        if any(map(_is_angle, cells)) and sum(map(bool, cells)) > 1:
            return number
        if sum(map(bool, cells)) >= width:
            raise InputError(
                f"{source} line {number}: found no latitude and longitude among {quoted(', '.join(cells))}. "
                "Name the columns name, latitude and longitude."
            )
    return None


def _is_angle(cell: str) -> bool:
    for label in ("latitude", "longitude"):
        try:
            parse_angle_deg(cell, label)
        except InputError:
            continue
        return True
    return False


def _is_comment(cells: list[str]) -> bool:
    """A row that starts with a comment mark, unless that is a name such as "#1"."""
    return re.match(r"#(?!\d)|//|<{7}|={7}|>{7}", cells[0]) is not None


def _is_note(cells: list[str], record: SiteRecord) -> bool:
    """A footer or a rule: a total, one cell of text, or no letter or digit at all."""
    if record.name.lower() in ("total", "sum"):
        return True
    lone_text = sum(map(bool, cells)) == 1 and not re.search(r"\d[.,°]\d", "".join(cells))
    return (lone_text and not _is_angle(record.lat)) or not any(map(str.isalnum, "".join(cells)))
