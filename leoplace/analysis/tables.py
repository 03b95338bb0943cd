"""Measures as tables of text, for the terminal, the report and LaTeX alike."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from leoplace.analysis.measures import AGAINST
from leoplace.analysis.summaries import Row
from leoplace.analysis.wording import NONE_ADDED, Added, figure, label, lone_label, short_settings

Groups = Mapping[str, Sequence[str]]
"""Measures under headings."""
BEST_AT = "best at"
"""A case's key for the measures on which it is clearly the best. No measure's name has a space."""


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
    best: frozenset[tuple[int, int]] = frozenset()
    """The row and column of each figure to set in bold."""
    names: Sequence[str] = ()
    """The key or measure of each column, if each has one."""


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


def cases_across(
    title: str, cases: Sequence[Row], keys: Sequence[str], measures: Groups, note: str = "", added: Added = NONE_ADDED
) -> Table:
    """A column for each case, headed by its `keys`, and a row for each measure."""
    header = ["", *map(", ".join, _labels(cases, keys))]
    present = {heading: known(cases, names) for heading, names in measures.items()}
    groups = {
        heading: [[label(name, added), *(figure(case, name, added) for case in cases)] for name in names]
        for heading, names in present.items()
    }
    best = _best_cells(cases, [name for names in present.values() for name in names])
    return replace(grouped(title, header, groups, note), best=frozenset((name, 1 + case) for case, name in best))


def cases_down(
    title: str,
    cases: Sequence[Row],
    keys: Mapping[str, str],
    measures: Iterable[str],
    note: str = "",
    added: Added = NONE_ADDED,
) -> Table:
    """A row for each case and a column for each measure. `keys` name a case, and each has a heading."""
    names = known(cases, measures)
    labelled = zip(_labels(cases, keys), cases, strict=True)
    rows = [[*labels, *(figure(case, name, added) for name in names)] for labels, case in labelled]
    headings = [
        label(name, added) if name.startswith(before + AGAINST) else lone_label(name, added)
        for before, name in zip(["", *names], names, strict=False)
    ]
    best = frozenset((case, len(keys) + name) for case, name in _best_cells(cases, names))
    return Table(title, [*keys.values(), *headings], rows, len(keys), note, best=best, names=[*keys, *names])


def _best_cells(cases: Sequence[Row], names: Sequence[str]) -> list[tuple[int, int]]:
    """The position of each case that is marked as the best at a measure, with that of the measure."""
    return [(i, k) for i, case in enumerate(cases) for k, name in enumerate(names) if name in case.get(BEST_AT, ())]
