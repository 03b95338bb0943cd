"""The plots draw the numbers that the results hold."""

import html
import re

import matplotlib
import numpy as np
import pytest
import scipy.stats
import shapely
from matplotlib.figure import Figure

import constellation
import leoplace
from leoplace import plots
from leoplace.plots.land import land_rings_deg
from leoplace.plots.style import algorithm_styles
from leoplace.reporting import figures
from leoplace.reporting.charts import charts_of
from leoplace.reporting.html_page import page_of
from leoplace.studies.paper import EXPERIMENTS

pytestmark = pytest.mark.filterwarnings("ignore::leoplace.ResultWarning")

SMALL = {
    "runs": 3,
    "window.duration": "5m",
    "workload.arrivals_per_slot": 30,
    "constellation.memory_gb": 5,
    "ground.sites": 40,
    "algorithms": ["d-vnfp", "greedy"],
}


@pytest.fixture
def ax():
    return Figure().add_subplot()


@pytest.fixture(scope="module")
def run():
    return leoplace.run("iridium", SMALL, jobs=1)


@pytest.fixture(scope="module")
def compare():
    return leoplace.compare("iridium", SMALL, jobs=1)


@pytest.fixture(scope="module")
def sweep():
    vary = {"workload.arrivals_per_slot": [40, 10, 20], "algorithms": [["greedy"], ["d-vnfp", "greedy"]]}
    return leoplace.sweep("paper", {"runs": 2, "window.duration": "2m"}, vary=vary, jobs=1)


@pytest.fixture(scope="module")
def sites():
    places = [constellation.Site(name, lat, 30) for name, lat in (("a", 70), ("b", 0), ("c", -40))]
    return leoplace.sites("iridium", SMALL, candidates=places, shortlist=2, jobs=1)


@pytest.fixture(scope="module")
def paper():
    """Only the loads whose figures the paper states."""
    with pytest.MonkeyPatch.context() as patch:
        for name, loads in (("batch", [110, 290]), ("dynamic", [90, 290])):
            patch.setitem(EXPERIMENTS, name, {load: EXPERIMENTS[name][load] for load in loads})
        return leoplace.paper(1, jobs=1)


def test_a_curve_is_the_mean_in_students_interval(run, ax):
    by_run = run["metrics/delay_ms"].sel(algorithm="greedy").values
    low, high = scipy.stats.t.interval(0.95, 2, by_run.mean(axis=0), scipy.stats.sem(by_run))
    assert plots.delay(run, ax) is ax
    assert ax.lines[1].get_ydata() == pytest.approx(by_run.mean(axis=0))
    assert np.unique(ax.collections[1].get_paths()[0].vertices[:, 1]) == pytest.approx(np.sort([*low, *high]))
    assert ax.get_ylabel() == "Mean delay (ms)"


def test_averaged_slots_weigh_delay_by_requests(run, ax):
    metrics = run["metrics"].to_dataset().isel(algorithm=0, time=slice(3, None))
    by_run = metrics["delay_ms"].weighted(metrics["on_edge"] + metrics["in_cloud"]).mean("time")
    line = plots.delay(run, ax, mean_of=3).lines[0]
    assert line.get_xydata()[1] == pytest.approx([3.5, by_run.values.mean()])
    assert ax.get_xlabel() == "Time from the start (min), means of 3 slots"


