"""summary.tex: a study's summary as booktabs tables, cut so that each fits a page."""

from __future__ import annotations

import itertools
import re
import string
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

from leoplace.analysis import best
from leoplace.analysis.key_labels import key_label
from leoplace.analysis.kinds import Result, result_of
from leoplace.analysis.measures import AGAINST
from leoplace.analysis.summaries import first_algorithm
from leoplace.analysis.tables import Table
from leoplace.analysis.wording import lone_label
from leoplace.errors import InputError
from leoplace.exporting.latex_text import as_latex
from leoplace.exporting.source import Source

PAGE_DIGITS = 81
PAGE_LINES = 46
"""What the article class holds in \\footnotesize, with room for a caption."""
_LABEL_CHARACTERS = 34
_HEADING_CHARACTERS = 9
_LABEL_WRAPS = range(_LABEL_CHARACTERS, 13, -2)
"""Labels are wrapped this tightly, if that saves a table."""
_GROUP_CHARACTERS = 64
_MAY_BREAK = r"(?<=[-._/])(?=\D)"
"""Within a key or a file's name, but not within a number."""
_GAP_DIGITS = 1.9
_SPELLED_OUT_DIGITS = 8
_NARROW = " .,:;!'ijlf[]"
_WIDE = f"{string.ascii_uppercase}mw%&#@+-−±<>="
_FIGURE = re.compile(r"([-+−]?[\d,.]+)(?: ±([\d,.]+))?")
_PREAMBLE = r"% Written by leoplace. Use it with \usepackage{booktabs} and \input{summary}."


def write(source: Source, folder: Path) -> None:
    if source.kind == "topology":
        raise InputError(f"{source.path} holds only geometry, and has no summary. Give a study's results.")
    if source.slot is not None:
        raise InputError("The summary covers the whole window, so latex takes no --slot. Leave it out.")
    result = result_of(source.results)
    tables = result.tables() if source.measures is None else [result.table_of(source.measures)]
    labels = (f"tab:{source.kind}{f'-{number}' if number > 1 else ''}" for number in itertools.count(1))
    floats = [each for table in tables for each in floats_of(_standing_alone(table, result), labels)]
    (folder / "summary.tex").write_text("\n".join([_PREAMBLE, *floats]), encoding="ascii", newline="\n")


def _standing_alone(table: Table, result: Result) -> Table:
    """Headings for a paper's reader, who knows no keys, and may find a difference in another table than its measure."""
    header = list(table.header)
    words = [key_label(key) for key in table.names[: table.labels]]
    for column, name in enumerate(table.names):
        if column < table.labels:
            if header[column] == name and words.count(words[column]) == 1:  # only their keys tell two "Steps" apart
                header[column] = words[column]
        elif AGAINST in name:
            rival = first_algorithm(result.measures)
            header[column] = lone_label(name, result.added).replace("the first algorithm", rival)
    return replace(table, header=header)


@dataclass(frozen=True)
class _Column:
    """Figures take two of LaTeX's columns, so that means line up and their intervals do too."""

    heading: str
    cells: list[str]
    is_label: bool
    most_characters: int = _LABEL_CHARACTERS
    bold: frozenset[int] = frozenset()
    """The rows of the figures that are the best."""

    @cached_property
    def wrap(self) -> int:
        """How many characters go on a line."""
        words = [len(word) for word in re.split(f"{_MAY_BREAK}| ", self.heading)]
        return min(max([_HEADING_CHARACTERS, *words, *map(len, self.cells)]), self.most_characters)

    @cached_property
    def width(self) -> float:
        lines = [line for text in (self.heading, *self.cells) for line in self._lines(text)]
        means, _, intervals = zip(*(cell.partition("±") for cell in ["", *self.cells]), strict=True)
        lined_up = max(map(_width, means)) + max(map(_width, intervals)) + _width("±") if self.span == 2 else 0
        return _GAP_DIGITS + max(lined_up, *map(_width, lines))

    @property
    def span(self) -> int:
        return 1 if self.is_label or not any("±" in cell for cell in self.cells) else 2

    @property
    def alignment(self) -> str:
        return "l" if self.is_label else ["r", r"r@{\,}l"][self.span - 1]

    def height(self, row: int) -> int:
        return len(self._lines(self.cells[row]))

    def head(self) -> str:
        return self._text(self.heading, "b")

    def cell(self, row: int) -> str:
        figure = None if self.is_label else _FIGURE.fullmatch(self.cells[row])
        if figure is None:
            return self._text(self.cells[row], "t")
        mean = re.sub("^[-−]", "$-$", figure[1])
        if row in self.bold:
            mean = rf"\textbf{{{mean}}}"
        return mean if self.span == 1 else f"{mean} & " + (rf"$\pm${figure[2]}" if figure[2] else "")

    def _lines(self, text: str) -> list[str]:
        return _wrapped(text, self.wrap)

    def _text(self, text: str, anchor: str) -> str:
        side = "l" if self.is_label else "rc"[self.span - 1]
        lines = [as_latex(line) for line in self._lines(text)]
        body = r"\\".join(lines)
        if len(lines) > 1:
            body = rf"\begin{{tabular}}[{anchor}]{{@{{}}{side}@{{}}}}{body}\end{{tabular}}"
        return body if self.span == 1 else rf"\multicolumn{{2}}{{c}}{{{body}}}"


def _wrapped(text: str, characters: int) -> list[str]:
    """A key or a file's name that is too long for a line breaks after a dot, an underscore, a hyphen or a slash."""
    if len(text) <= characters:
        return [text]
    lines = [""]
    for word in text.split():
        parts = re.split(_MAY_BREAK, word) if len(word) > characters else [word]
        # Only a part that is longer than a whole line is cut where it has no break.
        pieces = [part[start : start + characters] for part in parts for start in range(0, len(part), characters)]
        for number, piece in enumerate(pieces):
            longer = f"{lines[-1]} {piece}" if number == 0 and lines[-1] else lines[-1] + piece
            lines[-1:] = [longer] if len(longer) <= characters else [lines[-1], piece]
    return lines


