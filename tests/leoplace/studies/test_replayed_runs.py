"""Studies of a trace, which has requests only for the runs that it names."""

import pytest
import xarray as xr
from matplotlib.figure import Figure

import leoplace
from leoplace import plots
from leoplace.plots.style import is_blank
from tests.leoplace.small import run

pytestmark = pytest.mark.filterwarnings("ignore::leoplace.ResultWarning")

SKY = {"window.duration": "6m", "ground.sites": 20, "algorithms": ["greedy"]}


def traced(folder, runs):
    original = run(SKY | {"workload.arrivals_per_slot": 20, "runs": runs}, out=folder, trace=True)
    return original, SKY | {"workload.requests": str(folder / "requests.jsonl")}


@pytest.mark.parametrize("runs", [1, 6])
def test_a_study_makes_as_many_runs_as_the_trace_has(runs, tmp_path):
    original, replay = traced(tmp_path, runs)
    found = leoplace.compare(overrides=replay, jobs=1)
    assert found.sizes["run"] == runs
    assert f"adds {original['metrics/handovers'].sum().item() / runs:,.0f} handovers" in found.attrs["finding"]
    assert ("intervals cover" in found.attrs["finding"]) == (runs > 1)


def test_a_sweep_of_traces_counts_each_one_s_own_runs(tmp_path):
    files = [traced(tmp_path / str(runs), runs)[1]["workload.requests"] for runs in (1, 2)]
    found = leoplace.sweep(overrides=SKY, vary={"workload.requests": files}, jobs=1)
    assert found.sizes["run"] == 2
    assert leoplace.summary(found)["runs"].values.ravel().tolist() == [1, 2]


@pytest.mark.parametrize("study", [leoplace.run, leoplace.compare])
def test_runs_that_the_trace_leaves_empty_are_no_samples(study, tmp_path):
    replay = traced(tmp_path, 1)[1]
    one, three = (study(overrides=replay | {"runs": runs}, jobs=1) for runs in (1, 3))
    xr.testing.assert_equal(*(leoplace.summary(each).drop_dims("run", errors="ignore") for each in (one, three)))
    assert three.attrs["finding"] == one.attrs["finding"]
    assert one.attrs["finding"].endswith("so there is no interval: that needs a trace of several runs.")
    assert (three.children.get("metrics", three)["arrived"].isel(run=[1, 2]) == 0).all()
    drawn = [plots.handovers(each, Figure().add_subplot()).lines[0].get_ydata().tolist() for each in (one, three)]
    assert drawn[0] == drawn[1]


def test_a_class_chart_has_the_trace_s_classes_and_says_which_point_it_shows(tmp_path):
    classes = [{"name": "any"}, {"name": "none", "max_delay_ms": 0.1}]
    run(SKY | {"workload.arrivals_per_slot": 20, "workload.classes": classes}, out=tmp_path, trace=True)
    replay = SKY | {"workload.requests": str(tmp_path / "requests.jsonl")}
    found = leoplace.sweep(overrides=replay, vary={"ground.min_elevation_deg": [89.9, 10]}, jobs=1)
    served, delay = (plots.by_class(found, Figure().add_subplot(), measure=m) for m in ("served_share", "delay_ms"))
    assert served.get_xlabel() == "Class of service\nMinimum elevation (°): 89.9"
    assert [each.get_text() for each in served.get_xticklabels()] == ["any", "none"]
    assert (is_blank(served), is_blank(delay)) == (False, True)


def test_a_sweep_of_the_spread_does_not_claim_one_sky():
    settings = SKY | {"runs": 2, "workload.arrivals_per_slot": 20}
    found = leoplace.sweep(overrides=settings, vary={"window.spread": ["0s", "24h"]}, jobs=1).attrs["finding"]
    assert found.endswith("the requests, and the start times only at the points where those differ between runs.")
