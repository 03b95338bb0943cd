"""The `topology` group, written a block at a time so that memory does not grow with the window."""

from __future__ import annotations

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from leoplace.feedback import Feedback
from leoplace.scenarios.input_files import Files
from leoplace.scenarios.model import Scenario
from leoplace.simulation.geometry import Geometry
from leoplace.simulation.inputs import Inputs, prepare
from leoplace.simulation.sky_survey import Survey
from leoplace.storage.checked_file import checked_file
from leoplace.storage.netcdf import add_variable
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
    "position_ecef_km": (("time", "satellite", "xyz"), "km", "Earth-fixed position; NaN once out of service"),
    "link_a": (("link",), "1", "satellite at one end"),
    "link_b": (("link",), "1", "satellite at the other end"),
    "link_delay_ms": (("time", "link"), "ms", "one-way delay; NaN while down"),
    "site_name": (("site",), "1", "name"),
    "site_lat_deg": (("site",), "degrees_north", "geodetic latitude"),
    "site_lon_deg": (("site",), "degrees_east", "longitude"),
    "site_height_m": (("site",), "m", "height above the WGS84 ellipsoid"),
    "site_weight": (("site",), "1", "weight in the draw of requests' ends"),
    "is_data_center": (("site",), "1", "whether the site is a data center"),
    "contact_slot": (("contact",), "1", "slot of the contact"),
    "contact_site": (("contact",), "1", "site covered"),
    "contact_satellite": (("contact",), "1", "satellite that covers it"),
    "contact_delay_ms": (("contact",), "ms", "one-way delay"),
}
_CONTACT_CHUNK = 2**15
_SAMPLE_SLOTS = 3
LESS_GEOMETRY = "Use fewer sites, a shorter window.duration or a longer window.slot"


def static_variables(geometry: Geometry) -> dict[str, np.ndarray]:
    sites, unplaced = geometry.sites, np.nan if geometry.sky is None else 0
    return {
        **geometry.satellites,
        "link_a": geometry.links[0],
        "link_b": geometry.links[1],
        "site_name": np.array([site.name for site in sites]),
        "site_lat_deg": np.array([site.lat_deg for site in sites], float) + unplaced,
        "site_lon_deg": np.array([site.lon_deg for site in sites], float) + unplaced,
        "site_height_m": np.array([site.height_m for site in sites], float),
        "site_weight": np.array([site.weight for site in sites], float),
        "is_data_center": np.arange(len(sites)) >= geometry.users,
    }


def geometry_inputs(scenario: Scenario, files: Files) -> Inputs:
    """A scenario read for its geometry alone, in which neither algorithms nor requests have any part."""
    return prepare(scenario.model_copy(update={"runs": 1, "workload": type(scenario.workload)()}), files, ["d-vnfp"])


@contextmanager
def topology_of(results: xr.DataTree, run: int = 0) -> Iterator[xr.Dataset]:
    """The `topology` group of a result, good until the block ends. Every run has the same one.

    If it was not stored, it is worked out again into a temporary file, from the scenario and inputs that the
    result carries. No algorithm is imported.
    """
    import xarray as xr

    if "topology" in results.children:
        yield results["topology"].to_dataset()
        return
    inputs = geometry_inputs(stored_scenario(results), stored_files(results))
    with tempfile.TemporaryDirectory() as scratch:
        path, advice = Path(scratch) / "topology.nc", "Set TMPDIR to a folder on a larger disk."
        check_room(path.parent, topology_bytes(inputs.geometry, inputs.times()), "The geometry", advice)
        write_topology(path, inputs.geometry, inputs.times(), Feedback())
        with xr.open_dataset(path, group="topology", engine="h5netcdf") as topology:
            yield topology


def topology_bytes(geometry: Geometry, times: np.ndarray) -> float:
    """About how large the group will be, from the contacts in a few slots spread over the window."""
    sample = np.unique(times[np.linspace(0, len(times) - 1, _SAMPLE_SLOTS).astype(int)])
    contacts = sum(len(block.contact_satellite) for block in geometry.blocks(sample)) / len(sample)
    sizes = {"time": len(times), "contact": contacts * len(times), "xyz": 3 if geometry.sky else 0}
    sizes |= {"satellite": geometry.satellite_count, "link": len(geometry.links[0]), "site": geometry.site_count}
    return sum(
        np.dtype(_kind(units)).itemsize * float(np.prod([float(sizes[name]) for name in dimensions]))
        for dimensions, units, _ in DESCRIPTIONS.values()
    )


def write_topology(path: Path, geometry: Geometry, times: np.ndarray, feedback: Feedback) -> Survey:
    """Start a netCDF file with this group. The same pass surveys the geometry."""
    import h5netcdf
    import h5py

    survey = Survey(geometry)
    with checked_file(path) as disk, h5netcdf.File(disk, "w") as file:
        _declare(file.create_group("topology"), geometry, times)
    # h5netcdf looks through the whole group at each write, so the blocks go in through h5py.
    with (
        checked_file(path) as disk,
        h5py.File(disk, "r+") as file,
        feedback.progress("Geometry", len(times)) as advance,
    ):
        group, slot = file["topology"], 0
        for block in geometry.blocks(times):
            _write_block(group, block, slot, geometry)
            disk.check()
            survey.see(block)
            slot += len(block.time)
            advance(len(block.time))
        group["contact"].resize(group["contact_slot"].shape)
    return survey


def _write_block(group: Any, block: constellation.Block, first_slot: int, geometry: Geometry) -> None:
    rows = slice(first_slot, first_slot + len(block.time))
    if geometry.sky is not None:
        group["position_ecef_km"][rows] = block.position_ecef_km
    if block.link_delay_ms.size:
        group["link_delay_ms"][rows] = block.link_delay_ms
    counts = np.diff(block.contact_start)
    sites = np.tile(np.arange(geometry.site_count, dtype=np.int32), len(block.time))
    slots = np.arange(rows.start, rows.stop, dtype=np.int32)
    _append(group["contact_slot"], np.repeat(slots, counts.reshape(len(slots), -1).sum(axis=1)))
    _append(group["contact_site"], np.repeat(sites, counts))
    _append(group["contact_satellite"], block.contact_satellite)
    _append(group["contact_delay_ms"], block.contact_delay_ms)


def _kind(units: str) -> type:
    return np.int32 if units == "1" else np.float64


def _declare(group: Any, geometry: Geometry, times: np.ndarray) -> None:
    sizes = {"time": len(times), "satellite": geometry.satellite_count, "link": len(geometry.links[0])}
    group.dimensions = sizes | {"site": geometry.site_count, "contact": None} | ({"xyz": 3} if geometry.sky else {})
    known = {"time": times, **static_variables(geometry)}
    for name, (dimensions, units, long_name) in DESCRIPTIONS.items():
        attributes = {"units": units, "long_name": long_name}
        if name in known:
            add_variable(group, name, dimensions, known[name], attributes)
        elif geometry.sky or name != "position_ecef_km":
            chunks = (
                (min(_CONTACT_CHUNK, 2 * len(times) * geometry.site_count),) if dimensions == ("contact",) else None
            )
            group.create_variable(name, dimensions, _kind(units), chunks=chunks).attrs.update(attributes)


def _append(dataset: Any, values: np.ndarray) -> None:
    dataset.resize((len(dataset) + len(values),))
    dataset[len(dataset) - len(values) :] = values
