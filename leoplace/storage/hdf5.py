"""Reading a group of a netCDF-4 file for xarray, straight through h5py.

xarray's own readers give the same datasets. They spend 5 ms on each variable, and a result has hundreds. This module
imports h5py and xarray, which is slow, so it is imported where it is used.
"""

from __future__ import annotations

from typing import Any

import h5py
import numpy as np
import xarray as xr
from xarray.core import indexing

_OF_THE_FORMAT = {
    "CLASS",
    "DIMENSION_LIST",
    "NAME",
    "REFERENCE_LIST",
    "_NCProperties",
    "_Netcdf4Coordinates",
    "_Netcdf4Dimid",
    "_nc3_strict",
}
"""The attributes in which netCDF-4 keeps its own structure."""
_ONLY_A_DIMENSION = "This is a netCDF dimension but not a netCDF variable"
"""How the NAME starts of a dataset that stands for a dimension with no coordinate."""
_NOT_A_COORDINATE = "_nc4_non_coord_"
"""The prefix of a variable that has a dimension's name, but lies along other dimensions."""


class GroupStore(xr.backends.AbstractDataStore):
    """One group, for `xarray.open_dataset`. `manager` opens its file as an `h5py.File`, as often as is needed."""

    def __init__(self, manager: xr.backends.FileManager, path: str):
        self._manager = manager
        self._path = path

    def get_attrs(self) -> dict[str, Any]:
        with self._manager.acquire_context() as file:
            return _attributes(file[self._path])

    def get_variables(self) -> dict[str, xr.Variable]:
        with self._manager.acquire_context() as file:
            datasets = {name: each for name, each in file[self._path].items() if isinstance(each, h5py.Dataset)}
            scales = {each.id: name for name, each in datasets.items() if each.is_scale}
            return {
                name.removeprefix(_NOT_A_COORDINATE): self._variable(name, each, _dimensions(file, each, scales))
                for name, each in datasets.items()
                if not (each.id in scales and _is_only_a_dimension(each))
            }

    def close(self) -> None:
        self._manager.close()

    def _variable(self, name: str, dataset: h5py.Dataset, dimensions: list[str]) -> xr.Variable:
        values = _Values(self._manager, f"{self._path}/{name}", dataset.shape, dataset.dtype)
        encoding: dict[str, Any] = {"dtype": str if values.is_text else values.dtype}
        if chunks := dataset.chunks:
            encoding["preferred_chunks"] = dict(zip(dimensions, chunks, strict=True))
            encoding["zlib"] = dataset.compression == "gzip"  # so that a copy that is saved is no larger
        return xr.Variable(dimensions, indexing.LazilyIndexedArray(values), _attributes(dataset), encoding)


class _Values(xr.backends.BackendArray):
    """A dataset's values, which stay on disk until some are asked for."""

    def __init__(self, manager: xr.backends.FileManager, path: str, shape: tuple[int, ...], dtype: np.dtype):
        self._manager = manager
        self._path = path
        self.shape = shape
        self.dtype = dtype
        self.is_text = h5py.check_vlen_dtype(dtype) is str

    def __getitem__(self, key: indexing.ExplicitIndexer) -> np.ndarray:
        return indexing.explicit_indexing_adapter(key, self.shape, indexing.IndexingSupport.OUTER_1VECTOR, self._read)

    def _read(self, key: tuple) -> np.ndarray:
        with self._manager.acquire_context() as file:
            dataset = file[self._path]
            return np.asarray((dataset.asstr() if self.is_text else dataset)[key], self.dtype)


def _is_only_a_dimension(scale: h5py.Dataset) -> bool:
    return _plain(scale.attrs.get("NAME", "")).startswith(_ONLY_A_DIMENSION)


def _dimensions(file: h5py.File, dataset: h5py.Dataset, scales: dict[Any, str]) -> list[str]:
    """In netCDF-4 a dimension is a dataset too, called a scale. `scales` names those of this dataset's own group."""
    if dataset.id in scales:
        return [scales[dataset.id]]
    if dataset.ndim == 0:
        return []
    attached = [h5py.h5r.dereference(each[-1], file.id) for each in dataset.attrs["DIMENSION_LIST"] if len(each)]
    # One that isn't in this group is in a group above it.
    return [scales.get(scale) or h5py.Dataset(scale).name.rpartition("/")[2] for scale in attached]


def _attributes(item: h5py.HLObject) -> dict[str, Any]:
    attributes = item.attrs
    return {name: _plain(attributes[name]) for name in attributes if name not in _OF_THE_FORMAT}


def _plain(value: Any) -> Any:
    """netCDF's own library stores a number as an array of one, text as bytes, and empty text as nothing at all."""
    if isinstance(value, h5py.Empty):
        return "" if value.dtype.kind == "S" else np.zeros(0, value.dtype)
    if isinstance(value, bytes):
        return value.decode()
    if isinstance(value, np.ndarray) and value.size == 1:
        return _plain(value.flat[0])
    if isinstance(value, np.ndarray) and value.dtype.kind in "OS":
        return [_plain(each) for each in value.flat]
    return value
