"""Writing arrays to netCDF-4 in the encodings that xarray reads back.

`Dataset.to_netcdf` would reopen the file for each group, and can't leave a variable to be filled later.
"""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from leoplace.storage.checked_file import checked_file

if TYPE_CHECKING:
    import xarray as xr

COMPRESSED_FROM = 1000


def described(variables: Mapping[str, tuple[Any, Any, str, str]], coords: Any = None) -> xr.Dataset:
    """A dataset from each variable's dimensions, values, units and long name."""
    import xarray as xr

    return xr.Dataset(
        {name: (*data, {"units": units, "long_name": text}) for name, (*data, units, text) in variables.items()}, coords
    )


def write_groups(path: Path, groups: Mapping[str, xr.Dataset]) -> None:
    """Add groups to a file, or start it."""
    from leoplace.storage.hdf5 import NetcdfFile

    mode = "r+" if path.exists() else "w"
    with checked_file(path) as disk, NetcdfFile(disk, mode) as file:
        for name, dataset in groups.items():
            group = file if name == "/" else file.create_group(name)
            group.dimensions.update(dataset.sizes)
            group.attrs.update(dataset.attrs | _coordinates(dataset.coords))
            for key, variable in dataset.variables.items():
                attributes = variable.attrs | (_coordinates(dataset[key].coords) if key in dataset.data_vars else {})
                add_variable(group, str(key), variable.dims, variable.values, attributes)
                disk.check()


def _coordinates(coords: xr.Coordinates) -> dict[str, str]:
    """CF's attribute that marks variables as coordinates when they are not named after a dimension."""
    names = [str(name) for name in coords if name not in coords.dims]
    return {"coordinates": " ".join(names)} if names else {}


def add_variable(group: Any, name: str, dimensions: tuple, values: np.ndarray, attributes: Mapping) -> None:
    import h5py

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
    group.create_variable(name, dimensions, data=values, **options).attrs.update(attributes)
