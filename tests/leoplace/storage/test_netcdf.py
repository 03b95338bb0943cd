import numpy as np
import xarray as xr

from leoplace.storage.netcdf import write_groups


def test_xarray_reads_back_coordinates_as_coordinates(tmp_path):
    starts = np.array(["2026-01-01", "2026-01-02"], "datetime64[ns]")
    coords = {"run": [0, 1], "run_start": ("run", starts), "seed": 7, "label": ("unused", ["a"])}
    dataset = xr.Dataset({"delay_ms": ("run", [1.0, 2.0]), "other": ("x", [3])}, coords, {"kind": "run"})
    write_groups(tmp_path / "a.nc", {"/": dataset, "metrics": dataset})
    for group in ("/", "metrics"):
        xr.testing.assert_identical(xr.load_dataset(tmp_path / "a.nc", group=group), dataset)
