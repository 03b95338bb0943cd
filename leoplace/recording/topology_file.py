"""The `topology` group, written a block at a time so that memory does not grow with the window."""

from __future__ import annotations

import math
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from leoplace.feedback import Feedback
from leoplace.scenarios.input_files import Files
from leoplace.scenarios.model import Scenario
from leoplace.scenarios.workload_keys import KINDS_OF_END, Workload
from leoplace.simulation.geometry import Geometry
from leoplace.simulation.inputs import Inputs, prepare
from leoplace.simulation.situations import BlockWatcher
from leoplace.simulation.sky_survey import SkySurvey
from leoplace.storage.checked_file import checked_file
from leoplace.storage.held_files import HeldFile
from leoplace.storage.netcdf import Variable, add_plain_variables, add_special_variables
from leoplace.storage.publishing import check_room
from leoplace.storage.result_files import stored_files, stored_scenario

if TYPE_CHECKING:
    import xarray as xr

    import constellation

DESCRIPTIONS: dict[str, tuple[tuple[str, ...], str, str]] = {
    "time": (("time",), "microseconds since 1970-01-01", "UTC start of the slot"),
    "catalog_number": (("satellite",), "1", "catalogue number"),
    "satellite_name": (("satellite",), "1", "name"),
    "shell": (("satellite",), "1", "shell"),
    "plane": (("satellite",), "1", "orbital plane"),
    "cpu": (("satellite",), "vCPU", "vCPUs of its server"),
    "memory_gb": (("satellite",), "GB", "memory of its server"),
    "position_ecef_km": (("time", "satellite", "xyz"), "km", "Earth-fixed position; NaN once out of service"),
    "sunlit_share": (("time", "satellite"), "1", "share of the slot that it is in sunlight"),
    "link_a": (("link",), "1", "satellite at one end"),
    "link_b": (("link",), "1", "satellite at the other end"),
    "link_delay_ms": (("time", "link"), "ms", "one-way delay; NaN while down"),
    "link_remaining_s": (("time", "link"), "s", "time until it goes down; infinite if it outlasts the slot"),
    "site_name": (("site",), "1", "name"),
    "site_lat_deg": (("site",), "degrees_north", "geodetic latitude; at the start, for one that moves"),
    "site_lon_deg": (("site",), "degrees_east", "longitude"),
    "site_height_m": (("site",), "m", "height above the WGS84 ellipsoid"),
    "site_weight": (("site",), "1", "weight in the draw of requests' ends"),
    "is_vehicle": (("site",), "1", "whether the site is a vehicle"),
    "is_sensor": (("site",), "1", "whether the site is a sensor"),
    "vehicle_lat_deg": (("time", "vehicle"), "degrees_north", "geodetic latitude"),
    "vehicle_lon_deg": (("time", "vehicle"), "degrees_east", "longitude"),
    "vehicle_height_m": (("time", "vehicle"), "m", "height above the WGS84 ellipsoid"),
    "sensor_satellite": (("sensor",), "1", "satellite that the sensor is"),
    "is_data_center": (("site",), "1", "whether the site is a data center"),
    "is_gateway": (("site",), "1", "whether the site is a gateway"),
    "contact_slot": (("contact",), "1", "slot of the contact"),
    "contact_site": (("contact",), "1", "site covered"),
    "contact_satellite": (("contact",), "1", "satellite that covers it"),
    "contact_delay_ms": (("contact",), "ms", "one-way delay"),
    "contact_remaining_s": (("contact",), "s", "time until it ends; infinite if it outlasts the slot"),
}
VEHICLE_PLACES = ("vehicle_lat_deg", "vehicle_lon_deg", "vehicle_height_m")
"""In the order of `Geometry.vehicle_places`."""
_CONTACT_CHUNK = 2**15
_SAMPLE_SLOTS = 3
LESS_GEOMETRY = "Use fewer sites, a shorter window.duration or a longer window.slot"


