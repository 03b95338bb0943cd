"""What a result file has to draw. Those of the first release lack the newer measures."""

from __future__ import annotations

import xarray as xr

NO_SERVICE = (
    "This file is from a release that did not record the service delivered. "
    "Give the file to the command that made it, as in `leoplace run results.nc --out again`."
)
NO_POWER = "These results have no batteries. Give the scenario a [power] table, and run it again."
NO_CLASSES = "These results have no classes. Set workload.classes, and run the scenario again."


def has(group: xr.Dataset, name: str) -> bool:
    """A sweep's point has NaN for what only its other points have."""
    return name in group and bool(group[name].notnull().any())


def view_of(results: xr.DataTree) -> xr.Dataset:
    """The `view` group, in which a file from before there were gateways, vehicles or sensors has none."""
    view = results.children["view"].to_dataset(inherit=False)
    absent = [name for name in ("is_gateway", "is_vehicle", "is_sensor") if name not in view]
    return view.assign(dict.fromkeys(absent, xr.zeros_like(view["is_data_center"])))


def fixed_users_of(view: xr.Dataset) -> xr.Dataset:
    """The users' sites that have one place."""
    users = users_of(view)
    return users.isel(site=~(users["is_vehicle"] | users["is_sensor"]).values)


def users_of(view: xr.Dataset) -> xr.Dataset:
    """Without the data centers and gateways."""
    return view.isel(site=~(view["is_data_center"] | view["is_gateway"]).values)
