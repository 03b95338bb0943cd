"""A study's output folder: checked before the work starts, and published whole when it is done."""

from __future__ import annotations

import os
import shutil
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack
from pathlib import Path

import xarray as xr

from leoplace.reporting import remove_report, report_names, stage_report
from leoplace.scenarios.files import Source
from leoplace.scenarios.input_files import Files
from leoplace.simulation.inputs import Inputs
from leoplace.storage.held_files import let_go_of
from leoplace.storage.netcdf import write_groups
from leoplace.storage.ownership import Destination, check_same_kind
from leoplace.storage.publishing import staging
from leoplace.storage.result_files import FILES, is_result_file, note_file, with_topology
from leoplace.storage.signatures import FIGURES, REPORT
from leoplace.storage.trust import paths_in


def input_paths(source: Source, files: Files, prepared: Iterable[Inputs]) -> Iterator[str | Path]:
    """The scenario's file, and every file and piece of code that it names. A result file may be run over itself."""
    if isinstance(source, str | os.PathLike) and not is_result_file(source):
        yield os.path.abspath(source)
    yield from files.paths()
    for inputs in prepared:
        yield from paths_in(inputs.scenario)
        yield from (path for plugin in inputs.algorithms for path in plugin.files)
        yield from (path for metric in inputs.metrics if metric.code for path in metric.code.files)


class Output(ExitStack):
    """Files go in `stage`, the result file at `path`. They reach the folder `out`, if there is one, in `publish`."""

    def __init__(self, kind: str, out: Path | None, report: bool, force: bool, name: str | None = None):
        super().__init__()
        self._kind = kind
        self._out = out
        self._force = force
        self._report = report and out is not None
        self._name = name or FILES[kind]

    def begin(self, names: Iterable[str], inputs: Iterable[str | Path]) -> None:
        """Refuse now if the result file, the report or the files called `names` can't be written."""
        self._folder = self._out or Path(self.enter_context(tempfile.TemporaryDirectory()))
        coming = [self._name, *names, *(report_names(self._folder, self._kind) if self._report else ())]
        destination = Destination(self._folder, self._force, tuple(set(inputs)))
        destination.check(coming)
        check_same_kind(self._folder / self._name, self._kind, self._force)
        self._staged = self.enter_context(ExitStack())
        self.stage = self._staged.enter_context(staging(self._folder, force=self._force, inputs=destination.inputs))
        self.path = self.stage / self._name

    def publish(self, groups: Mapping[str, xr.Dataset]) -> xr.DataTree:
        """Add `groups` to the result file and publish every file. Their names are in the tree's `encoding["files"]`."""
        has_topology = self.path.exists()
        if self._out is not None:
            write_groups(self.path, groups)
        report = self._stage_report() if self._report else []
        names = sorted(path.name for path in self.stage.iterdir())
        self._move(report)
        path = self._folder / self._name
        tree = with_topology(groups, path) if has_topology else xr.DataTree.from_dict(groups)
        if self._out is None:
            let_go_of(path)
        else:
            tree.encoding["files"] = names
            note_file(tree, path)
        return tree

    def _stage_report(self) -> list[str]:
        """A failed write publishes nothing. Any other failure in the report, or Ctrl-C, still keeps the results."""
        try:
            return stage_report(self.path, self.stage)
        except OSError:
            raise
        except BaseException:
            shutil.rmtree(self.stage / FIGURES, ignore_errors=True)
            (self.stage / REPORT).unlink(missing_ok=True)
            self._move([])
            raise

    def _move(self, report: list[str]) -> None:
        self._staged.close()
        if self._kind in FILES:  # an earlier report would pass for that of these results
            remove_report(self._folder, keep=report)
