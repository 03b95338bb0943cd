"""Tables whose columns are set apart by spaces, although their names hold spaces too.

Words of text with one space between them are one value. Two spaces, or quotes, set values apart.
"""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from constellation.formats.sites.columns import Columns
from constellation.formats.sites.headerless import is_fraction, is_number
from constellation.formats.sites.headings import AXES
from constellation.formats.tables import lines_of

# The spaces before a word, and the word: in quotes, a date with its time of day, or bare.
_WORD = re.compile(r'( *+)(?:"((?:[^"]|"")*+)"(?![^ ])|(\d{4}-\d\d-\d\d \d\d?:\d\d[^ ]*|[^ ]+))')
_DATE = re.compile(r"\d{4}-\d\d-\d\d")
_HEMISPHERES = ("N", "S", "E", "W")
_ONE_HEADING = re.compile(r".* [(\[]\S*|(?:station|site|city|place|location|gateway|vessel) (?:name|id|code)", re.I)


class Word(NamedTuple):
    text: str
    is_apart: bool
    """Whether quotes or several spaces part it from the word before."""


class Joining(NamedTuple):
    """What a table's first rows show about which words belong together. By default a number is never in a name."""

    has_hemispheres: bool = False
    """A lone N, S, E or W after a number is a column."""
    starts_with_codes: bool = False
    """The words before the numbers are columns, as a network and its station are in "IU ANMO"."""
    has_fractions: bool = False
    """All coordinates have decimals, so a whole number before them is in the name, as in "Site 5"."""
    ends_in_text: bool = False
    """Rows do not all end in a number, so one that follows a word is in the name."""

    def cells(self, words: Sequence[Word]) -> list[str]:
        """The row's values."""
        texts = texts_of(words)
        if not any(map(is_number, texts)):  # A title, or a header.
            return texts
        coordinates_at = _first_two_fractions(texts) if self.has_fractions else None
        cells: list[str] = []
        numbers = 0
        in_text = False
        for index, word in enumerate(words):
            is_hemisphere = self.has_hemispheres and numbers > 0 and word.text in _HEMISPHERES
            is_value = is_number(word.text) or is_hemisphere or bool(_DATE.match(word.text))
            may_be_in_name = index < (coordinates_at or 0) or (self.ends_in_text and numbers >= 2)
            is_code = self.starts_with_codes and numbers < 2
            if in_text and not word.is_apart and not is_code and (may_be_in_name or not is_value):
                cells[-1] += f" {word.text}"
                continue
            cells.append(word.text)
            numbers += is_value
            in_text = not is_value
        return cells


def word_rows(text: str) -> Iterator[tuple[int, list[Word]]]:
    """The line number and the words of each line that has any."""
    for number, line in enumerate(lines_of(text), 1):
        words = []
        after_quotes = False
        for match in _WORD.finditer(line.strip()):
            gap, quoted, bare = match.groups()
            is_quoted = bare is None
            text = quoted.replace('""', '"') if is_quoted else bare
            words.append(Word(text.strip(), len(gap) > 1 or is_quoted or after_quotes))
            after_quotes = is_quoted
        if any(word.text for word in words):
            yield number, words


def texts_of(words: Sequence[Word]) -> list[str]:
    return [word.text for word in words]


def find_joining(rows: Sequence[Sequence[Word]]) -> Joining:
    """From the first rows of a table that has no header."""
    data = [texts for row in rows if sum(map(is_number, texts := texts_of(row))) >= 2]
    lettered = sum(bool({"N", "S"} & set(texts) and {"E", "W"} & set(texts)) for texts in data)
    return Joining(
        has_hemispheres=2 * lettered > len(data),
        starts_with_codes=_starts_with_codes(data),
        # One row cannot show that: in "Hill 46 8.25 12.5" the latitude is whole.
        has_fractions=len(data) > 1 and all(_first_two_fractions(texts) is not None for texts in data),
        ends_in_text=not all(is_number(texts[-1]) for texts in data),
    )


