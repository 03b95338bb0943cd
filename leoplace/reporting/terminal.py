"""A result's tables and finding as text."""

from __future__ import annotations

import json
import textwrap
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from leoplace.feedback import printable

if TYPE_CHECKING:
    from leoplace.storage.result_files import Results

WIDE = 1000
"""The columns that rich is told it has, so that it never squeezes a table."""


def show(
    results: Results, *, measures: Sequence[str] | str | None = None, everything: bool = False, warnings: bool = True
) -> None:
    """Print a result's table and finding, as its command did, without running it again.

    Args:
        results: What a study returned, a result file, or a folder, which stands for its newest.
        measures: Show just these: any columns of summary.csv, or "decision_s".
        everything: Show every measure.
        warnings: Print the warnings that the study gave, too.

    Examples:
        ```python
        leoplace.show(leoplace.run({"window.duration": "10m"}), measures=["served_share", "delay_p95_ms"])
        ```
    """
    from leoplace.analysis.kinds import result_of
    from leoplace.storage.result_files import opened

    with opened(results) as tree:
        result = result_of(tree, brief=True)
        if measures is not None:
            tables = [result.table_of(measures)]
        else:
            tables = result_of(tree).every_table() if everything else result.tables()
        for table in tables:
            print_table(table.title, table.header, table.rows, table.labels, table.groups)
            if table.note:
                print(_wrapped(table.note))
        warned = [f"Warning: {each}" for each in json.loads(tree.attrs["warnings"])] if warnings else []
        for paragraph in [*warned, *result.assumptions(), result.finding_to_show]:
            print(f"\n{_wrapped(paragraph)}")


def print_table(
    title: str, header: list[str], rows: list[list[str]], labels: int, groups: Mapping[int, str] = {}
) -> None:
    """Headings wrap, but a figure is never cut or broken to fit the terminal. `groups` go before some rows."""
    from rich import box
    from rich.cells import cell_len
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    lines: list[tuple[list[str], str]] = []
    for number, (first, *rest) in enumerate(rows):
        if number in groups:
            lines.append(([groups[number], *("" for _ in rest)], "bold"))
        lines.append(([f"  {first}" if groups else first, *rest], ""))
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for number, heading in enumerate(map(printable, header)):
        width = max(cell_len(text) for text in ["-", *heading.split(), *(printable(row[number]) for row, _ in lines)])
        table.add_column(Text(heading), justify="left" if number < labels else "right", width=width)
    for row, style in lines:
        table.add_row(*(Text(printable(cell), style) for cell in row))
    Console(width=WIDE).print(Text(f"\n{title}", "bold"), table)


def _wrapped(text: str) -> str:
    return textwrap.fill(printable(text), 80, break_on_hyphens=False)
