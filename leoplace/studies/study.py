"""What every simulating command does around its own work: read, warn, run tasks, write, report."""

from __future__ import annotations

import os
import tempfile
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any, Self

import xarray as xr

import placement
from leoplace.analysis.findings import finding_of
from leoplace.execution.runner import Runner
from leoplace.feedback import Feedback
from leoplace.scenarios.files import Source, changed, pinned
from leoplace.scenarios.model import Scenario
from leoplace.simulation.inputs import Inputs, prepare
from leoplace.simulation.sky_survey import Survey
from leoplace.storage.netcdf import write_groups
from leoplace.storage.publishing import staging
from leoplace.storage.result_files import (
    FILES,
    input_groups,
    open_scenario,
    root_attributes,
    with_topology,
)

Folder = str | os.PathLike[str] | None
Algorithms = Sequence[str | placement.Algorithm] | None

STUDY_RUNS = 5


class Study(ExitStack):
    """Files go in `stage`, and move to the output folder when `finish` is called."""

    def __init__(
        self,
        kind: str,
        source: Source,
        overrides: Mapping[str, Any] | None,
        out: Folder,
        jobs: int | None,
        scheduler: str | None,
        verbose: bool,
    ):
        super().__init__()
        self.kind, self.out, self.feedback = kind, None if out is None else Path(out), Feedback(verbose)
        scenario, self.files = open_scenario(source, overrides)
        self.scenario = pinned(scenario)
        if kind != "run" and "runs" not in self.scenario.model_fields_set:
            self.scenario = changed(self.scenario, {"runs": STUDY_RUNS})
        if kind != "sweep" and self.scenario.sweep:
            self.feedback.warn([f"The [sweep] table is for `leoplace sweep`; `leoplace {kind}` does not use it."])
        self.runner = Runner(self.out, jobs, scheduler, self.feedback)
        self._staged = ExitStack()
        self._surveys: dict[str, Survey] = {}

    def __enter__(self) -> Self:
        self.enter_context(self.runner)
        return self

    def prepare(self, scenario: Scenario, algorithms: Algorithms = None) -> Inputs:
        inputs = prepare(scenario, self.files, algorithms)
        self.feedback.warn(inputs.warnings)
        return inputs

    def survey(self, inputs: Inputs) -> Survey:
        key = inputs.geometry_fingerprint
        if key not in self._surveys:
            self._surveys[key] = Survey.of(inputs.geometry, inputs.times())
        return self._surveys[key]

    def begin(self) -> None:
        """The input is good: make the output folder, so that one that can't be written is refused now."""
        self._folder = self.out or Path(self.enter_context(tempfile.TemporaryDirectory()))
        self.stage = self.enter_context(self._staged).enter_context(staging(self._folder))
        self.path = self.stage / FILES[self.kind]

    def tree(self, scenario: Scenario, groups: dict[str, xr.Dataset], **attributes: Any) -> xr.DataTree:
        """The result so far, with the root's attributes."""
        root = groups.get("/", xr.Dataset())
        root.attrs = root_attributes(self.kind, scenario, self.feedback.warnings) | attributes
        tree = xr.DataTree.from_dict(groups | {"/": root})
        tree.attrs["finding"] = finding_of(tree)
        return tree

    def finish(self, tree: xr.DataTree, report: bool) -> xr.DataTree:
        """Write the result file and publish the folder. The report follows, so that it can lose nothing."""
        groups = {node.path: node.to_dataset(inherit=False) for node in tree.subtree} | input_groups(self.files)
        self.runner.close()
        if self.out is None:
            return (
                with_topology(groups, self.path, in_memory=True)
                if self.kind == "run"
                else xr.DataTree.from_dict(groups)
            )
        from leoplace.reporting import remove_report, write_report

        write_groups(self.path, groups)
        self._staged.close()
        path = self.out / self.path.name
        remove_report(self.out)
        if report:
            write_report(path)
        return with_topology(groups, path, in_memory=False) if self.kind == "run" else xr.DataTree.from_dict(groups)
