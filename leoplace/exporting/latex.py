"""summary.tex: a study's summary as booktabs tables, cut so that each fits a page."""

from __future__ import annotations

import re
import string
import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from leoplace.analysis.kinds import result_of
from leoplace.analysis.tables import Table
from leoplace.errors import InputError
from leoplace.exporting.latex_text import as_latex
from leoplace.exporting.source import Source

PAGE_DIGITS, PAGE_LINES = 81, 46
"""What the article class holds in \\footnotesize, with room for a caption."""
_LABEL_CHARACTERS, _HEADING_CHARACTERS = 34, 9
_GAP_DIGITS, _SPELLED_OUT_DIGITS = 1.9, 8
_NARROW, _WIDE = " .,:;!'ijlf[]", f"{string.ascii_uppercase}mw%&#@+-−±<>="
_FIGURE = re.compile(r"([-+−]?[\d,.]+)(?: ±([\d,.]+))?")
_PREAMBLE = r"% Written by leoplace. Use it with \usepackage{booktabs} and \input{summary}."


def write(source: Source, folder: Path) -> None:
    if source.kind == "topology":
        raise InputError(f"{source.path} holds only geometry, and has no summary. Give a study's results.")
    if source.slot is not None:
        raise InputError("The summary covers the whole window, so latex takes no --slot. Leave it out.")
    floats = [each for table in result_of(source.results).tables() for each in floats_of(table)]
    (folder / "summary.tex").write_text("\n".join([_PREAMBLE, *floats]), encoding="ascii", newline="\n")


@dataclass(frozen=True)
class _Column:
    """Figures take two of LaTeX's columns, so that means line up and their intervals do too."""

    heading: str
    cells: list[str]
    is_label: bool

    @property
    def wrap(self) -> int:
        """How many characters go on a line."""
        words = [len(word) for word in self.heading.split()]
        return min(max([_HEADING_CHARACTERS, *words, *map(len, self.cells)]), _LABEL_CHARACTERS)

    @property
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
        return mean if self.span == 1 else f"{mean} & " + (rf"$\pm${figure[2]}" if figure[2] else "")

    def _lines(self, text: str) -> list[str]:
        return textwrap.wrap(text, self.wrap, break_on_hyphens=False) or [""]

    def _text(self, text: str, anchor: str) -> str:
        side, lines = "l" if self.is_label else "rc"[self.span - 1], [as_latex(line) for line in self._lines(text)]
        body = r"\\".join(lines)
        if len(lines) > 1:
            body = rf"\begin{{tabular}}[{anchor}]{{@{{}}{side}@{{}}}}{body}\end{{tabular}}"
        return body if self.span == 1 else rf"\multicolumn{{2}}{{c}}{{{body}}}"


def floats_of(table: Table) -> Iterator[str]:
    """One `table` environment, or more if it is too wide or too long."""
    columns = [
        _Column(heading, [row[k] for row in table.rows], k < table.labels) for k, heading in enumerate(table.header)
    ]
    labels, caption = columns[: table.labels], f"{table.title}. {table.note}"
    room = PAGE_DIGITS - sum(column.width for column in labels)
    heights = [max(each.height(row) for each in columns) + 2 * (row in table.groups) for row in range(len(table.rows))]
    for across in _pieces([column.width for column in columns[table.labels :]], room):
        for rows in _pieces(heights, PAGE_LINES):
            yield _float(caption, [*labels, *(columns[table.labels + k] for k in across)], rows, table)
            caption = f"{table.title}, continued."


def _pieces(sizes: Sequence[float], room: float) -> Iterator[range]:
    """Consecutive indices whose sizes fit in `room`; at least one at a time."""
    first = 0
    for index in range(1, len(sizes)):
        if sum(sizes[first : index + 1]) > room:
            yield range(first, index)
            first = index
    yield range(first, len(sizes))


def _float(caption: str, columns: list[_Column], rows: range, table: Table) -> str:
    lines = [
        r"\begin{table}[htbp]",
        r"\centering",
        rf"\caption{{{as_latex(caption)}}}",
        r"\smallskip\footnotesize\setlength{\tabcolsep}{4pt}",
        rf"\begin{{tabular}}{{{''.join(column.alignment for column in columns)}}}",
        r"\toprule",
        _row([column.head() for column in columns]),
        r"\midrule",
    ]
    for row in rows:
        if heading := table.groups.get(row):
            lines += [r"\addlinespace"] if row != rows.start else []
            span = sum(column.span for column in columns)
            lines.append(_row([rf"\multicolumn{{{span}}}{{l}}{{\textit{{{as_latex(heading)}}}}}"]))
        lines.append(_row([column.cell(row) for column in columns]))
    return "\n".join([*lines, r"\bottomrule", r"\end{tabular}", r"\end{table}", ""])


def _row(cells: list[str]) -> str:
    return " & ".join(cells) + r" \\"


def _width(text: str) -> float:
    """Roughly, in digits."""
    spelled_out = _SPELLED_OUT_DIGITS * as_latex(text).count("{[}U+")
    return spelled_out + sum(0.6 if each in _NARROW else 1.55 if each in _WIDE else 1 for each in text)
