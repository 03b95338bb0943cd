"""Results on the terminal."""

from __future__ import annotations

import textwrap
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from leoplace.feedback import printable

if TYPE_CHECKING:
    import xarray as xr

LEFT_OUT_SHOWN = 30
WIDE = 1000
INFERRED = (
    "Shells, planes and links are inferred from the orbits. Elements say nothing of links, so a real fleet may have "
    "others, or none (links.enabled = false)."
)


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


def print_fleet(fleet: dict[str, Any], source: str) -> None:
    nominal = " (Iridium's nominal design, not real elements)" if source == "iridium-nominal" else ""
    print(printable(f"{source}{nominal}: {fleet['objects']:,} objects, {fleet['in_service']:,} in service."))
    shells = []
    for number, shell in enumerate(fleet["shells"]):
        sizes = [len(plane["satellites"]) for plane in shell["planes"]]
        figures = (
            f"{shell['altitude_km']:.1f}",
            f"{shell['inclination_deg']:.1f}",
            f"{len(sizes)}",
            f"{sum(sizes):,}",
        )
        each = f"{min(sizes)} to {max(sizes)}" if max(sizes) > min(sizes) else f"{min(sizes)}"
        shells.append([str(number), shell["pattern"], *figures, each])
    header = ["Shell", "Pattern", "Altitude (km)", "Inclination (°)", "Planes", "Satellites", "In a plane"]
    print_table("Shells", header, shells, 2)
    print(_wrapped(INFERRED))
    if fleet["in_service"] <= 200:
        planes = [
            [str(number), f"{plane['raan_deg']:.1f}", " ".join(map(str, plane["satellites"]))]
            for number, shell in enumerate(fleet["shells"])
            for plane in shell["planes"]
        ]
        print_table("Planes", ["Shell", "Node (°)", "Catalogue numbers, in order along the orbit"], planes, 3)
    left_out = fleet["left_out"]
    if left_out:
        rows = [[str(each["catalog_number"]), each["name"], each["reason"]] for each in left_out[:LEFT_OUT_SHOWN]]
        print_table("Left out", ["Number", "Name", "Why"], rows, 3)
    if len(left_out) > LEFT_OUT_SHOWN:
        print(f"… and {len(left_out) - LEFT_OUT_SHOWN:,} more. --json lists all.")
