"""Results on the terminal."""

from __future__ import annotations

import textwrap
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from leoplace.feedback import printable

if TYPE_CHECKING:
    import xarray as xr

WIDE = 1000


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


def print_results(results: xr.DataTree, out: Path) -> None:
    from leoplace.analysis.kinds import result_of

    with results:
        result = result_of(results)
        for table in result.tables():
            print_table(table.title, table.header, table.rows, table.labels, table.groups)
            if table.note:
                print(_wrapped(table.note))
        for paragraph in [*result.assumptions(), results.attrs["finding"]]:
            print(f"\n{_wrapped(paragraph)}")
    print()
    print(printable(f"In {out}: {', '.join(results.encoding['files'])}"))
