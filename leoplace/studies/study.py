"""What every simulating command does around its own work: read, warn, run tasks, write, report."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Any, Self

import xarray as xr

from leoplace.analysis import assumptions
from leoplace.analysis.added import check_names
from leoplace.analysis.kinds import Result, result_of
from leoplace.errors import as_input_error
from leoplace.execution.compiling import compile_for
from leoplace.execution.runner import Runner
from leoplace.feedback import Feedback
from leoplace.scenarios.entries import PARAMETER, as_plain
from leoplace.scenarios.files import Source, changed, checked_keys, pinned
from leoplace.scenarios.model import Scenario
from leoplace.scenarios.plugins import AlgorithmSpecs, find_algorithms, with_parameters_of
from leoplace.simulation.added_metrics import MetricSpecs, find_metrics
from leoplace.simulation.inputs import Inputs, prepare
from leoplace.simulation.sky_survey import SkySurvey
from leoplace.storage.csv_files import write_csv
from leoplace.storage.result_files import file_of, input_groups, is_result_file, open_scenario, opened, root_attributes
from leoplace.storage.trust import NamedByUser, confirm_code, refuse_namesakes, without_unasked_metrics
from leoplace.studies.output import Output, input_paths

Folder = str | os.PathLike[str] | None
Algorithms = AlgorithmSpecs | None
Metrics = MetricSpecs | None

STUDY_RUNS = 5
_NAMED_RUN = re.compile(r'"run"\s*:\s*(\d{1,18})')


class Study(ExitStack):
    """Call `begin` once the input is known to be good, write files in `stage`, and `finish` to publish them.

    `given` is whatever else the user named, such as the values of `vary`: a result file that is run again may
    read those files and run that code without a question. `algorithms` and `metrics` replace the scenario's.
    """

    def __init__(
        self,
        kind: str,
        source: Source,
        overrides: Mapping[str, Any] | None,
        out: Folder,
        jobs: int | None,
        scheduler: str | None,
        verbose: bool,
        *,
        report: bool,
        force: bool,
        algorithms: Algorithms = None,
        metrics: Metrics = None,
        given: Any = None,
    ):
        super().__init__()
        # Absolute, since an algorithm may change the working directory.
        self.out = None if out is None else Path(out).absolute()
        self.kind = kind
        self.feedback = Feedback(verbose)
        self._source = source
        named = NamedByUser(overrides, given)
        self._algorithms = None if algorithms is None else find_algorithms(algorithms)
        self._metrics = None if metrics is None else find_metrics(metrics)
        scenario, self.files = open_scenario(
            source, {**checked_keys("overrides", overrides), **self._passed_code()}, named
        )
        if is_result_file(source):
            path = str(file_of(source) or "The result")
            if algorithms is None:
                with opened(source) as results:
                    refuse_namesakes(path, str(results.attrs.get("leoplace_version")), scenario, named)
                confirm_code(path, scenario, named, self.feedback)
            if metrics is None:
                scenario = without_unasked_metrics(path, scenario, named, self.feedback)
        self.scenario = pinned(scenario)
        self._chooses_runs = kind != "run" and "runs" not in self.scenario.model_fields_set
        self.choose_runs([self.scenario.workload.requests])
        if kind != "sweep" and self.scenario.sweep:
            self.feedback.warn([f"The [sweep] table is for `leoplace sweep`; `leoplace {kind}` does not use it."])
        self.runner = Runner(self.out, jobs, scheduler, self.feedback)
        self._output = Output(kind, self.out, report, force)
        self._prepared: list[Inputs] = []
        self._surveys: dict[str, SkySurvey] = {}

    def _passed_code(self) -> dict[str, Any]:
        """As a scenario's keys. It has to list the algorithms for `overrides` and a sweep to reach their parameters."""
        keys: dict[str, Any] = {}
        if self._algorithms is not None:
            keys["algorithms"] = [as_plain(plugin.entry) for plugin in self._algorithms]
        if self._metrics is not None:
            keys["metrics"] = [metric.spec for metric in self._metrics]
        return keys

    def __enter__(self) -> Self:
        self.enter_context(self._output)
        self.enter_context(self.runner)
        return self

    def choose_runs(self, replayed: Iterable[str | None]) -> None:
        """Unless the user set `runs`, make as many as the fullest of these request files has. None is no file."""
        if self._chooses_runs:
            runs, path = max((self._runs_in(path), path or "") for path in replayed)
            self.scenario = changed(self.scenario, {"runs": runs}, origin=f"the runs that {path} names")

    def _runs_in(self, path: str | None) -> int:
        """Up to the last that a line names. A line that is wrong is reported when the file is replayed."""
        with as_input_error():
            named = _NAMED_RUN.findall(self.files.requests(path)) if path else []
        return max(map(int, named)) + 1 if named else STUDY_RUNS

    def prepare(self, scenario: Scenario, warn: bool = True) -> Inputs:
        """Read all that a scenario names. None of those files will be replaced by an output."""
        algorithms = self._algorithms and with_parameters_of(scenario.algorithms, self._algorithms)
        inputs = prepare(scenario, self.files, algorithms, self._metrics)
        check_names(metric.name for metric in inputs.metrics)
        self._prepared.append(inputs)
        self.feedback.warn(inputs.warnings if warn else ())
        return inputs

    def parameter_keys(self, name: str) -> list[str]:
        """The key of each algorithm's own parameter of that name."""
        plugins = self._algorithms or find_algorithms(self.scenario.algorithms)
        return [f"{PARAMETER}{plugin.name}.{name}" for plugin in plugins if name in plugin.accepted.keywords]

    def survey(self, inputs: Inputs) -> SkySurvey:
        key = inputs.geometry_fingerprint
        if key not in self._surveys:
            self._surveys[key] = SkySurvey.of(inputs.geometry, inputs.times())
        return self._surveys[key]

    def begin(self, names: Iterable[str] = ()) -> None:
        """Refuse now what could not be published.

        `names` are the study's files beside the result file, summary.csv and the report.
        """
        read = input_paths(self._source, self.files, self._prepared)
        self._output.begin(["summary.csv", *names], read)
        self.stage = self._output.stage
        self.path = self._output.path
        compile_for(self._prepared, self.feedback)

    def tree(self, scenario: Scenario, groups: dict[str, xr.Dataset], **attributes: Any) -> xr.DataTree:
        """The result with the root's attributes and its finding. summary.csv is written too."""
        attributes = assumptions.runs_differ_in(self._prepared) | attributes
        result = finished_result(self.kind, scenario, groups, self.feedback.warnings, attributes)
        write_csv(self.stage / "summary.csv", result.rows())
        return result.tree

    def finish(self, tree: xr.DataTree) -> xr.DataTree:
        """Write the result file and the report, and publish them with all else in `stage`."""
        groups = {node.path: node.to_dataset(inherit=False) for node in tree.subtree} | input_groups(self.files)
        self.runner.close()
        return self._output.publish(groups)


def finished_result(
    kind: str, scenario: Scenario, groups: dict[str, xr.Dataset], warnings: Iterable[str], attributes: dict[str, Any]
) -> Result:
    """Some groups as one result, with the root's attributes and its finding."""
    root = groups.get("/", xr.Dataset())
    root.attrs = root_attributes(kind, scenario, list(warnings)) | attributes
    result = result_of(xr.DataTree.from_dict(groups | {"/": root}))
    result.tree.attrs["finding"] = result.finding()
    return result
