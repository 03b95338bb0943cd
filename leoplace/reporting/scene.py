"""The `view` group as the data that the page's map draws."""

from __future__ import annotations

import base64
import json
from typing import Any

import numpy as np
import xarray as xr

from constellation import Shell, geodetic, sun_direction_ecef
from leoplace.feedback import printable
from leoplace.plots.contents import users_of, view_of
from leoplace.plots.land import land_rings_deg
from leoplace.scenarios.model import Scenario
from leoplace.storage.result_files import stored_files

SCRIPTS = "scroll_hints.js", "sphere.js", "scene.js", "panes.js", "brush.js", "painter.js", "words.js", "controls.js"
"""The files in page/ that draw the scene, in the order in which they run."""
MAX_BYTES = 12_000_000
"""Of the frames, before they are written as text."""
LEVELS = 250
MISSING = 255
"""A share is a byte: one of these levels, or the mark of a link that is down or a satellite with no battery."""
LOST = -32768


def thinned_view(results: xr.DataTree) -> xr.Dataset:
    """With fewer frames still, if many algorithms or stations would make the page too large."""
    view = view_of(results)
    size = view["satellite_load"].size + view["link_load"].size + 8 * view.sizes["feeder"]
    size += 2 * view["charge"].size if "charge" in view else 0
    size += 6 * view.sizes["frame"] * (view.sizes["satellite"] + view.sizes.get("vehicle", 0))
    step = -(-size // MAX_BYTES)
    view = view.isel(frame=slice(None, None, step), feeder=view["feeder_frame"].values % step == 0)
    return view.assign(feeder_frame=view["feeder_frame"] // step)


def scene_of(results: xr.DataTree, view: xr.Dataset, scenario: Scenario) -> dict[str, Any]:
    """What page/scene.js reads. `view` is the `thinned_view`."""
    times = view["frame_time"].values
    unit: Any = "ms" if (times != times.astype("datetime64[s]")).any() else "s"
    return {
        "algorithms": _names(view["lane_algorithm"]),
        "slots": view["frame_slot"].values.tolist(),
        "times": [text.replace("T", " ") for text in np.datetime_as_string(times, unit).tolist()],
        "slotSeconds": scenario.window.slot_s,
        "satelliteNames": _names(view["satellite_name"]),
        "planes": view["plane"].values.tolist(),
        "satelliteLoad": _levels(view["satellite_load"].values),
        "servers": _servers(view),
        "chains": _chains(view),
        **_links(view, scenario),
        **_ground(view, scenario),
        **_moving_ends(view),
        **_power(view),
        **(_geography(results, view, scenario) if "position_ecef_km" in view else _diagram(view)),
    }


def _links(view: xr.Dataset, scenario: Scenario) -> dict[str, Any]:
    load = view["link_load"].values
    scale = _round_up(float(np.nan_to_num(load).max(initial=0)))
    return {
        "links": _packed(np.column_stack([view["link_a"], view["link_b"]]), "<u4"),
        "linkLoad": _levels(load / scale),
        "linkScale": scale,
        "linkMbps": scenario.links.bandwidth_mbps,
    }


def _ground(view: xr.Dataset, scenario: Scenario) -> dict[str, Any]:
    """Users' sites, then data centers, then gateways, and the contacts of the last two."""
    weights = users_of(view)["site_weight"].values
    in_view = _in_view(view, len(weights))
    return {
        "siteNames": _names(view["site_name"]),
        "users": len(weights),
        "centers": int(view["is_data_center"].sum()),
        "gateways": int(view["is_gateway"].sum()),
        "feedersAreChosen": scenario.ground.feeders == "nearest",
        "centersHaveAntennas": scenario.ground.data_center_antennas,
        "weights": _floats(weights / (weights.mean() or 1)) if np.ptp(weights) else "",
        "covered": _levels(view["site_covered_share"].values),
        "inView": _packed(in_view, "<u4"),
        "feeders": _packed(np.column_stack([view["feeder_site"], view["feeder_satellite"]]), "<u4"),
        "feederStarts": np.searchsorted(view["feeder_frame"], np.arange(view.sizes["frame"] + 1)).tolist(),
        "onlyNearestFeeders": bool(in_view.sum() > view.sizes["feeder"]),
    }


def _moving_ends(view: xr.Dataset) -> dict[str, Any]:
    """The last of the users' sites: the vehicles, with their places in each frame, and then the sensors."""
    vehicles = view.sizes.get("vehicle", 0)
    return {
        "vehicles": vehicles,
        "vehiclePlaces": _hundredths(view["vehicle_lon_deg"], view["vehicle_lat_deg"]) if vehicles else "",
        "sensors": view["sensor_satellite"].values.tolist() if "sensor_satellite" in view else [],
    }


def _in_view(view: xr.Dataset, users: int) -> np.ndarray:
    """(frame, station). A file from the first release has every contact, and so no count."""
    if "station_in_view" in view:
        return view["station_in_view"].values
    counts = np.zeros((view.sizes["frame"], view.sizes["site"] - users), int)
    np.add.at(counts, (view["feeder_frame"].values, view["feeder_site"].values - users), 1)
    return counts


def _servers(view: xr.Dataset) -> dict[str, Any] | None:
    """Unless all are alike: the kinds of server, as [vCPUs, GB] from the smallest, and each satellite's kind."""
    if "cpu" not in view:
        return None
    kinds, kind = np.unique(np.column_stack([view["cpu"], view["memory_gb"]]), axis=0, return_inverse=True)
    if len(kinds) == 1 and kinds[0, 0] > 0:
        return None
    return {"kinds": kinds.tolist(), "kindOf": _packed(kind.ravel(), "<u4")}


def _power(view: xr.Dataset) -> dict[str, Any]:
    """A frozen run has each satellite's mean sunlight, and so no night."""
    if "charge" not in view:
        return {"charge": "", "sunlit": "", "sun": []}
    moves = "position_ecef_km" in view and view.attrs["motion"] != "frozen"
    sun = sun_direction_ecef(view["frame_time"].values) if moves else np.zeros((0, 3))
    return {
        "charge": _levels(view["charge"].values),
        "sunlit": _levels(view["sunlit_share"].values),
        "sun": np.round(sun, 5).tolist(),
    }


def _names(names: xr.DataArray) -> list[str]:
    return [printable(name) for name in names.values.tolist()]


def _packed(values: np.ndarray, dtype: str) -> str:
    return base64.b64encode(np.round(values).astype(dtype).tobytes()).decode()


def _floats(values: np.ndarray) -> str:
    return base64.b64encode(values.astype("<f4").tobytes()).decode()


def _levels(shares: np.ndarray) -> str:
    return _packed(np.nan_to_num(np.clip(shares, 0, 1) * LEVELS, nan=MISSING), "u1")


def _hundredths(lon_deg: Any, lat_deg: Any) -> str:
    lon_deg = (np.asarray(lon_deg) + 180) % 360 - 180
    return _packed(np.nan_to_num(100 * np.stack([lon_deg, lat_deg], axis=-1), nan=LOST), "<i2")


def _round_up(share: float) -> float:
    """The top of the links' colour scale, so that light loads can be told apart."""
    return next((top for top in (0.01, 0.02, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.75) if share <= top), 1.0)


def _chains(view: xr.Dataset) -> list[dict[str, Any]]:
    """Each sample chain, with its stretches in order under each algorithm."""
    lanes = view["lane_algorithm"].values.tolist()
    return [
        {key: chain[key] for key in ("id", "slot", "source", "destination")}
        | {
            "vnfs": len(chain["cpu"]),
            "lanes": [
                [
                    {key: value for key, value in stretch.items() if key not in ("algorithm", "run", "request")}
                    for stretch in sorted(chain["stretches"], key=lambda stretch: stretch["from_slot"])
                    if stretch["algorithm"] == lane
                ]
                for lane in lanes
            ],
        }
        for chain in json.loads(view["sample_chains"].values.item())
    ]


def _geography(results: xr.DataTree, view: xr.Dataset, scenario: Scenario) -> dict[str, Any]:
    positions_km = view["position_ecef_km"].values
    lat_deg, lon_deg, height_km = geodetic(positions_km)
    fleet, pairs = stored_files(results).fleet(scenario)
    # Users' own links have neither a seam nor a cut-off.
    stars = [
        (number, shell)
        for number, shell in enumerate(fleet.shells)
        if pairs is None and scenario.links.enabled and shell.pattern == "star" and len(shell.planes) > 1
    ]
    cutoff_deg = scenario.links.polar_cutoff_deg
    return {
        "positions": _hundredths(lon_deg, lat_deg),
        "heights": _packed(np.clip(np.nan_to_num(height_km), 0, 2**16 - 1), "<u2"),
        "sites": _hundredths(view["site_lon_deg"], view["site_lat_deg"]),
        "land": [_hundredths(*ring.T.clip(-179.99, 179.99)) for ring in land_rings_deg()],
        "minElevation": scenario.ground.min_elevation_deg,
        "maxRange": scenario.ground.max_range_km,
        "cutoff": cutoff_deg if stars and cutoff_deg < 90 else None,
        "seams": [seam for star in stars if (seam := _seam(view, positions_km, *star))],
    }


def _seam(view: xr.Dataset, positions_km: np.ndarray, number: int, shell: Shell) -> list:
    """For each frame, the pole of the great circle that lies between a star's first and last planes."""
    normals = []
    for plane in (0, len(shell.planes) - 1):
        members = np.nan_to_num(positions_km[:, ((view["shell"] == number) & (view["plane"] == plane)).values])
        if members.shape[1] < 3:
            return []
        normals.append(np.linalg.svd(members, full_matrices=False)[2][:, -1].astype(float))
    first, last = normals
    return np.round(first + np.sign((first * last).sum(axis=1, keepdims=True)) * last, 4).tolist()


def _diagram(view: xr.Dataset) -> dict[str, Any]:
    """The fixed graph laid out on the map's 360 by 180: a row for each plane, each site by its satellite."""
    plane = view["plane"].values
    x = -117 + 78 * (np.arange(len(plane)) - np.searchsorted(plane, plane))
    y = 52 * (plane.mean() - plane)
    centers = int(view["is_data_center"].sum())
    frames = view.sizes["frame"], 1
    return {
        "positions": _hundredths(np.tile(x, frames), np.tile(y, frames)),
        "sites": _hundredths(np.r_[x - 17, [0] * centers], np.r_[y - 15, [-20] * centers]),
        "seams": [],
    }