def test_iridium_covers_everywhere_and_the_poles_most(run, ax):
    plots.coverage(run, ax)
    in_view = ax.figure.axes[1].lines[0].get_ydata()
    assert min(bar.get_height() for bar in ax.patches) > 95
    assert in_view[0] > 2 * in_view[len(in_view) // 2]


def test_frozen_stands_beside_moving(compare, ax):
    plots.frozen_against_moving(compare, ax, measure="handovers")
    assert ax.lines[0].get_ydata() == pytest.approx([0, compare["summary/handovers"].values[1, 0].mean()])


def test_the_frozen_plan_starts_whole_and_decays(compare, ax):
    share = plots.frozen_plan_decay(compare, ax).lines[0].get_ydata()
    assert share[0] == 100 > share[-1]


def test_a_sweep_is_sorted_along_x_and_keeps_its_holes(sweep, ax):
    greedy, absent = plots.sweep_curves(sweep, ax, at={"algorithms": '["greedy"]'}).lines
    expected = sweep["summary/delay_ms"].sel(algorithm="greedy")[[1, 2, 0], 0].mean("run")
    assert greedy.get_xdata().tolist() == [10, 20, 40]
    assert greedy.get_ydata() == pytest.approx(expected.values)
    assert np.isnan(absent.get_ydata()).all()


def test_the_best_site_is_starred(sites, ax):
    simulated, best = plots.site_scores(sites, ax).lines
    assert len(ax.collections[0].get_offsets()) == 3
    assert len(simulated.get_xdata()) == 2
    assert best.get_xydata().tolist() == [[30, sites["candidates/lat_deg"].values[0]]]


def test_the_paper_has_its_eight_plots(paper, ax):
    assert len({chart.name for chart in charts_of(paper)}) == 8
    line = plots.batch_bandwidth(paper, ax).lines[2]
    expected = paper["batch/bandwidth_cost_mbps"].sel(algorithm="greedy", run=0).values.ravel()
    assert line.get_xdata().tolist() == [110, 290]
    assert line.get_ydata() == pytest.approx(expected)


@pytest.mark.parametrize("kind", ["compare", "sweep", "sites", "paper"])
def test_every_study_has_a_page_and_labelled_charts(kind, request):
    results = request.getfixturevalue(kind)
    for chart in charts_of(results):
        ax = chart.draw(results, Figure().add_subplot())
        assert ax.has_data()
        assert ax.get_ylabel() or ax.get_xlabel() or chart.name == "site_scores"
    page = html.unescape(page_of(results, f"{kind}.nc", []))
    assert results.attrs["finding"] in page
    assert f"<pre>leoplace {kind} " in page


def test_one_satellite_that_places_nothing():
    lone = {
        "constellation.walker": {"planes": 1, "per_plane": 1, "altitude_km": 500, "inclination_deg": 0},
        "ground.sites": [{"name": "<b>pole</b>", "lat_deg": 89, "lon_deg": 0}],
        "ground.data_centers": [],
    }
    results = leoplace.run("iridium", SMALL | lone, jobs=1)
    drawn = [chart.draw(results, Figure().add_subplot()) for chart in charts_of(results)]
    assert {text.get_text() for ax in drawn for text in ax.texts} == {
        "100",
        "Nothing to measure",
        "No request was placed",
    }
    warnings = page_of(results, "results.nc", []).split("<h2>Warnings</h2>")[1].split("</ul>")[0]
    assert "&lt;b&gt;pole" in warnings


def test_colours_are_stable_and_distinct():
    names = ["mine", "greedy", *(f"other {number}" for number in range(9)), "d-vnfp"]
    styles = algorithm_styles(names)
    assert styles["greedy"] == algorithm_styles(["greedy"])["greedy"]
    assert len({(style["color"], style["linestyle"]) for style in styles.values()}) == len(names)


def test_names_stay_text_in_figures(run, tmp_path, monkeypatch):
    names = ["$x^$ 東京\x01", "_</svg><img src=x>"]
    renamed = run.copy()
    for group in ("metrics", "summary"):
        renamed[group] = run[group].to_dataset().assign_coords(algorithm=names)
    monkeypatch.setattr(figures, "charts_of", lambda results: charts_of(results)[:1])
    [(_, svg)] = figures.write_figures(renamed, tmp_path / "figures")
    texts = {html.unescape(text).strip() for text in re.findall(r">([^<]*)</text>", svg)}
    assert {"$x^$ 東京\\x01", "_</svg><img src=x>"} <= texts


def test_without_axes_a_plot_makes_its_own_and_leaves_the_style_alone(run):
    from matplotlib import pyplot

    pyplot.switch_backend("agg")
    before = dict(matplotlib.rcParams)
    figure = plots.bandwidth(run).figure
    pyplot.close(figure)
    assert figure.get_size_inches()[0] == 3.5
    assert dict(matplotlib.rcParams) == before


@pytest.mark.parametrize(
    ("plot", "options", "message"),
    [
        (plots.frozen_plan_decay, {}, "results of `compare`, not those of `sweep`"),
        (plots.coverage, {}, "fixed graph has no latitudes"),
        (plots.delay, {"mean_of": 0}, "mean_of is 0"),
        (plots.sweep_curves, {"measure": "delay"}, "Did you mean delay_ms"),
        (plots.sweep_curves, {"key": "seed"}, "seed was not varied"),
        (plots.sweep_curves, {"at": {"workload.arrivals_per_slot": 5}}, r"\[40, 10, 20\]"),
    ],
)
def test_bad_arguments_are_explained(sweep, ax, plot, options, message):
    with pytest.raises(leoplace.InputError, match=message):
        plot(sweep, ax, **options)


def test_land_is_where_it_should_be():
    def on_land(lat_deg, lon_deg):
        return sum(shapely.contains_xy(shapely.Polygon(ring), lon_deg, lat_deg) for ring in land_rings_deg()) % 2

    paris, chukotka, antarctica, pacific, caspian = (49, 2), (67, -178), (-88, 0), (0, -150), (42, 51)
    assert [on_land(*place) for place in (paris, chukotka, antarctica, pacific, caspian)] == [1, 1, 1, 0, 0]
