"""Measures as tables of text, for the terminal, the report and LaTeX alike."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from leoplace.analysis.summaries import Row
from leoplace.analysis.wording import figure, label, short_settings

Groups = Mapping[str, Sequence[str]]
"""Measures under headings."""


@dataclass(frozen=True)
class Table:
    title: str
    header: list[str]
    rows: list[list[str]]
    labels: int = 1
    """How many columns on the left are text."""
    note: str = ""
    groups: Mapping[int, str] = field(default_factory=dict)
    """The heading that goes before some of the rows."""


def known(cases: Sequence[Row], names: Iterable[str]) -> list[str]:
    """Those measures that some case has. Older files lack the newer ones."""
    return [name for name in names if any(not math.isnan(case.get(name, math.nan)) for case in cases)]


def not_zero(cases: Sequence[Row], names: Iterable[str]) -> list[str]:
    return [name for name in names if any(abs(case.get(name, 0)) > 0 for case in cases)]


def grouped(title: str, header: list[str], groups: Mapping[str, list[list[str]]], note: str) -> Table:
    """A table with rows under headings. A heading with no rows is left out."""
    rows: list[list[str]] = []
    headings = {}
    for heading, members in groups.items():
        if members:
            headings[len(rows)] = heading
            rows += members
    return Table(title, header, rows, 1, note, headings)


def _labels(cases: Sequence[Row], keys: Iterable[str]) -> list[tuple[str, ...]]:
    """For each case, its value of each key."""
    return list(zip(*(short_settings([case[key] for case in cases]) for key in keys), strict=True))


def cases_across(title: str, cases: Sequence[Row], keys: Sequence[str], measures: Groups, note: str = "") -> Table:
    """A column for each case, headed by its `keys`, and a row for each measure."""
    header = ["", *map(", ".join, _labels(cases, keys))]
    groups = {
        heading: [[label(name), *(figure(case, name) for case in cases)] for name in known(cases, names)]
        for heading, names in measures.items()
    }
    return grouped(title, header, groups, note)


def cases_down(
    title: str, cases: Sequence[Row], keys: Mapping[str, str], measures: Iterable[str], note: str = ""
) -> Table:
    """A row for each case and a column for each measure. `keys` name a case, and each has a heading."""
    names = known(cases, measures)
    labelled = zip(_labels(cases, keys), cases, strict=True)
    rows = [[*labels, *(figure(case, name) for name in names)] for labels, case in labelled]
    return Table(title, [*keys.values(), *map(label, names)], rows, len(keys), note)
