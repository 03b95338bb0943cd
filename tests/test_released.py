"""What has been released keeps working: stored files, and public names."""

import shutil
from pathlib import Path

import pytest
import xarray as xr

import constellation
import leoplace
import placement

PUBLIC = {
    constellation: "Block Catalogue Download Fleet GroundRules InputError LinkRules Site SiteList Sky Snapshot "
    "Tolerances Walker fetch footprint load read_orbits read_pairs read_sites spread_sites",
    placement: "Algorithm Capacity InputError Network Placement PlacementError Placements Problem Request Settings "
    "Workload lower_bound paper_network place",
    leoplace: "InputError ResultWarning __version__ audit compare export load_scenario open_results paper plots run "
    "sites summary sweep topology write_report",
}


@pytest.mark.parametrize("package", PUBLIC, ids=lambda package: package.__name__)
def test_public_names(package):
    assert sorted(package.__all__) == sorted(PUBLIC[package].split())
    assert all(hasattr(package, name) for name in package.__all__)


def test_format_version_1(tmp_path):
    folder = shutil.copytree(Path(__file__).parent / "stored" / "version-1", tmp_path / "stored")
    assert leoplace.audit(folder).passed
    assert leoplace.write_report(folder).stat().st_size > 10_000
    assert leoplace.load_scenario(folder / "scenario.toml").failures.outages
    again = leoplace.run(folder / "results.nc", {"workload.requests": folder / "requests.jsonl"})
    with leoplace.open_results(folder) as stored:
        xr.testing.assert_allclose(again["metrics/delay_ms"], stored["metrics/delay_ms"])
