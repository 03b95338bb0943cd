"""What a result file has to draw. Those of the first release lack the newer measures."""

from __future__ import annotations

import json

import xarray as xr

from leoplace.errors import InputError

PAPER_RATE = 290
WORST_COVERAGE = 0.99
"""A site that is covered for less of the time than this has gaps worth a chart."""

NO_SERVICE = (
    "This file is from a release that did not record the service delivered. "
    "Give the file to the command that made it, as in `leoplace run results.nc --out again`."
)
_METRICS = {"run": "metrics", "paper": "dynamic"}


def shown(results: xr.DataTree, group: str) -> xr.Dataset | None:
    """A group of the one case that the map shows, over algorithm and run; None if the file lacks it."""
    kind = results.attrs["kind"]
    path = _METRICS.get(kind, "") if group == "metrics" else f"{group}/dynamic" if kind == "paper" else group
    if f"/{path}" not in results.groups:
        return None
    whole = (results[path] if path else results).to_dataset()
    keys = json.loads(results.attrs.get("varied", '["candidate"]'))
    case = whole.isel(dict.fromkeys(keys, 0), missing_dims="ignore")
    case = case.sel({key: at for key, at in {"motion": "moving", "load": PAPER_RATE}.items() if key in case.dims})
    if group != "metrics":
        return case
    known = case["arrived"].notnull()
    return case.isel(algorithm=known.any(["run", "time"]).values, time=known.any(["run", "algorithm"]).values)


def has_service(results: xr.DataTree) -> bool:
    """Whether the seconds served and lost were recorded."""
    return _has(results, "metrics", "served_s")


def has_power(results: xr.DataTree) -> bool:
    """Whether the case that is shown has batteries."""
    return _has(results, "metrics", "energy_wh")


def has_classes(results: xr.DataTree) -> bool:
    """Whether the case that is shown has classes of service."""
    return _has(results, "classes", "arrived")


def has_coverage_gaps(results: xr.DataTree) -> bool:
    """Whether some user's site has no satellite in view for more than 1% of the slots."""
    view = view_of(results)
    return "position_ecef_km" in view and bool((users_of(view)["site_covered_share"] < WORST_COVERAGE).any())


def need_service(results: xr.DataTree) -> None:
    if not has_service(results):
        raise InputError(NO_SERVICE)


def need_power(results: xr.DataTree) -> None:
    if not has_power(results):
        raise InputError("These results have no batteries. Give the scenario a [power] table, and run it again.")


def view_of(results: xr.DataTree) -> xr.Dataset:
    """The `view` group, in which a file from before there were gateways has none."""
    view = results.children["view"].to_dataset(inherit=False)
    return view if "is_gateway" in view else view.assign(is_gateway=xr.zeros_like(view["is_data_center"]))


def users_of(view: xr.Dataset) -> xr.Dataset:
    """Without the data centers and gateways."""
    return view.isel(site=~(view["is_data_center"] | view["is_gateway"]).values)


def _has(results: xr.DataTree, group: str, name: str) -> bool:
    case = shown(results, group)
    return case is not None and name in case and bool(case[name].notnull().any())
