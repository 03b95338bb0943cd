"""What we write, xarray reads; and what anyone writes, we read as xarray does."""

import pickle
from pathlib import Path

import h5py
import numpy as np
import pytest
import xarray as xr

import leoplace
from leoplace.storage.held_files import HeldFile
from leoplace.storage.netcdf import write_groups

STORED = Path(__file__).parents[2] / "stored"
STARTS = np.array(["2026-01-01", "2026-01-02"], "datetime64[ns]")
EVERY_KIND = xr.Dataset(
    {
        "delay_ms": (("run", "x"), [[1.0, np.nan, 3.0], [4.0, 5.0, 6.0]], {"units": "ms", "long_name": "東京"}),
        "name": ("x", ["Tromsø", "", "a b"]),
        "chosen": ("x", [True, False, True]),
        "waited": ("run", np.array([1, 90], "timedelta64[s]").astype("timedelta64[ns]")),
        "compressed": ("row", np.arange(2000, dtype=np.int32)),
        "nothing": (("run", "outage"), np.zeros((2, 0))),
        "alone": 2.5,
    },
    {"run": [0, 1], "run_start": ("run", STARTS), "seed": 7, "label": ("unused", ["a"])},
    {"kind": "run", "format_version": 1, "empty": "", "several": np.array([1.5, 2.5])},
)


def ours(path, group="/"):
    return HeldFile(path).groups([group])[group]


def assert_same(read, expected):
    xr.testing.assert_identical(read, expected)
    assert {name: each.dtype for name, each in read.variables.items()} == {
        name: each.dtype for name, each in expected.variables.items()
    }


def test_every_kind_of_variable_is_read_back_by_xarray_and_by_us(tmp_path):
    write_groups(tmp_path / "a.nc", {"/": EVERY_KIND})
    write_groups(tmp_path / "a.nc", {"inputs/later": EVERY_KIND})
    for group in ("/", "inputs/later"):
        assert_same(xr.load_dataset(tmp_path / "a.nc", group=group, decode_timedelta=True), EVERY_KIND)
        with ours(tmp_path / "a.nc", group) as read:
            assert_same(read, EVERY_KIND)


def test_a_part_of_a_variable_is_read_from_disk_even_by_a_pickled_copy(tmp_path):
    write_groups(tmp_path / "a.nc", {"/": EVERY_KIND})
    for part in ({"x": [2, 0, 0], "run": [1, 0]}, {"x": 0, "row": slice(None, None, -7)}, {"x": slice(0)}):
        with ours(tmp_path / "a.nc") as read, pickle.loads(pickle.dumps(read)) as copy:
            xr.testing.assert_identical(copy.isel(part), EVERY_KIND.isel(part))


def test_a_tree_that_xarray_saved_is_read_as_xarray_reads_it(tmp_path):
    """It has fill values, and groups that use the dimensions of those above them."""
    below = xr.Dataset({"inherited": ("run", [5, 6]), "x": ("other", [1, 2, 3, 4]), "along_x": ("x", [7, 8, 9])})
    xr.DataTree.from_dict({"/": EVERY_KIND, "below": below}).to_netcdf(tmp_path / "a.nc", engine="h5netcdf")
    for group in ("/", "below"):
        with ours(tmp_path / "a.nc", group) as read:
            assert_same(read, xr.load_dataset(tmp_path / "a.nc", group=group, decode_timedelta=True))


def test_attributes_may_be_stored_as_the_netcdf_library_does(tmp_path):
    write_groups(tmp_path / "a.nc", {"/": xr.Dataset()})
    with h5py.File(tmp_path / "a.nc", "r+") as file:
        file.attrs.update(kind=np.bytes_("Luleå".encode()), version=[1], empty=h5py.Empty("S1"), names=["a", "b"])
    with ours(tmp_path / "a.nc") as read:
        assert read.attrs == {"kind": "Luleå", "version": 1, "empty": "", "names": ["a", "b"]}


def test_a_released_file_is_opened_as_xarray_opens_it():
    path = STORED / "release-0.2.0" / "results.nc"
    with leoplace.open_results(path) as read, xr.open_datatree(path, decode_timedelta=True) as expected:
        assert read.groups == expected.groups
        for group in read.groups:
            assert_same(read[group].to_dataset(), expected[group].to_dataset())


def test_hdf5_that_is_not_netcdf_is_refused(tmp_path):
    with h5py.File(tmp_path / "results.nc", "w") as file:
        file["no_dimensions"] = [1, 2]
    with pytest.raises(leoplace.InputError, match="not a readable netCDF-4 file"):
        leoplace.open_results(tmp_path)


def test_a_file_is_free_once_it_is_closed_or_forgotten(tmp_path):
    path = tmp_path / "a.nc"
    write_groups(path, {"/": xr.Dataset({"x": ("n", [1, 2])})})
    closed, forgotten = ours(path), ours(path)
    assert closed["x"].values.tolist() == forgotten["x"].values.tolist() == [1, 2]
    with pytest.raises(OSError, match="already open"):
        h5py.File(path, "r+")
    closed.close()
    del forgotten
    h5py.File(path, "r+").close()
