"""The plots draw the numbers that the results hold."""

import html
import re
from functools import partial
from pathlib import Path

import matplotlib
import numpy as np
import pytest
import scipy.stats
import shapely
from matplotlib.figure import Figure
from matplotlib.ft2font import FT2Font

import leoplace
from leoplace import plots
from leoplace.plots.land import land_rings_deg
from leoplace.plots.style import algorithm_styles, legend
from leoplace.reporting import figures
from leoplace.reporting.charts import charts_of
from leoplace.reporting.html_page import page_of
from leoplace.reporting.lean_font import lean_font, use_font

pytestmark = pytest.mark.filterwarnings("ignore::leoplace.ResultWarning")

STORED = Path(__file__).parents[2] / "stored" / "version-1"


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


def test_the_decay_counts_from_the_end_of_the_warm_up(small, ax):
    results = leoplace.compare("iridium", small | {"runs": 1, "window.duration": "9m", "window.warmup": 3}, jobs=1)
    line = plots.frozen_plan_decay(results, ax).lines[0]
    assert line.get_xdata().tolist() == [0, 1, 2, 3, 4, 5]
    assert line.get_ydata() == pytest.approx(100 * results["frozen_plan_valid_share"].values[0, 0, 3:])
    assert line.get_ydata()[0] == 100
    assert ax.get_xlabel() == "Time since the snapshot froze (min)"


def test_coverage_is_charted_only_if_some_site_goes_without(run, sweep, small):
    masked = leoplace.run("iridium", small | {"runs": 1, "ground.min_elevation_deg": 30}, jobs=1)
    charted = ["coverage" in [chart.name for chart in charts_of(each)] for each in (run, sweep, masked)]
    assert charted == [False, False, True]


def test_gateways_are_not_counted_as_users(small, ax):
    ground = {
        "ground.sites": [{"name": "user", "lat_deg": 44, "lon_deg": 0}],
        "ground.gateways": [{"name": "gateway", "lat_deg": -70, "lon_deg": 0}],
    }
    [bar] = plots.coverage(leoplace.run("iridium", small | ground | {"runs": 1}, jobs=1), ax).patches
    assert bar.get_center()[0] == 45


@pytest.mark.parametrize("kind", ["results.nc", "compare", "sweep", "sites", "paper"])
def test_a_released_file_is_drawn_or_says_what_it_lacks(kind):
    with leoplace.open_results(STORED / kind) as results:
        for plot in (plots.split, plots.delay_distribution):
            assert plot(results, Figure().add_subplot()).has_data()
        lacking = {"compare": [plots.frozen_against_moving], "sweep": [plots.sweep_curves]}.get(kind, [])
        for plot in (plots.served, plots.lost_time, *(partial(each, measure="served_share") for each in lacking)):
            with pytest.raises(leoplace.InputError, match="did not record the service"):
                plot(results, Figure().add_subplot())


def test_a_released_distribution_has_the_first_runs_mean_and_share(ax):
    with leoplace.open_results(STORED / "results.nc") as results:
        delay_ms, within = plots.delay_distribution(results, ax).lines[0].get_data()
        first = results["summary"].to_dataset().isel(algorithm=0, run=0)
        assert within[-1] == pytest.approx(100 * float(first["placed_share"]))
        assert np.trapezoid(1 - within / within[-1], delay_ms) == pytest.approx(float(first["delay_ms"]), abs=0.5)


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


def test_one_satellite_that_places_nothing(small):
    lone = {
        "constellation.walker": {"planes": 1, "per_plane": 1, "altitude_km": 500, "inclination_deg": 0},
        "ground.sites": [{"name": "<b>pole</b>", "lat_deg": 89, "lon_deg": 0}],
        "ground.data_centers": [],
    }
    results = leoplace.run("iridium", small | lone, jobs=1)
    drawn = [chart.draw(results, Figure().add_subplot()) for chart in charts_of(results)]
    assert {"Nothing to measure", "No request was placed"} <= {text.get_text() for ax in drawn for text in ax.texts}
    warnings = page_of(results, "results.nc", []).split("<h2>Warnings</h2>")[1].split("</ul>")[0]
    assert "&lt;b&gt;pole" in warnings


def test_colours_are_stable_and_distinct():
    names = ["mine", "longest-contact", "greedy", *(f"other {number}" for number in range(9)), "d-vnfp"]
    styles = algorithm_styles(names)
    assert styles["greedy"] == algorithm_styles(["greedy"])["greedy"]
    assert styles["longest-contact"] == algorithm_styles(["longest-contact"])["longest-contact"]
    assert len({(style["color"], style["linestyle"]) for style in styles.values()}) == len(names)


def test_long_names_are_cut_for_two_columns_unless_they_would_read_alike():
    def shown(names):
        ax = Figure().add_subplot()
        legend(ax, algorithm_styles(names))
        return sorted(text.get_text() for text in ax.get_legend().texts)

    assert max(map(len, shown([f"my own algorithm, in its version {number}" for number in range(4)]))) <= 21
    alike = [f"my algorithm {number} with a long tail" for number in range(4)]
    assert shown(alike) == alike


def test_names_stay_text_in_figures(run, tmp_path, monkeypatch):
    names = ["$x^$ 東京\x01", "_</svg><img src=x>"]
    renamed = run.copy()
    for group in ("metrics", "summary"):
        renamed[group] = run[group].to_dataset().assign_coords(algorithm=names)
    monkeypatch.setattr(figures, "charts_of", lambda results: charts_of(results)[:1])
    [(_, svg)] = figures.write_figures(renamed, tmp_path / "figures")
    texts = {html.unescape(text).strip() for text in re.findall(r">([^<]*)</text>", svg)}
    assert {"$x^$ 東京\\x01", "_</svg><img src=x>"} <= texts


@pytest.mark.parametrize(("label", "is_lean"), [("Delay (ms) ±5°", True), ("Zürich", False)])
def test_the_lean_font_is_used_only_if_it_has_every_letter(label, is_lean, ax):
    text = ax.set_xlabel(label)
    with lean_font() as font:
        use_font(ax.figure, font)
        assert ({ord(letter) for letter in label} <= FT2Font(str(font)).get_charmap().keys()) == is_lean
    assert (text.get_fontproperties().get_file() is not None) == is_lean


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
        (plots.charge, {}, r"no batteries.*\[power\]"),
        (plots.by_class, {}, "no classes.*workload.classes"),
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
