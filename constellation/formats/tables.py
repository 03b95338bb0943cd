"""Rows of delimited text."""

import csv
import io
import re
from collections.abc import Iterator

from constellation.basics.errors import InputError

DELIMITERS = "\t;,|"

# What a spreadsheet saves for a formula that failed, in any language: #N/A, #NV, #DIV/0!, #NAME?, #¡REF!.
_SPREADSHEET_ERROR = re.compile(r"#(?:N/[AD]|N/B|NV|NB|I/T|Н/Д|YOK|SAKNAS|GETTING_DATA|[¡¿]?[^\W\d_a-z]+(?:/0)?[!?])")
_PIECE_CHARACTERS = 2**20
_UNPAIRED_QUOTE = re.compile(r'(?<![^\t\n])"(?![^\t\n]*" *(?![^\t\n]))[^\t\n]*')


def rows(text: str, source: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    """The line number and trimmed cells of each row that is not empty."""
    if delimiter == "\t" and _has_a_row_a_line(text):
        # Dumps such as GeoNames' quote nothing, so a quotation mark in a name must not open a cell.
        text = _UNPAIRED_QUOTE.sub(lambda cell: '"' + cell[0].replace('"', '""') + '"', text)
    reader = csv.reader(lines_of(text), delimiter=delimiter, skipinitialspace=True)
    number = 1
    try:
        for row in reader:
            cells = list(map(str.strip, row))
            if reader.line_num > number and any(_swallows_rows(cell, delimiter) for cell in cells):
                raise csv.Error(f"one cell runs on to line {reader.line_num}")
            if any(cells):
                yield number, cells
            number = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{source} line {number}: not a table ({error}). Is a quote left open?") from None


def lines_of(text: str) -> Iterator[str]:
    """Each line, with its end. A `StringIO` of all the text would take four bytes for each character."""
    start = 0
    while start < len(text):
        end = text.find("\n", start + _PIECE_CHARACTERS) + 1 or len(text)
        yield from io.StringIO(text[start:end])
        start = end


def is_spreadsheet_error(cell: str) -> bool:
    """Whether a cell that starts like a comment is a damaged value, whose row must not be skipped."""
    return _SPREADSHEET_ERROR.fullmatch(cell) is not None


def refuse_spreadsheet_error(line: str, place: str) -> None:
    """Raise if the line's first cell is one."""
    first = re.match(r'\s*"?(#[^\s,;|"]*)', line)
    if first and is_spreadsheet_error(first[1]):
        raise InputError(f"{place}: {first[1]} is a spreadsheet's error, not a value. Correct it, or delete the row.")


def _has_a_row_a_line(text: str) -> bool:
    return '"' in text and len({line.count("\t") for line in lines_of(text) if line.strip()}) == 1


def _swallows_rows(cell: str, delimiter: str) -> bool:
    """Whether a cell of several lines holds what look like other cells of numbers."""
    mark = re.escape(delimiter)
    return "\n" in cell and re.search(rf"\d{mark}[-+]?\d+[.,]\d", cell) is not None