def static_variables(inputs: Inputs) -> dict[str, np.ndarray]:
    geometry = inputs.geometry
    sites = geometry.sites
    unplaced = np.nan if geometry.sky is None else 0
    return {
        **geometry.satellites,
        "cpu": inputs.servers.cpu,
        "memory_gb": inputs.servers.memory_gb,
        "link_a": geometry.links[0],
        "link_b": geometry.links[1],
        "site_name": np.array([site.name for site in sites]),
        "site_lat_deg": np.array([site.lat_deg for site in sites], float) + unplaced,
        "site_lon_deg": np.array([site.lon_deg for site in sites], float) + unplaced,
        "site_height_m": np.array([site.height_m for site in sites], float),
        "site_weight": np.array([site.weight for site in sites], float),
        "is_data_center": np.isin(np.arange(len(sites)), geometry.data_center_sites),
        "is_gateway": np.isin(np.arange(len(sites)), geometry.gateway_sites),
        "is_vehicle": np.isin(np.arange(len(sites)), geometry.vehicle_sites),
        "is_sensor": np.isin(np.arange(len(sites)), geometry.sensor_sites),
    } | ({"sensor_satellite": np.array(geometry.moving.sensors)} if geometry.moving.sensors else {})


def geometry_inputs(scenario: Scenario, files: Files) -> Inputs:
    """A scenario read for its geometry alone, in which no algorithm, metric or request has any part."""
    # The default ends would leave sensors unused, and perhaps no site at all.
    ends = {key: list(KINDS_OF_END) for key in ("sources", "destinations") if scenario.constellation.sensors}
    bare = {"runs": 1, "workload": Workload(**ends), "algorithms": ["d-vnfp"], "metrics": []}
    inputs = prepare(scenario.model_copy(update=bare), files)
    untrue = inputs.warnings_about_messages  # they would ask for the data that was taken out here
    return replace(inputs, warnings=tuple(each for each in inputs.warnings if each not in untrue))


@contextmanager
def topology_of(results: xr.DataTree, run: int = 0) -> Iterator[xr.Dataset]:
    """The `topology` group of one run of a result, good until the block ends.

    If it was not stored, or is another run's because of `window.spread`, it is worked out again into a temporary
    file, from the scenario and inputs that the result carries. No algorithm is imported.
    """
    scenario = stored_scenario(results)
    if "topology" in results.children and not (run and scenario.window.spread_us):
        yield results["topology"].to_dataset()
        return
    inputs = geometry_inputs(scenario, stored_files(results))
    inputs = replace(inputs, scenario=inputs.scenario.model_copy(update={"runs": scenario.runs})).of_run(run)
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch) / "topology.nc"
        advice = "Set TMPDIR to a folder on a larger disk."
        timed = bool(results.attrs.get("traced"))
        check_room(path.parent, topology_bytes(inputs, timed), "The geometry", advice)
        write_topology(path, inputs, Feedback(), timed)
        with HeldFile(path).groups(["topology"])["topology"] as topology:
            yield topology


def topology_bytes(inputs: Inputs, timed: bool = False) -> float:
    """About how large the group will be, from the contacts in a few slots spread over the window."""
    geometry = replace(inputs.geometry, whole_slot=False, sunlight=False)
    times = inputs.times()
    sample = np.unique(times[np.linspace(0, len(times) - 1, _SAMPLE_SLOTS).astype(int)])
    contacts = sum(len(block.contact_satellite) for block in geometry.blocks(sample)) / len(sample)
    sizes = {"time": len(times), "contact": contacts * len(times), "xyz": 3, "vehicle": len(geometry.vehicle_sites)}
    sizes |= {"satellite": geometry.satellite_count, "link": len(geometry.links[0]), "site": geometry.site_count}
    return sum(
        np.dtype(kind).itemsize * math.prod(float(sizes[dimension]) for dimension in DESCRIPTIONS[name][0])
        for name, kind in _streamed(inputs.geometry, timed).items()
    )


def write_topology(path: Path, inputs: Inputs, feedback: Feedback, timed: bool = False) -> SkySurvey:
    """Start a netCDF file with this group. The same pass surveys the geometry."""
    survey = SkySurvey(inputs.geometry)
    with topology_writer(path, inputs, feedback, timed, [survey.see]):
        return survey


