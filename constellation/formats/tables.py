"""Rows of delimited text."""

import csv
import io
import re
from collections.abc import Iterator

from constellation.basics.errors import InputError

DELIMITERS = "\t;,|"

_UNPAIRED_QUOTE = re.compile(r'(?<![^\t\n])"(?![^\t\n]*" *(?![^\t\n]))[^\t\n]*')


def rows(text: str, source: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    """The line number and trimmed cells of each row that is not empty."""
    if delimiter == "\t" and _has_a_row_a_line(text):
        # Dumps such as GeoNames' quote nothing, so a quotation mark in a name must not open a cell.
        text = _UNPAIRED_QUOTE.sub(lambda cell: '"' + cell[0].replace('"', '""') + '"', text)
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    number = 1
    try:
        for row in reader:
            cells = [cell.strip() for cell in row]
            if reader.line_num > number and any(_swallows_rows(cell, delimiter) for cell in cells):
                raise csv.Error(f"one cell runs on to line {reader.line_num}")
            if any(cells):
                yield number, cells
            number = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{source} line {number}: not a table ({error}). Is a quote left open?") from None


def _has_a_row_a_line(text: str) -> bool:
    return '"' in text and len({line.count("\t") for line in io.StringIO(text) if line.strip()}) == 1


def _swallows_rows(cell: str, delimiter: str) -> bool:
    """Whether a cell of several lines holds what look like other cells of numbers."""
    mark = re.escape(delimiter)
    return "\n" in cell and re.search(rf"\d{mark}[-+]?\d+[.,]\d", cell) is not None
