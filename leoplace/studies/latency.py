"""`latency`: the round trip between places, slot by slot, with no workload."""

from __future__ import annotations

import shlex
from collections.abc import Iterator, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from leoplace import limits
from leoplace.analysis.kinds.latency import Latency
from leoplace.errors import InputError
from leoplace.execution.geometry_ahead import geometry_ahead
from leoplace.execution.runner import check_jobs, has_spare_cores
from leoplace.feedback import Feedback, announcing_compilation
from leoplace.recording.latency_groups import latency_groups
from leoplace.recording.topology_file import geometry_inputs
from leoplace.scenarios.files import Source, pinned
from leoplace.simulation.inputs import Inputs
from leoplace.simulation.round_trips import Route, routes_by_slot
from leoplace.simulation.site_pairs import Place, between, checked_pairs
from leoplace.storage.csv_files import write_csv
from leoplace.storage.result_files import input_groups, open_scenario, root_attributes
from leoplace.studies.output import Output, input_paths
from leoplace.studies.study import Folder

CSV_FILE = "latency.csv"


def latency(
    scenario: Source = "iridium",
    overrides: Mapping[str, Any] | None = None,
    *,
    pairs: Sequence[Sequence[Place]] = (),
    out: Folder = None,
    report: bool = True,
    jobs: int | None = None,
    verbose: bool = False,
    force: bool = False,
) -> xr.DataTree:
    """The round trip between pairs of places in each slot: twice the least delay in an empty network.

    It follows the scenario's rules for links and the ground, and the failures of its run 0. The workload plays no part.

    Args:
        scenario: A TOML file, a bundled name, a result file or a `Scenario`.
        overrides: Dotted keys and their values, as `--set` takes them.
        pairs: Each place is the name of one of the scenario's sites, or else of a bundled city; "lat,lon" in degrees,
            or those two numbers; or a `constellation.Site`. One that the scenario lacks is a user's.
        out: The folder for latency.nc, latency.csv and the report. Without it nothing is kept.
        report: False leaves out report.html and the figures.
        jobs: The most processes to use. A long window takes a second one for its geometry, with the same results.
        verbose: Show progress, and print warnings rather than raise them as `ResultWarning`.
        force: Replace files in `out` that leoplace did not write. An input is never replaced.

    Returns:
        A tree whose group `latency` is over pair and time. It has `rtt_ms`, which is NaN with no route, `hops` and
        `access_satellite`.

    Examples:
        ```python
        results = leoplace.latency("starlink-550", {"window.duration": "5m"}, pairs=[("London", "Tokyo")])
        print(results["latency/rtt_ms"].median("time").to_pandas())
        ```
    """
    feedback = Feedback(verbose)
    check_jobs(jobs)
    has_spare_core = has_spare_cores(jobs, at_once=1)
    chosen, files = open_scenario(scenario, overrides)
    if chosen.constellation.graph:
        raise InputError("latency is between places, and the fixed graph has none. Give orbits or a Walker shell.")
    pairs = checked_pairs(pairs)
    whole = geometry_inputs(pinned(chosen), files)
    geometry, sites = between(whole.geometry, pairs)
    inputs = replace(whole, geometry=replace(geometry, sunlight=False))
    _check_size(len(sites), inputs.scenario.window.slots)
    feedback.warn(inputs.warnings)
    with Output("latency", None if out is None else Path(out).absolute(), report, force) as output:
        output.begin([CSV_FILE], input_paths(scenario, files, [replace(inputs, scenario=chosen)]))
        with announcing_compilation(), geometry_ahead(inputs) if has_spare_core else nullcontext(inputs) as ahead:
            groups = latency_groups(inputs, sites, _routes(ahead, sites, feedback))
        resolved = chosen.model_copy(update={"window": inputs.scenario.window})
        root = xr.Dataset(attrs=root_attributes("latency", resolved, feedback.warnings) | {"options": _options(pairs)})
        result = Latency(xr.DataTree.from_dict({"/": root} | groups))
        root.attrs["finding"] = result.finding()
        if out is not None:
            write_csv(output.stage / CSV_FILE, result.slot_rows())
        return output.publish({"/": root} | groups | input_groups(files))


def _routes(inputs: Inputs, pairs: np.ndarray, feedback: Feedback) -> Iterator[list[Route]]:
    with feedback.progress("Routing", inputs.scenario.window.slots) as advance:
        for routes in routes_by_slot(inputs, pairs, feedback.warn):
            yield routes
            advance(1)


def _check_size(pairs: int, slots: int) -> None:
    if pairs * slots > limits.METRIC_ROWS:
        raise InputError(
            f"Pairs × slots come to {pairs * slots:,}, and the limit is {limits.METRIC_ROWS:,}. "
            "Use fewer pairs, a shorter window.duration or a longer window.slot."
        )


def _options(pairs: Sequence[Sequence[Any]]) -> str:
    """The pairs as the command takes them."""

    def typed(place: Any) -> str:
        if isinstance(place, str):
            return place
        lat_deg, lon_deg = place if isinstance(place, tuple | list) else (place.lat_deg, place.lon_deg)
        return f"{lat_deg:f},{lon_deg:f}"

    return " ".join(shlex.join(["--between", *map(typed, pair)]) for pair in pairs)
