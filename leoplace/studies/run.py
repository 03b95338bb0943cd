"""`run` and `topology`."""

from __future__ import annotations

import os
import tempfile
from collections.abc import Mapping
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Any

import xarray as xr

from leoplace.errors import InputError
from leoplace.execution.tasks import split
from leoplace.feedback import Feedback, announcing_compilation
from leoplace.recording.topology_file import (
    LESS_GEOMETRY,
    geometry_inputs,
    topology_bytes,
    topology_writer,
    write_topology,
)
from leoplace.recording.trace import PLACEMENTS_FILE
from leoplace.scenarios.files import Source
from leoplace.simulation.inputs import Inputs
from leoplace.simulation.situations import BlockWatcher
from leoplace.storage.publishing import check_room
from leoplace.storage.result_files import file_of, input_groups, is_result_file, open_scenario, root_attributes
from leoplace.storage.signatures import result_kind
from leoplace.studies.output import Output, input_paths
from leoplace.studies.study import Algorithms, Folder, Metrics, Study
from leoplace.studies.tracing import IN_THIS_PROCESS, TRACE_FILES, groups_of_run, traced_run


def run(
    scenario: Source = "iridium",
    overrides: Mapping[str, Any] | None = None,
    *,
    algorithms: Algorithms = None,
    metrics: Metrics = None,
    out: Folder = None,
    trace: bool = False,
    report: bool = True,
    jobs: int | None = None,
    scheduler: str | None = None,
    verbose: bool = False,
    force: bool = False,
    topology: bool = True,
) -> xr.DataTree:
    """Simulate a scenario with each of its algorithms, on the same requests.

    Args:
        scenario: A TOML file, a bundled name, a result file to run again, a `Scenario`, or the overrides alone.
        overrides: Dotted keys and their values, as `--set` takes them.
        algorithms: In place of the scenario's: names, "file.py:function" or your own functions, in a list or in a
            mapping that labels them. One with parameters is a dictionary with `name`, `use` and `params`.
        metrics: Likewise: names of optional metrics, "file.py:function", functions of a `SlotReport`, or `Metric`s.
        out: The folder to write in. Without it nothing is kept.
        report: Whether to write report.html and its figures there too.
        jobs: How many processes to use; by default all cores, if there is enough work.
        scheduler: The address of a Dask scheduler, to use its workers instead. The results are the same.
        verbose: Show progress, and print warnings rather than issue them as `ResultWarning`.
        force: Replace files in `out` that leoplace did not write. An input is never replaced.
        trace: Also write every request and placement in `out`, for `audit` and `export`.
        topology: False leaves the geometry out of the result. The report, the audit and exports work it out again.

    Returns:
        A tree. `metrics` is over algorithm, run and time. `summary`, `delays` and `classes` have each run's figures
        after the warm-up, and `timing` has its time to decide, warm-up included. They are NaN for a run that a replayed
        file leaves empty. `leoplace.summary` gives the means with intervals, and `attrs["finding"]` says what they
        show.

    Raises:
        InputError: For bad input.

    Examples:
        ```python
        results = leoplace.run("iridium", {"window.duration": "10m", "runs": 3, "window.spread": "24h"})
        print(results.attrs["finding"], leoplace.summary(results)["served_share"])
        ```
    """
    if trace and out is None:
        raise InputError("A trace is written to files. Give `out` a folder.")
    with Study(
        "run",
        scenario,
        overrides,
        out,
        jobs,
        scheduler,
        verbose,
        report=report,
        force=force,
        algorithms=algorithms,
        metrics=metrics,
    ) as study:
        inputs = study.prepare(study.scenario)
        study.begin(TRACE_FILES if trace else [])
        if trace and (scheduler or (jobs or 1) > 1):
            study.feedback.note(IN_THIS_PROCESS)
        tasks = split(inputs, view=True)
        with _stored_geometry(inputs, study, trace) if topology else nullcontext() as writer:
            tasks[0] = replace(tasks[0], sky_watchers=(writer,) if writer else ())
            arrays = traced_run(tasks, study) if trace else study.runner.run([tasks])[0]
        study.feedback.warn(arrays["view_warnings"].tolist())
        tree = study.tree(inputs.scenario, groups_of_run(inputs, arrays), traced=int(trace))
        results = study.finish(tree)
        study.runner.forget(tasks)
    if study.out is not None and not trace and (study.out / PLACEMENTS_FILE).exists():
        study.feedback.warn([f"The trace in {out} is from an earlier run, and does not belong to these results."])
    return results


def _stored_geometry(inputs: Inputs, study: Study, trace: bool) -> AbstractContextManager[BlockWatcher]:
    """A trace needs the remaining times too, for the audit."""
    advice = f"{LESS_GEOMETRY}, or leave it out with --no-topology."
    check_room(study.out or Path(tempfile.gettempdir()), topology_bytes(inputs, trace), "The geometry", advice)
    return topology_writer(study.path, inputs, study.feedback, trace)


def topology(
    scenario: Source = "iridium",
    overrides: Mapping[str, Any] | None = None,
    *,
    out: str | os.PathLike[str] | None = None,
    verbose: bool = False,
    force: bool = False,
) -> xr.DataTree:
    """Work out a scenario's geometry alone.

    Args:
        scenario: A TOML file, a bundled name, a result file to run again, or a `Scenario`.
        overrides: Dotted keys and their values, as `--set` takes them.
        out: The file to write. Without it nothing is kept.
        verbose: Show progress, and print warnings rather than issue them as `ResultWarning`.
        force: Replace a file that leoplace did not write. An input is never replaced.

    Returns:
        A tree whose group `topology` has positions, link delays and contacts.

    Examples:
        ```python
        delay_ms = leoplace.topology("iridium", {"window.duration": "10m"})["topology/link_delay_ms"]
        ```
    """
    feedback = Feedback(verbose)
    chosen, files = open_scenario(scenario, overrides)
    inputs = geometry_inputs(chosen, files)
    feedback.warn(inputs.warnings)
    path = Path("topology.nc" if out is None else out).absolute()
    folder = None if out is None else path.parent
    with Output("topology", folder, False, force, path.name) as output, announcing_compilation():
        # Geometry is all that it may replace of a result file that it is run from.
        stored = file_of(scenario) if is_result_file(scenario) else None
        kept = [stored] if stored and result_kind(stored) != "topology" else []
        output.begin([], [*kept, *input_paths(scenario, files, [replace(inputs, scenario=chosen)])])
        needed = topology_bytes(inputs)
        check_room(folder or Path(tempfile.gettempdir()), needed, "The geometry", f"{LESS_GEOMETRY}.")
        feedback.warn(write_topology(output.path, inputs, feedback).warnings())
        resolved = chosen.model_copy(update={"window": inputs.scenario.window})
        root = xr.Dataset(attrs=root_attributes("topology", resolved, feedback.warnings))
        return output.publish({"/": root} | input_groups(files))
