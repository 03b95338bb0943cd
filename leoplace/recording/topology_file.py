"""The `topology` group, written a block at a time so that memory does not grow with the window."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np

from leoplace.feedback import Feedback
from leoplace.simulation.geometry import Geometry
from leoplace.simulation.sky_survey import Survey
from leoplace.storage.netcdf import add_variable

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


def write_topology(path: Path, geometry: Geometry, times: np.ndarray, feedback: Feedback) -> Survey:
    """Start a netCDF file with this group. The same pass surveys the geometry."""
    import h5netcdf
    import h5py

    survey = Survey(geometry)
    with h5netcdf.File(path, "w") as file:
        _declare(file.create_group("topology"), geometry, times)
    # h5netcdf looks through the whole group at each write, so the blocks go in through h5py.
    with h5py.File(path, "r+") as file, feedback.progress("Geometry", len(times)) as advance:
        group, slot = file["topology"], 0
        for block in geometry.blocks(times):
            rows = slice(slot, slot + len(block.time))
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
            survey.see(block)
            slot = rows.stop
            advance(len(block.time))
        group["contact"].resize(group["contact_slot"].shape)
    return survey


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
            kind = np.int32 if units == "1" else float
            group.create_variable(name, dimensions, kind, chunks=chunks).attrs.update(attributes)


def _append(dataset: Any, values: np.ndarray) -> None:
    dataset.resize((len(dataset) + len(values),))
    dataset[len(dataset) - len(values) :] = values