def floats_of(table: Table, labels: Iterator[str] | None = None) -> Iterator[str]:
    """One `table` environment, or more if it is too wide or too long. Each takes the next of `labels`."""
    table = _folded(table)
    caption = f"{table.title}. {table.note} {best.NOTE if table.best else ''}"
    parts = min((_side_by_side(table, characters) for characters in _LABEL_WRAPS), key=len)
    for columns in parts:
        for rows in _pages(table, columns):
            yield _float(caption, next(labels) if labels else None, columns, rows, table)
            caption = f"{table.title}, continued."


def _columns(table: Table, label_characters: int = _LABEL_CHARACTERS) -> tuple[list[_Column], list[_Column]]:
    """Those of labels, and those of figures."""
    every = [
        _Column(
            heading,
            [row[position] for row in table.rows],
            is_label=position < table.labels,
            bold=frozenset(row for row, column in table.best if column == position),
        )
        for position, heading in enumerate(table.header)
    ]
    return [replace(each, most_characters=label_characters) for each in every[: table.labels]], every[table.labels :]


def _folded(table: Table) -> Table:
    """Where more than two labels would take a third of the page, the leading ones become headings over their rows."""
    widths = [column.width for column in _columns(table)[0]]
    count = sum(sum(widths[first:]) > PAGE_DIGITS / 3 for first in range(table.labels - 2))
    if not count or table.groups:
        return table
    headings = [", ".join(map(" = ".join, zip(table.header[:count], row, strict=False))) for row in table.rows]
    groups = {row: heading for row, heading in enumerate(headings) if row == 0 or heading != headings[row - 1]}
    rows = [row[count:] for row in table.rows]
    bold = frozenset((row, column - count) for row, column in table.best)
    return replace(table, header=table.header[count:], rows=rows, labels=table.labels - count, groups=groups, best=bold)


def _side_by_side(table: Table, label_characters: int) -> list[list[_Column]]:
    """The columns of each of the fewest tables that fit the page's width, shared out evenly."""
    labels, figures = _columns(table, label_characters)
    widths = [each.width for each in figures]
    room = PAGE_DIGITS - sum(each.width for each in labels)
    pieces = list(_pieces(widths, room))
    while room > 0 and len(narrower := list(_pieces(widths, room := room - 1))) == len(pieces):
        pieces = narrower
    return [[*labels, *(figures[k] for k in piece)] for piece in pieces]


def _pages(table: Table, columns: list[_Column]) -> Iterator[range]:
    """The rows of each table. Those that differ only in their last label, the algorithm, stay together if they can."""
    rows = range(len(table.rows))
    headings = {row: 1 + len(_wrapped(heading, _GROUP_CHARACTERS)) for row, heading in table.groups.items()}
    heights = [max(each.height(row) for each in columns) + headings.get(row, 0) for row in rows]
    room = PAGE_LINES - max(headings.values(), default=0)
    blocks = list[list[int]]()
    for _, members in itertools.groupby(rows, lambda row: (_heading(table, row), table.rows[row][: table.labels - 1])):
        block = list(members)
        blocks += [block] if sum(heights[row] for row in block) <= room else [[row] for row in block]
    starts = [*(block[0] for block in blocks), len(rows)]
    for piece in _pieces([sum(heights[row] for row in block) for block in blocks], room):
        yield range(starts[piece.start], starts[piece.stop])


def _heading(table: Table, row: int) -> str:
    """Of the group that a row is in."""
    return table.groups.get(max((first for first in table.groups if first <= row), default=-1), "")


def _pieces(sizes: Sequence[float], room: float) -> Iterator[range]:
    """Consecutive indices whose sizes fit in `room`; at least one at a time."""
    first = 0
    for index in range(1, len(sizes)):
        if sum(sizes[first : index + 1]) > room:
            yield range(first, index)
            first = index
    yield range(first, len(sizes))


def _float(caption: str, label: str | None, columns: list[_Column], rows: range, table: Table) -> str:
    lines = [
        r"\begin{table}[htbp]",
        r"\centering",
        rf"\caption{{{as_latex(caption)}}}",
        *([rf"\label{{{label}}}"] if label else []),
        r"\smallskip\footnotesize\setlength{\tabcolsep}{4pt}",
        rf"\begin{{tabular}}{{{''.join(column.alignment for column in columns)}}}",
        r"\toprule",
        _row([column.head() for column in columns]),
        r"\midrule",
    ]
    for row in rows:
        if heading := _heading(table, row) if row == rows.start else table.groups.get(row):
            lines += [r"\addlinespace"] if row != rows.start else []
            span = sum(column.span for column in columns)
            texts = map(as_latex, _wrapped(heading, _GROUP_CHARACTERS))
            lines += [_row([rf"\multicolumn{{{span}}}{{l}}{{\textit{{{text}}}}}"]) for text in texts]
        lines.append(_row([column.cell(row) for column in columns]))
    return "\n".join([*lines, r"\bottomrule", r"\end{tabular}", r"\end{table}", ""])


def _row(cells: list[str]) -> str:
    return " & ".join(cells) + r" \\"


def _width(text: str) -> float:
    """Roughly, in digits."""
    spelled_out = _SPELLED_OUT_DIGITS * as_latex(text).count("{[}U+")
    return spelled_out + sum(0.6 if each in _NARROW else 1.55 if each in _WIDE else 1 for each in text)
