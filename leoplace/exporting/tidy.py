"""CSV with a row for each observation: the metrics of any study, or a topology file's geometry."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import xarray as xr

from leoplace.analysis.kinds import result_of
from leoplace.analysis.kinds.latency import Latency
from leoplace.exporting.source import Source
from leoplace.exporting.stored import Record, StoredTopology, iso, records
from leoplace.storage.csv_files import write_csv


def write(source: Source, folder: Path) -> None:
    if source.kind == "topology":
        with source.geometry() as topology:
            _write_geometry(topology, source.slot, folder)
    elif source.kind == "latency":
        write_csv(folder / "latency.csv", Latency(source.results).slot_rows(source.slot))
    else:
        parts = result_of(source.results).per_slot()
        rows = (labels | row for labels, metrics in parts for row in _metrics(metrics, source.slot))
        write_csv(folder / "metrics.csv", rows)


def _metrics(metrics: xr.Dataset, slot: int | None) -> Iterator[Record]:
    """A row for each case, algorithm, run and slot that was simulated."""
    keys = [str(name) for name in metrics["arrived"].dims if name not in ("algorithm", "run", "time")]
    metrics = metrics.load()
    for index in itertools.product(*(range(metrics.sizes[key]) for key in keys)):
        case = metrics.isel(dict(zip(keys, index, strict=True)))
        labels = {key: case[key].item() for key in keys}
        # A sweep's time axis is the union of its points', and each point counts its own slots.
        case = case.isel(time=np.flatnonzero(case["arrived"].notnull().any(["algorithm", "run"])))
        yield from (labels | row for row in _case_rows(case, slot))


def _case_rows(case: xr.Dataset, only: int | None) -> Iterator[Record]:
    slots = np.arange(case.sizes["time"])
    elapsed = case["time"].values - case["time"].values[:1]
    values = {str(name): each.values for name, each in case.items() if "time" in each.dims}
    algorithms = case["algorithm"].values.tolist()
    runs = case["run"].values.tolist()
    starts = _run_starts(case)
    for (position, algorithm), (row, run) in itertools.product(enumerate(algorithms), enumerate(runs)):
        kept = ~np.isnan(values["arrived"][position, row]) & (only is None or slots == only)
        if kept.any():
            start, *times = iso(np.append(starts[row], starts[row] + elapsed[kept]))
            columns = {name: each[position, row, kept] for name, each in values.items()}
            for record in records(slot=slots[kept], time=np.array(times), **columns):
                yield {"algorithm": algorithm, "run": run} | record | {"run_start": start}


def _run_starts(case: xr.Dataset) -> np.ndarray:
    """In released files all runs start together, and a sweep over starts keeps the time since each point's own."""
    if "run_start" in case.variables:
        return np.broadcast_to(case["run_start"].values, case.sizes["run"])
    return np.repeat(case["start"].values if "start" in case else case["time"].values[:1], case.sizes["run"])


def _write_geometry(topology: StoredTopology, only: int | None, folder: Path) -> None:
    def positions(slot: int) -> list[Record]:
        return [{"satellite": satellite} | place for satellite, place in topology.places(slot).items()]

    def vehicles(slot: int) -> list[Record]:
        lat_deg, lon_deg, height_m = topology.vehicle_places(slot)
        names = np.array([topology.sites[site]["name"] for site in topology.vehicles])
        return records(
            site=np.array(topology.vehicles), name=names, lat_deg=lat_deg, lon_deg=lon_deg, height_m=height_m
        )

    for name, fixed in (("satellite", topology.satellites), ("site", topology.sites)):
        write_csv(folder / f"{name}s.csv", ({name: index} | each for index, each in enumerate(fixed)))
    if fibres := topology.fibres():
        write_csv(folder / "fibres.csv", fibres)
    by_slot = {"positions": positions, "links": topology.links, "contacts": topology.contacts}
    for name, read in (by_slot | ({"vehicles": vehicles} if topology.vehicles else {})).items():
        path = folder / f"{name}.csv"
        slots = topology.slots(only)
        write_csv(path, ({"slot": slot, "time": topology.times[slot]} | row for slot in slots for row in read(slot)))
        if not path.stat().st_size:
            path.unlink()
