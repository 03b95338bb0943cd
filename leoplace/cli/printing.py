"""Results on the terminal."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from leoplace.feedback import printable
from leoplace.reporting.terminal import print_table, show

if TYPE_CHECKING:
    import xarray as xr

__all__ = ["print_results", "print_table"]


def print_results(results: xr.DataTree, out: Path) -> None:
    with results:
        show(results, warnings=False)  # they were printed as they arose
    print()
    print(printable(f"In {out}: {', '.join(results.encoding['files'])}"))