@contextmanager
def topology_writer(
    path: Path, inputs: Inputs, feedback: Feedback, timed: bool, watchers: Sequence[BlockWatcher] = ()
) -> Iterator[BlockWatcher]:
    """Something to show the window's blocks to, as a simulation works them out. `timed` keeps remaining times.

    If it has been shown none by the end, as when the simulation ran elsewhere, it works them out itself.
    """
    import h5netcdf
    import h5py

    geometry = inputs.geometry
    streamed = _streamed(inputs.geometry, timed)
    written = 0
    with checked_file(path) as disk, h5netcdf.File(disk, "w") as file:
        plain = _declare(file.create_group("topology"), inputs, streamed)
    # h5netcdf looks through the whole group at each write, so the blocks go in through h5py.
    with checked_file(path) as disk, h5py.File(disk, "r+") as file:
        group = file["topology"]
        add_plain_variables(group, plain, disk.check)

        def see(block: constellation.Block) -> None:
            nonlocal written
            for name in streamed:
                _write(group[name], _values(name, block, written, geometry), written)
            disk.check()
            written += len(block.time)

        yield see
        if not written:
            with feedback.progress("Geometry", inputs.scenario.window.slots) as advance:
                for block in geometry.blocks(inputs.times(), 0 if timed else None):
                    for watcher in (see, *watchers):
                        watcher(block)
                    advance(len(block.time))
        group["contact"].resize(group["contact_slot"].shape)


def _streamed(geometry: Geometry, timed: bool) -> dict[str, type]:
    """The variables that are written block by block, with their types."""
    kinds: dict[str, type] = dict.fromkeys(["contact_slot", "contact_site", "contact_satellite"], np.int32)
    kinds |= dict.fromkeys(["link_delay_ms", "contact_delay_ms"], np.float64)
    if geometry.sky is not None:
        kinds["position_ecef_km"] = np.float64
    if geometry.vehicle_sites:
        kinds |= dict.fromkeys(VEHICLE_PLACES, np.float64)
    if geometry.sunlight:
        kinds["sunlit_share"] = np.float64
    if timed and not geometry.still:
        kinds |= dict.fromkeys(["link_remaining_s", "contact_remaining_s"], np.float32)
    return kinds


def _values(name: str, block: constellation.Block, first_slot: int, geometry: Geometry) -> np.ndarray:
    if name in VEHICLE_PLACES:
        return geometry.vehicle_places(block.time)[VEHICLE_PLACES.index(name)]
    counts = np.diff(block.contact_start)
    if name == "contact_slot":
        slots = np.arange(first_slot, first_slot + len(block.time), dtype=np.int32)
        return np.repeat(slots, counts.reshape(len(slots), -1).sum(axis=1))
    if name == "contact_site":
        return np.repeat(np.tile(np.arange(geometry.site_count, dtype=np.int32), len(block.time)), counts)
    values = getattr(block, name)
    # How far beyond the slot was looked depends on the algorithms, and the file must not.
    return np.where(values > geometry.slot_s, np.inf, values) if name.endswith("_remaining_s") else values


def _declare(group: Any, inputs: Inputs, streamed: dict[str, type]) -> dict[str, Variable]:
    """Give an h5netcdf `group` its dimensions, and room for what is `streamed`. Returns what is yet to be added."""
    geometry = inputs.geometry
    times = inputs.times()
    sizes = {"time": len(times), "satellite": geometry.satellite_count, "link": len(geometry.links[0])}
    moving = {"vehicle": len(geometry.vehicle_sites), "sensor": len(geometry.sensor_sites)}
    sizes |= {name: size for name, size in moving.items() if size}
    group.dimensions = sizes | {"site": geometry.site_count, "contact": None} | ({"xyz": 3} if geometry.sky else {})
    known = {"time": times, **static_variables(inputs)}
    contact_chunk = 2 * len(times) * geometry.site_count
    plain = add_special_variables(
        group, {name: Variable(DESCRIPTIONS[name][0], values, _attributes(name)) for name, values in known.items()}
    )
    for name, kind in streamed.items():
        dimensions = DESCRIPTIONS[name][0]
        chunks = (min(_CONTACT_CHUNK, contact_chunk),) if dimensions == ("contact",) else None
        group.create_variable(name, dimensions, kind, chunks=chunks).attrs.update(_attributes(name))
    return plain


def _attributes(name: str) -> dict[str, str]:
    _, units, long_name = DESCRIPTIONS[name]
    return {"units": units, "long_name": long_name}


def _write(dataset: Any, values: np.ndarray, first_slot: int) -> None:
    """Rows of contacts go on the end, and rows of slots in their place."""
    if dataset.ndim == 1:
        dataset.resize((len(dataset) + len(values),))
        dataset[len(dataset) - len(values) :] = values
    elif values.size:
        dataset[first_slot : first_slot + len(values)] = values
