"""Every study holds, for each of its cases, what a lone run of that case holds."""

import numpy as np
import pytest
import xarray as xr

import leoplace
from constellation import Site
from tests.leoplace.small import TIGHT, run

CLASSES = [{"name": "video", "share": 3}, {"name": "control", "share": 1, "max_delay_ms": 60}]
SPREAD = TIGHT | {
    "algorithms": ["greedy"],
    "runs": 2,
    "window.duration": "3m",
    "window.start": "2026-01-01T00:00:00Z",
    "window.spread": "3h",
    "workload.classes": CLASSES,
}
OSLO, LIMA = Site("Oslo", 59.91, 10.75), Site("Lima", -12.05, -77.04)


def times(*clock):
    return [np.datetime64(f"2026-01-01T{each}", "ns") if each else np.datetime64("NaT") for each in clock]


@pytest.mark.parametrize(
    ("study", "options", "case", "alone"),
    [
        (leoplace.compare, {}, {"motion": "moving"}, {}),
        (leoplace.compare, {}, {"motion": "frozen"}, {"constellation.motion": "frozen"}),
        (leoplace.sweep, {"vary": {"seed": [1, 2]}}, {"seed": 2}, {"seed": 2}),
        (leoplace.sites, {"candidates": [OSLO, LIMA]}, {"candidate": "Lima"}, {"ground.data_centers": [LIMA]}),
    ],
)
def test_a_case_of_a_study_is_that_run(study, options, case, alone, tmp_path):
    study(overrides=SPREAD, jobs=1, out=tmp_path, report=False, **options)
    expected = run(SPREAD | alone)
    with leoplace.open_results(tmp_path) as results:
        for name in ("summary/served_share", "summary/delay_p95_ms", "delays/delay_percentile_ms", "classes/delay_ms"):
            np.testing.assert_allclose(results[name].sel(case), expected[name], err_msg=name)
        assert (results["timing/decision_s"].sel(case) > 0).all()
        np.testing.assert_array_equal(results["run_start"], times("00:00", "01:30"))


def test_points_of_a_sweep_may_differ_in_their_runs_and_classes():
    found = leoplace.sweep(overrides=SPREAD, vary={"runs": [2, 3], "workload.classes": [[], CLASSES]}, jobs=1)
    np.testing.assert_array_equal(found["run_start"], [times("00:00", "01:30", None), times("00:00", "01:00", "02:00")])
    arrived = found["classes/arrived"]
    assert arrived["service_class"].values.tolist() == ["video", "control"]
    assert arrived.isel({"workload.classes": 0}).isnull().all()
    with_classes = {"workload.classes": 1}
    xr.testing.assert_equal(
        arrived.isel(with_classes).sum("service_class", skipna=False), found["summary/arrived"].isel(with_classes)
    )
