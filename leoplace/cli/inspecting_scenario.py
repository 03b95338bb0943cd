"""`leoplace inspect` of a scenario: who the ends of its requests are, and where those that move go."""

from __future__ import annotations

import json
from collections.abc import Mapping
from typing import Any

import numpy as np

import constellation
from leoplace.cli.printing import print_table
from leoplace.errors import counted
from leoplace.feedback import Feedback, printable
from leoplace.scenarios.files import load_scenario
from leoplace.scenarios.input_files import Files
from leoplace.simulation.ends import mean_shares
from leoplace.simulation.fibre import on_unit_sphere
from leoplace.simulation.inputs import Inputs, prepare

ROWS_SHOWN = 10
_STEPS = 500
"""A vehicle's way through the window is measured in so many straight steps."""


def inspect_scenario(source: str, overrides: Mapping[str, Any], as_json: bool) -> None:
    """No algorithm or metric of the scenario's is imported."""
    inputs = prepare(load_scenario(source, overrides), Files(), ["d-vnfp"], metrics=())
    Feedback(verbose=True).warn(inputs.warnings)
    kinds, vehicles, sensors = _kinds(inputs), _vehicles(inputs), _sensors(inputs)
    if as_json:
        print(json.dumps({"kinds": kinds, "vehicles": vehicles, "sensors": sensors}))
        return
    window = inputs.scenario.window
    satellites = counted(inputs.geometry.satellite_count, "satellite")
    print(printable(f"{source}: {satellites}, and {counted(window.slots, 'slot')} from {window.start}."))
    rows = [
        [each["kind"], _numbers(each), *(_percent(each[end]) for end in ("sources", "destinations"))] for each in kinds
    ]
    print_table("Sites", ["Kind", "Numbers", "Sources (%)", "Destinations (%)"], rows, 2)
    rows = [[each["name"], _place(each["start"]), _place(each["end"]), f"{each['km']:,.0f}"] for each in vehicles]
    _print_some("Vehicles in the window", ["Name", "At its start (°)", "At its end (°)", "Travels (km)"], rows)
    columns = "catalog_number", "shell", "plane", "weight"
    rows = [[each["name"], *(f"{each[column]:.10g}" for column in columns)] for each in sensors]
    _print_some("Sensors", ["Name", "Number", "Shell", "Plane", "Weight"], rows)


def _kinds(inputs: Inputs) -> list[dict[str, Any]]:
    """Each kind of site that there is, with its shares of the ends that are drawn by weight."""
    geometry = inputs.geometry
    sites_of = {
        "fixed users": range(geometry.fixed_users),
        "vehicles": geometry.vehicle_sites,
        "sensors": geometry.sensor_sites,
        "data centers": geometry.data_center_sites,
        "gateways": geometry.gateway_sites,
    }

    def share(end: str, sites: range) -> float | None:
        if inputs.replay or sites.start >= geometry.users:
            return None
        return float(mean_shares([(kind.share, getattr(kind, end)) for kind in inputs.kinds], geometry)[sites].sum())

    return [
        {"kind": kind, "first": sites.start, "count": len(sites)}
        | {end: share(end, sites) for end in ("sources", "destinations")}
        for kind, sites in sites_of.items()
        if sites
    ]


def _vehicles(inputs: Inputs) -> list[dict[str, Any]]:
    window = inputs.scenario.window
    times = inputs.start + np.linspace(0, window.slots * window.slot_us, _STEPS + 1).astype("timedelta64[us]")
    described = []
    for site in inputs.geometry.vehicle_sites:
        places = inputs.geometry.places_of(site, times)
        steps = np.linalg.norm(np.diff(on_unit_sphere(*places), axis=0), axis=1)
        described.append(
            {
                "site": site,
                "name": inputs.geometry.sites[site].name,
                "start": places[:, 0].tolist(),
                "end": places[:, -1].tolist(),
                "km": float(constellation.MEAN_RADIUS_KM * steps.sum()),
            }
        )
    return described


def _sensors(inputs: Inputs) -> list[dict[str, Any]]:
    geometry = inputs.geometry
    return [
        {"site": site, "name": geometry.sites[site].name, "weight": geometry.sites[site].weight}
        | {column: int(geometry.satellites[column][satellite]) for column in ("catalog_number", "shell", "plane")}
        for site, satellite in zip(geometry.sensor_sites, geometry.moving.sensors, strict=True)
    ]


def _numbers(kind: dict[str, Any]) -> str:
    return f"{kind['first']}" if kind["count"] == 1 else f"{kind['first']} to {kind['first'] + kind['count'] - 1}"


def _percent(share: float | None) -> str:
    return "" if share is None else f"{100 * share:.3g}"


def _place(lat_lon_deg: list[float]) -> str:
    return "{:.2f}, {:.2f}".format(*lat_lon_deg)


def _print_some(title: str, header: list[str], rows: list[list[str]]) -> None:
    if rows:
        print_table(title, header, rows[:ROWS_SHOWN], 1)
    if len(rows) > ROWS_SHOWN:
        print(f"… and {len(rows) - ROWS_SHOWN:,} more. --json lists all.")
