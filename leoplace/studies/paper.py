"""`paper`: the evaluation section of Gao et al., on the fixed graph."""

from __future__ import annotations

from typing import Any

import xarray as xr

from leoplace.analysis.kinds.paper import SHOWN_RATE
from leoplace.execution.tasks import split
from leoplace.recording.map_frames import view_dataset
from leoplace.scenarios.files import bundled_scenarios, changed
from leoplace.simulation.inputs import check_rows
from leoplace.storage.csv_files import write_csv
from leoplace.studies.cases import groups_of, on_grid
from leoplace.studies.published import beside_ours
from leoplace.studies.study import Folder, Study

SLOTS = 50
EXPERIMENTS: dict[str, dict[int, dict[str, Any]]] = {
    "batch": {load: {"workload.batch": load} for load in range(10, 591, 20)},
    "dynamic": {
        load: {"workload.arrivals_per_slot": load, "window.duration": f"{SLOTS}m"} for load in range(10, 311, 20)
    },
}
SHOWN = "dynamic", SHOWN_RATE


def paper(
    runs: int = 30,
    *,
    out: Folder = None,
    report: bool = True,
    jobs: int | None = None,
    scheduler: str | None = None,
    verbose: bool = False,
    force: bool = False,
) -> xr.DataTree:
    """Repeat the experiments of Gao et al. on their fixed graph, and put the figures that they state beside ours.

    Args:
        runs: How many runs of D-VNFP, Viterbi and Greedy each load has.
        out: The folder to write in. Without it nothing is kept.
        report: Whether to write report.html and its figures there too.
        jobs: How many processes to use; by default all cores, if there is enough work.
        scheduler: The address of a Dask scheduler, to use its workers instead. The results are the same.
        verbose: Show progress, and print warnings rather than issue them as `ResultWarning`.
        force: Replace files in `out` that leoplace did not write. An input is never replaced.

    Returns:
        A tree with the metrics of the two experiments, `batch` and `dynamic`, over load, algorithm, run and time.
        `summary`, `delays` and `timing` have a group for each. `published` has the paper's figures and ours.

    Examples:
        ```python
        print(leoplace.paper(runs=2)["published"].to_dataset().to_dataframe())
        ```
    """
    with Study(
        "paper", bundled_scenarios()["paper"], {"runs": runs}, out, jobs, scheduler, verbose, report=report, force=force
    ) as study:
        check_rows(3 * runs * (len(EXPERIMENTS["batch"]) + SLOTS * len(EXPERIMENTS["dynamic"])))
        points = {
            (experiment, load): study.prepare(changed(study.scenario, overrides))
            for experiment, loads in EXPERIMENTS.items()
            for load, overrides in loads.items()
        }
        study.begin(["published.csv"])
        results = study.runner.run([split(inputs, view=key == SHOWN) for key, inputs in points.items()])
        arrays = dict(zip(points, results, strict=True))
        groups = {}
        measures = {}
        for experiment in EXPERIMENTS:
            keys = [key for key in points if key[0] == experiment]
            cases = on_grid([groups_of(points[key], arrays[key]) for key in keys], {"load": [load for _, load in keys]})
            groups[experiment] = cases.pop("metrics")
            measures[experiment] = cases["summary"]
            groups |= {f"{name}/{experiment}": dataset for name, dataset in cases.items()}
        groups["published"] = beside_ours(measures)
        groups["view"] = view_dataset(points[SHOWN], arrays[SHOWN])
        tree = study.tree(study.scenario, groups, options=f"--runs {runs}")
        write_csv(study.stage / "published.csv", groups["published"].to_dataframe().to_dict("records"))
        return study.finish(tree)
