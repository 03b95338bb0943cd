import h5py
import numpy as np
import pytest
import xarray as xr

from leoplace.storage.hdf5 import NetcdfFile
from leoplace.storage.netcdf import write_groups


def test_xarray_reads_back_coordinates_as_coordinates(tmp_path):
    starts = np.array(["2026-01-01", "2026-01-02"], "datetime64[ns]")
    coords = {"run": [0, 1], "run_start": ("run", starts), "seed": 7, "label": ("unused", ["a"])}
    dataset = xr.Dataset({"delay_ms": ("run", [1.0, 2.0]), "other": ("x", [3])}, coords, {"kind": "run"})
    write_groups(tmp_path / "a.nc", {"/": dataset, "metrics": dataset})
    for group in ("/", "metrics"):
        xr.testing.assert_identical(xr.load_dataset(tmp_path / "a.nc", group=group), dataset)


def test_a_file_is_free_once_it_is_closed_or_forgotten(tmp_path):
    path = tmp_path / "a.nc"
    write_groups(path, {"/": xr.Dataset({"x": ("n", [1, 2])})})
    closed, forgotten = NetcdfFile(path, "r"), NetcdfFile(path, "r")
    assert closed["x"][:].tolist() == forgotten["x"][:].tolist() == [1, 2]
    with pytest.raises(OSError, match="already open"):
        h5py.File(path, "r+")
    closed.close()
    del forgotten
    h5py.File(path, "r+").close()
