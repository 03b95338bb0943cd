"""What an export is made from."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import xarray as xr

from leoplace.errors import InputError
from leoplace.exporting.stored import StoredTopology
from leoplace.recording.topology_file import topology_of
from leoplace.recording.trace import PLACEMENTS_FILE, REQUESTS_FILE
from leoplace.storage.result_files import stored_scenario
from leoplace.storage.trust import paths_in


@dataclass(frozen=True)
class Source:
    results: xr.DataTree
    path: Path
    format: str
    slot: int | None
    """The one slot that is wanted, if any."""
    measures: Sequence[str] | str | None = None
    """Those that a table is to have, if not the usual ones."""

    @property
    def kind(self) -> str:
        """The command that wrote the results."""
        return self.results.attrs["kind"]

    def files(self) -> list[Path]:
        """The results, their trace, and the files that their scenario names."""
        trace = [self.path.with_name(name) for name in (REQUESTS_FILE, PLACEMENTS_FILE)]
        return [self.path, *trace, *map(Path, paths_in(stored_scenario(self.results)))]

    @contextmanager
    def geometry(self, with_positions: bool = False) -> Iterator[StoredTopology]:
        """The first run's. It is worked out again if it was not stored."""
        if self.kind not in ("run", "topology"):
            raise InputError(
                f"{self.path}: {self.format} needs the geometry, which `{self.kind}` does not keep. "
                f"Make it with `leoplace topology {self.path} --out topology.nc`, and export that file."
            )
        with topology_of(self.results) as group:
            topology = StoredTopology(self.results, group)
            if with_positions and not topology.has_positions:
                raise InputError(
                    f"{self.format} needs positions, and the fixed graph has none. "
                    "Use --format graphml or csv, or simulate with constellation.orbits or .walker."
                )
            yield topology
