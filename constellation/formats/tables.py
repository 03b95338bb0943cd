"""Rows of delimited text."""

import csv
import io
from collections.abc import Iterator

from constellation.basics.errors import InputError

DELIMITERS = "\t;,|"


def rows(text: str, source: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    """The line number and trimmed cells of each row that is not empty."""
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    number = 1
    try:
        for row in reader:
            cells = [cell.strip() for cell in row]
            if any(cells):
                yield number, cells
            number = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{source} line {number}: not a table ({error}). Is a quote left open?") from None
