"""Writing arrays to netCDF-4 in the encodings that xarray reads back.

`Dataset.to_netcdf` would reopen the file for each group, and can't leave a variable to be filled later.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from leoplace.storage.checked_file import checked_file

if TYPE_CHECKING:
    import xarray as xr

COMPRESSED_FROM = 1000


class Variable(NamedTuple):
    dimensions: tuple
    values: np.ndarray
    attributes: Mapping


def described(variables: Mapping[str, tuple[Any, Any, str, str]], coords: Any = None) -> xr.Dataset:
    """A dataset from each variable's dimensions, values, units and long name."""
    import xarray as xr

    return xr.Dataset(
        {name: (*data, {"units": units, "long_name": text}) for name, (*data, units, text) in variables.items()}, coords
    )


def write_groups(path: Path, groups: Mapping[str, xr.Dataset]) -> None:
    """Add groups to a file, or start it."""
    import h5netcdf
    import h5py

    mode = "r+" if path.exists() else "w"
    remaining = {}
    with checked_file(path) as disk:
        with h5netcdf.File(disk, mode) as file:
            for name, dataset in groups.items():
                group = file if name == "/" else file.create_group(name)
                group.dimensions.update(dataset.sizes)
                group.attrs.update(dataset.attrs | _coordinates(dataset, dataset.dims))
                remaining[name] = add_special_variables(group, _variables(dataset))
        disk.check()
        with h5py.File(disk, "r+") as file:
            for name, variables in remaining.items():
                add_plain_variables(file[name], variables, disk.check)


def _variables(dataset: xr.Dataset) -> dict[str, Variable]:
    variables = {}
    for name, each in dataset.variables.items():
        attributes = each.attrs | (_coordinates(dataset, each.dims) if name in dataset.data_vars else {})
        variables[str(name)] = Variable(each.dims, each.values, attributes)
    return variables


def _coordinates(dataset: xr.Dataset, dimensions: Iterable[Hashable]) -> dict[str, str]:
    """CF's attribute that marks the coordinates along some dimensions, when they are not named after one."""
    along = set(dimensions)
    names = [str(name) for name in dataset.coords if name not in along and along >= set(dataset.variables[name].dims)]
    return {"coordinates": " ".join(names)} if names else {}


def add_special_variables(group: Any, variables: Mapping[str, Variable]) -> dict[str, Variable]:
    """Have an h5netcdf `group` take those that netCDF-4 has rules for: empty ones, and those named after a dimension.

    Returns the rest, for `add_plain_variables`, which is four times as quick.
    """
    plain = {}
    for name, variable in variables.items():
        if name in group.dimensions or variable.values.size == 0:
            values, attributes, options = _encoded(variable)
            group.create_variable(name, variable.dimensions, data=values, **options).attrs.update(attributes)
        else:
            plain[name] = variable
    return plain


def add_plain_variables(group: Any, variables: Mapping[str, Variable], after_each: Callable[[], None]) -> None:
    """Write variables in an h5py `group` that has their dimensions already."""
    scales = {name: group[name] for name in {name for each in variables.values() for name in each.dimensions}}
    numbers = {name: scale.attrs["_Netcdf4Dimid"] for name, scale in scales.items()}
    for name, variable in variables.items():
        values, attributes, options = _encoded(variable)
        dataset = group.create_dataset(name, data=values, track_order=True, **options)  # netCDF-4 requires the order
        for axis, dimension in zip(dataset.dims, variable.dimensions, strict=True):
            axis.attach_scale(scales[dimension])
        if variable.dimensions:
            dataset.attrs["_Netcdf4Coordinates"] = np.array([numbers[each] for each in variable.dimensions], np.int32)
        dataset.attrs.update(attributes)
        after_each()


def _encoded(variable: Variable) -> tuple[np.ndarray, Mapping, dict[str, Any]]:
    """Its values and attributes as they are stored, and h5py's options for storing them."""
    import h5py

    values = variable.values
    attributes = variable.attributes
    options: dict[str, Any] = {}
    match values.dtype.kind:
        case "U" | "O" | "T":
            values = values.astype(object)
            options = {"dtype": h5py.string_dtype()}
        case "b":
            values = values.astype(np.int8)
            attributes = {**attributes, "dtype": "bool"}
        case "M":
            values = values.astype("datetime64[us]").astype(np.int64)
            attributes = {**attributes, "units": "microseconds since 1970-01-01"}
        case "m":
            values = values.astype("timedelta64[us]").astype(np.int64)
            attributes = {**attributes, "units": "microseconds", "dtype": "timedelta64[ns]"}
        case _ if values.size >= COMPRESSED_FROM:
            options = {"compression": "gzip", "compression_opts": 1}
    return values, attributes, options