def headings_of(header: Sequence[Word], below: Sequence[Sequence[Word]]) -> list[str]:
    """The header's words, joined if that fits the rows below better: "Station Name" may be one heading."""
    by_gaps: list[str] = []
    by_sense: list[str] = []
    words = header[1:] if header[0].text == "#" else header
    for word in words:
        _add(by_gaps, word.text, joins=not word.is_apart)
        with_last = " ".join([*by_sense[-1:], word.text])
        _add(by_sense, word.text, joins=not word.is_apart and bool(_ONE_HEADING.fullmatch(with_last)))
    joined_widths = [len(Joining().cells(row)) for row in below]

    def rows_fitted(headings: list[str]) -> int:
        return sum(len(headings) in (len(row), width) for row, width in zip(below, joined_widths, strict=True))

    widths = {len(Joining(ends_in_text=True).cells(row)) for row in below}
    if all(len(row) >= len(words) for row in below):  # "station name" may then be a code and a name.
        by_sense = texts_of(words)
    elif len(widths) == 1 and not any(word.is_apart for word in words[min(widths) :]):
        # Every row ends at one column, so the words from there on are its heading, as in "Name of station".
        last = min(widths) - 1
        is_text = all(not is_number(row[-1].text) for row in below)
        if is_text and last < len(words) and words[last].text.lower() == "name":
            return texts_of(words[: last + 1])
    return max(texts_of(words), by_gaps, by_sense, key=rows_fitted)  # On a tie, the first.


def fitted(words: Sequence[Word], joining: Joining, width: int, columns: Columns) -> list[str]:
    """The row as `width` values, if its extra words can only be those of text; otherwise as it stands."""
    texts = texts_of(words)
    if len(cells := joining.cells(words)) == width:
        return cells
    if len(texts) <= width:
        return texts
    # The last column takes the rest of the line if it is text that is not read, and no name comes just before it.
    read = {column.position for slot, column in columns.items() if slot != "name"}
    first = columns["name"].position if "name" in columns else -1
    has_unread_end = first < max(read) < width - 1 and not is_number(texts[width - 1])
    if has_unread_end and all(is_fraction(columns[axis].value(texts)) for axis in AXES):
        return [*texts[: width - 1], " ".join(texts[width - 1 :])]
    if first < 0:
        return texts
    past = first + 1 + len(texts) - width
    name = texts[first:past]
    cells = [*texts[:first], " ".join(name), *texts[past:]]
    is_last = first == width - 1
    # Words before a column of text could be that column's.
    if not is_last and not is_number(texts[past] if past < len(texts) else ""):
        return texts
    # Numbers that join the name might be minutes, or a value without a heading. A last name runs to the line's end.
    doubtful = [text for text in (name[:1] if is_last else name[1:]) if is_number(text)]
    if doubtful and (any(map(is_fraction, doubtful)) or not is_fraction(columns["lat"].value(cells))):
        return texts
    return cells


def _add(cells: list[str], text: str, joins: bool) -> None:
    if joins and cells:
        cells[-1] += f" {text}"
    else:
        cells.append(text)


def _first_two_fractions(texts: Sequence[str]) -> int | None:
    return next((k for k in range(len(texts) - 1) if is_fraction(texts[k]) and is_fraction(texts[k + 1])), None)


def _starts_with_codes(data: Sequence[Sequence[str]]) -> bool:
    """Whether each row starts with as many words, and one column of them is written as codes are."""
    leads = [texts[: next(k for k, text in enumerate(texts) if is_number(text))] for texts in data]
    if len({len(lead) for lead in leads}) != 1 or len(leads[0]) < 2:
        return False
    return any(map(_are_codes, zip(*leads, strict=True)))


def _are_codes(words: Sequence[str]) -> bool:
    """Unlike the words of names, codes are not capitalised, and they repeat or are of one length."""
    is_regular = len(set(words)) < len(words) or len(set(map(len, words))) == 1
    return is_regular and not any(word.istitle() for word in words)
