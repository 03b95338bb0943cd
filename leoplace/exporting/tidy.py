"""CSV with a row for each observation: the metrics of any study, or a topology file's geometry."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import xarray as xr

from leoplace.exporting.stored import Record, StoredTopology, iso, records
from leoplace.storage.csv_files import write_csv


def write(results: xr.DataTree, slot: int | None, folder: Path) -> None:
    match results.attrs["kind"]:
        case "topology":
            _write_geometry(StoredTopology(results), slot, folder)
        case "paper":
            rows = (
                {"experiment": name} | row
                for name in ("batch", "dynamic")
                for row in _metrics(results[name].to_dataset(), slot)
            )
            write_csv(folder / "metrics.csv", rows)
        case kind:
            group = results["metrics"] if kind == "run" else results
            write_csv(folder / "metrics.csv", _metrics(group.to_dataset(), slot))


def _metrics(metrics: xr.Dataset, slot: int | None) -> Iterator[Record]:
    """A row for each case, algorithm, run and slot that was simulated."""
    keys = [str(name) for name in metrics["arrived"].dims if name not in ("algorithm", "run", "time")]
    for index in itertools.product(*(range(metrics.sizes[key]) for key in keys)):
        case = metrics.isel(dict(zip(keys, index, strict=True)))
        labels = {key: case[key].item() for key in keys}
        # A sweep's time axis is the union of its points', and each point counts its own slots.
        times = np.flatnonzero(case["arrived"].notnull().any(["algorithm", "run"]))
        case = case.isel(time=times).assign_coords(slot=("time", np.arange(len(times))))
        case = case if slot is None else case.isel(time=slice(slot, slot + 1))
        yield from (labels | row for row in _case_rows(case))


def _case_rows(case: xr.Dataset) -> Iterator[Record]:
    # A sweep over starts keeps the time since each point's own.
    times = case["time"].values + case["start"].values if "start" in case else case["time"].values
    clock = {"slot": case["slot"].values, "time": np.array(iso(times))}
    values = {str(name): each.values for name, each in case.items() if name != "start"}
    for (lane, algorithm), (row, run) in itertools.product(
        enumerate(case["algorithm"].values.tolist()), enumerate(case["run"].values.tolist())
    ):
        columns = clock | {name: each[lane, row] for name, each in values.items()}
        known = ~np.isnan(columns["arrived"])
        for record in records(**{name: column[known] for name, column in columns.items()}):
            yield {"algorithm": algorithm, "run": run} | record


def _write_geometry(topology: StoredTopology, only: int | None, folder: Path) -> None:
    def positions(slot: int) -> list[Record]:
        return [{"satellite": satellite} | place for satellite, place in topology.places(slot).items()]

    for name, fixed in (("satellite", topology.satellites), ("site", topology.sites)):
        write_csv(folder / f"{name}s.csv", ({name: index} | each for index, each in enumerate(fixed)))
    for name, read in (("positions", positions), ("links", topology.links), ("contacts", topology.contacts)):
        path = folder / f"{name}.csv"
        slots = topology.slots(only)
        write_csv(path, ({"slot": slot, "time": topology.times[slot]} | row for slot in slots for row in read(slot)))
        if not path.stat().st_size:
            path.unlink()
