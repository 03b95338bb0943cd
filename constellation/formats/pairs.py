"""Lists of links, such as Hypatia's isls.txt, and as spreadsheets, pandas and networkx save them."""

import csv
import os
import re
import warnings
from collections.abc import Callable, Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from constellation.basics.errors import InputError, counted, quoted, stray_lines_warning
from constellation.basics.limits import MAX_PAIRS
from constellation.formats.tables import lines_of, refuse_spreadsheet_error
from constellation.formats.text import plain_spaces, read_text

_EXAMPLE = "Write one link a line, like '0 1'."
# "1,000" is left out, since its comma may group thousands.
_INDEX = re.compile(r"\+?[0-9]{1,18}(?:\.0*|,0{1,2}|,0{4,})?|[0-9]\.[0-9]{1,20}[eE]\+[0-9]{2}")
_MEASURE = re.compile(
    r"length|dist|delay|latency|weight|cost|capacity|bandwidth|time|^(?:(?:link|isl|edge) ?)?(?:id|index|row|no|)$",
    re.I,
)


class _Row(NamedTuple):
    line: int
    text: str
    cells: list[str]


def read_pairs(
    path: str | os.PathLike[str], satellites: int, *, warn: Callable[[str], None] | None = None
) -> np.ndarray:
    """The links in a file of lines `a b`, with or without a header.

    Args:
        path: The file. Its columns may be set apart by spaces, tabs, commas, semicolons or `|`.
        satellites: How many the fleet has.
        warn: Is given each warning about what was not read. By default they are issued as Python's.

    Returns:
        An (n, 2) array of indices from 0: in the orbit file's order, or plane by plane for Walker shells.
    """
    text, _ = read_text(path)
    rows = list(islice(_rows(plain_spaces(text), str(path)), MAX_PAIRS + 1))
    if len(rows) > MAX_PAIRS:
        raise InputError(f"{path} holds more than the limit of {MAX_PAIRS:,} pairs. Give fewer.")
    above, rows = _split_off_header(rows)
    if not rows:
        raise InputError(f"{path} holds no pairs. {_EXAMPLE}")
    header = above.pop().cells if above and len(above[-1].cells) >= len(rows[0].cells) else []
    ends = _end_columns(header, str(path))
    rows = [row for row in rows if row.cells != header]  # Files that were joined repeat it.
    pairs = [_pair(row, ends, satellites, f"{path} line {row.line}") for row in rows]
    found = stray_lines_warning(str(path), [(row.line, row.text) for row in above])
    for warning in (*found, *_unread_columns(rows, header, ends, satellites, str(path))):
        if warn:
            warn(warning)
        else:
            warnings.warn(warning, stacklevel=2)
    return np.array(pairs, dtype=np.int32)


def _rows(text: str, source: str) -> Iterator[_Row]:
    for number, raw in enumerate(lines_of(text), 1):
        if "#" in raw:
            refuse_spreadsheet_error(raw, f"{source} line {number}")
        # "####" before another cell is a number in a column too narrow to show it, and no comment.
        line = raw.strip() if re.match(r"#{2,}[,;\t] *\d", raw) else raw.partition("#")[0].strip(" \n")
        if (cells := _cells(line)) and not re.fullmatch(r"sep=.?", line):
            yield _Row(number, line.strip(), cells)


def _cells(line: str) -> list[str]:
    """Without the empty ones at the end. An empty one before them is kept, so that no cell moves."""
    line, brace, attributes = line.partition("{")  # networkx ends each edge with a dictionary.
    line = line.strip("()[] ") if line.startswith(("(", "[")) else line
    if re.fullmatch(r"\s*\d+[\s,;]+\d+\s*", line):
        cells = re.findall(r"\d+", line)
    elif delimiter := next((mark for mark in ";|\t," if mark in line), None):
        try:
            cells = [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))]
        except csv.Error:  # It is refused as no pair, by its line.
            cells = [line]
    else:
        cells = [cell.strip('"') for cell in line.split()]
    while cells and not cells[-1]:
        cells.pop()
    return [*cells, brace + attributes] if attributes.strip("} ") else cells


