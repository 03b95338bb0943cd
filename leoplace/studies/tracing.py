"""Runs that write a trace, and the groups that an audit of one needs."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path

import numpy as np
import xarray as xr

from leoplace.analysis.assumptions import runs_differ_in
from leoplace.analysis.summaries import paired
from leoplace.execution.tasks import Arrays, Task, joined, split
from leoplace.recording.map_frames import view_dataset
from leoplace.recording.trace import PLACEMENTS_FILE, REQUESTS_FILE, TraceWriter
from leoplace.simulation.failures import KINDS
from leoplace.simulation.inputs import Inputs
from leoplace.storage.netcdf import described, write_groups
from leoplace.storage.result_files import FILES, input_groups
from leoplace.storage.trace_files import point_folder
from leoplace.studies.cases import Groups, groups_of
from leoplace.studies.study import Study, finished_result

TRACE_FILES = (REQUESTS_FILE, PLACEMENTS_FILE)
IN_THIS_PROCESS = "A traced run stays in this process, so that the trace can stream to disk."


def groups_of_run(inputs: Inputs, arrays: Arrays) -> Groups:
    """Those of results.nc, but for the geometry and the inputs."""
    groups = groups_of(inputs, arrays)
    return groups | {
        "summary": paired(groups["summary"], {"algorithm": 0}, "_vs_first"),
        "outages": _outages(inputs),
        "view": view_dataset(inputs, arrays),
    }


def traced_run(tasks: list[Task], study: Study) -> Arrays:
    with study.feedback.progress("Simulating", sum(task.steps for task in tasks)) as advance:
        return _traced(tasks, study, study.stage, advance)


def files_of_points(count: int) -> list[str]:
    """What `traced_points` writes."""
    return [f"{point_folder(number)}/{name}" for number in range(count) for name in (FILES["run"], *TRACE_FILES)]


def traced_points(points: list[Inputs], study: Study) -> list[Arrays]:
    """Simulate a sweep's points. Each gets a folder like that of `run --trace --no-topology`."""
    by_point = [split(point, view=True) for point in points]
    results = []
    with study.feedback.progress("Simulating", sum(task.steps for tasks in by_point for task in tasks)) as advance:
        for number, (point, tasks) in enumerate(zip(points, by_point, strict=True)):
            folder = study.stage / point_folder(number)
            folder.mkdir(parents=True)
            arrays = _traced(tasks, study, folder, advance)
            attributes = {"traced": 1} | runs_differ_in([point])
            result = finished_result("run", point.scenario, groups_of_run(point, arrays), point.warnings, attributes)
            groups = {node.path: node.to_dataset(inherit=False) for node in result.tree.subtree}
            write_groups(folder / FILES["run"], groups | input_groups(study.files))
            # The sweep's own map is of its first point, and frames for all of them could fill the memory.
            results.append({name: each for name, each in arrays.items() if not (number and name.startswith("view_"))})
    return results


def _traced(tasks: list[Task], study: Study, folder: Path, advance: Callable[[int], None]) -> Arrays:
    tasks = study.runner.with_spare_cores(tasks, at_once=1)
    with open(folder / REQUESTS_FILE, "wb") as requests, open(folder / PLACEMENTS_FILE, "wb") as placements:
        return joined([task.run(advance, [TraceWriter(task.inputs, requests, placements)]) for task in tasks])


def _outages(inputs: Inputs) -> xr.Dataset:
    by_run = [inputs.outages(run) for run in range(inputs.scenario.runs)]
    outages = np.concatenate(by_run)
    columns = {
        "outage_run": (np.repeat(np.arange(len(by_run)), list(map(len, by_run))), "run"),
        "outage_kind": (outages["kind"], ", ".join(f"{number}: {kind}" for number, kind in enumerate(KINDS))),
        "outage_target": (outages["target"], "index of the satellite, link or site"),
        "outage_from_slot": (outages["from_slot"], "first slot out of service"),
        "outage_until_slot": (outages["until_slot"], "first slot back in service"),
    }
    return described({name: ("outage", values, "1", text) for name, (values, text) in columns.items()})