def _split_off_header(rows: list[_Row]) -> tuple[list[_Row], list[_Row]]:
    """The titles and the header, and the rest. A damaged first pair has a number in it, and stays to be refused."""
    for count, row in enumerate(rows):
        has_numbers = any(re.fullmatch(r"[-+]?\d[-+\d.,eE]*", cell) for cell in row.cells[:2])
        is_pandas_header = row.cells == ["", "0", "1"] and count == 0
        if has_numbers and not is_pandas_header:
            return rows[:count], rows[count:]
    return rows, []


def _end_columns(header: list[str], source: str) -> tuple[int, int]:
    """The first two, apart from pandas' index, which has no heading, and columns such as an id or a length."""
    if len(header) <= 2:
        return 0, 1
    names = [re.sub(r"[\W_]+", " ", heading).strip() for heading in header]
    ends = [k for k, name in enumerate(names) if name and not name.startswith("Unnamed") and not _MEASURE.search(name)]
    if len(ends) < 2:
        raise InputError(f"{source}: two of {quoted(', '.join(header))} must be a link's ends. Head them a and b.")
    return ends[0], ends[1]


def _index(cell: str) -> int | None:
    if not _INDEX.fullmatch(cell):
        return None
    if cell.isdigit():
        return int(cell)
    number = float(cell.replace(",", "."))
    return int(number) if number.is_integer() else None


def _pair(row: _Row, ends: tuple[int, int], satellites: int, place: str) -> tuple[int, int]:
    cells = [row.cells[k] if k < len(row.cells) else "" for k in ends]
    a, b = map(_index, cells)
    # "999;1.000" groups thousands, where "2.000;1.000" was saved with three decimals.
    if a is None or b is None or sum(cell.endswith(".000") for cell in cells) == 1:
        raise InputError(f"{place}: {quoted(row.text)} is not two indices. {_EXAMPLE}")
    if max(a, b) >= satellites:
        raise InputError(
            f"{place}: there is no satellite {max(a, b)}. Indices go from 0 to {satellites - 1}, in the orbit file's "
            "order, or plane by plane in a Walker shell."
        )
    if a == b:
        advice = "Is the first column a row's number? Delete it." if len(row.cells) > 2 else "Delete the line."
        raise InputError(f"{place}: satellite {a} is linked to itself. {advice}")
    return a, b


def _unread_columns(
    rows: list[_Row], header: list[str], ends: tuple[int, int], satellites: int, source: str
) -> list[str]:
    """A warning about further columns; but a refusal if they may be satellites too, for links would be lost."""
    past = ends[1] + 1
    longer = [row for row in rows if len(row.cells) > past]
    if not longer:
        return []
    extras = [cell for row in longer for cell in row.cells[past:]]
    are_indices = all(cell.isdigit() and (index := _index(cell)) is not None and index < satellites for cell in extras)
    # A flag or a weight of 1 is in range too, but takes few values.
    are_varied = len(set(extras)) > min(len(longer), satellites) / 2 and set(extras) - {"0", "1"}
    if are_indices and are_varied and not (header[past:] and all(map(_MEASURE.search, header[past:]))):
        raise InputError(
            f"{source} line {longer[0].line}: {quoted(longer[0].text)} has more than two indices, as a list of each "
            f"satellite's neighbours has. {_EXAMPLE} If the rest is a length, give the header a,b,length."
        )
    most = max(len(row.cells) for row in longer)
    which = "the third column is" if (past, most) == (2, 3) else f"the columns after the first {past} are"
    return [
        f"{source}: {which} not read, on {counted(len(longer), 'line')} such as {quoted(longer[0].text, 40)}. "
        "A link's length and delay come from the orbits."
    ]
