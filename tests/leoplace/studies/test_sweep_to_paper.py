"""From a sweep to a paper: paired differences, a trace of each point, tables of chosen measures, and `show`."""

import json
import re
import shutil

import h5py
import numpy as np
import pytest
import scipy.stats
from matplotlib.figure import Figure

import leoplace
from leoplace import plots
from leoplace.analysis.kinds import result_of
from leoplace.analysis.tables import Table
from leoplace.exporting.latex import floats_of
from tests.leoplace.analysis.test_findings import made, measures, of_run
from tests.leoplace.small import lines

pytestmark = pytest.mark.filterwarnings("ignore::leoplace.ResultWarning")

TINY = {"ground.sites": 12, "workload.arrivals_per_slot": 8, "runs": 3, "algorithms": ["longest-contact", "viterbi"]}
KEY = "window.duration"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("sweep")


@pytest.fixture(scope="module")
def results(folder):
    return leoplace.sweep(TINY, vary={KEY: ["2m", "3m"]}, out=folder, trace=True, report=False, jobs=1)


def test_algorithms_are_paired_at_each_point(folder, results):
    spans = lines(folder / "points/1/placements.jsonl")
    first_spans = {(each["algorithm"], each["run"], each["request"]): each["delay_ms"] for each in reversed(spans)}
    first, viterbi = (
        [np.mean([ms for key, ms in first_spans.items() if key[:2] == (name, run)]) for run in range(3)]
        for name in TINY["algorithms"]
    )
    found = leoplace.summary(results).sel({KEY: "3m", "algorithm": "viterbi"})
    mean, half = (found[f"delay_ms_vs_first_algorithm{suffix}"].item() for suffix in ("", "_ci95"))
    assert half > 0
    assert (mean - half, mean + half) == pytest.approx(scipy.stats.ttest_rel(viterbi, first).confidence_interval())


def test_the_audit_checks_every_point_and_that_the_sweep_has_its_figures(folder, results, tmp_path):
    copy = shutil.copytree(folder, tmp_path / "copy")
    spans = lines(copy / "points/1/placements.jsonl")
    spans[0]["delay_ms"] += 1
    (copy / "points/1/placements.jsonl").write_text("\n".join(map(json.dumps, spans)))
    with h5py.File(copy / "sweep.nc", "r+") as file:
        file["served_s"][0, 0, 0, 0] += 1
    verdict = leoplace.audit(copy)
    assert verdict.placements == sum(len(lines(path)) for path in folder.glob("points/*/placements.jsonl"))
    of_the_first, *of_the_second = verdict.violations
    assert of_the_first.startswith(f"With {KEY} = 2m: metrics/served_s: the sweep's file differs")
    assert of_the_second
    assert all(each.startswith(f"With {KEY} = 3m: ") and "delay" in each for each in of_the_second)


def test_the_time_to_decide_can_be_plotted(results):
    seconds = results["timing/decision_s"].values.mean(axis=-1)
    active = results["active"].values[0, 0, :, :2].mean(axis=0)
    curves = plots.sweep_curves(results, Figure().add_subplot(), measure="decision_s")
    assert curves.get_ylabel() == "Time to decide (s)"
    assert curves.lines[1].get_ydata() == pytest.approx(seconds[:, 1])
    side_by_side = plots.by_algorithm(results, Figure().add_subplot(), measure="decision_s")
    assert [line.get_ydata()[0] for line in side_by_side.lines] == pytest.approx(seconds[0])
    assert plots.by_slot(results, Figure().add_subplot(), metric="active").lines[0].get_ydata() == pytest.approx(active)


def test_a_chart_names_its_rival_and_the_one_point_that_it_shows(results):
    ax = plots.sweep_curves(results, Figure().add_subplot(), measure="active_delay_ms_vs_first_algorithm")
    assert ax.get_ylabel() == "Change in delay of running\nchains (ms)\nagainst longest-contact"
    for plot in (plots.by_slot, plots.by_algorithm, plots.delay_distribution, plots.lost_time):
        assert plot(results, Figure().add_subplot()).get_xlabel().endswith(": 2m")


def test_a_bare_parameter_is_offered_as_its_key():
    with pytest.raises(leoplace.InputError, match=r"unknown key steps\. Did you mean algorithms\.anneal\.steps\?"):
        leoplace.sweep(TINY, vary={"steps": [2, 10]}, algorithms={"anneal": lambda problem, steps=1: []}, jobs=1)


def test_show_prints_the_table_and_the_finding_again(folder, results, cli, capsys):
    shown = " ".join(cli("show", folder).out.split())
    assert results.attrs["finding"] in shown
    assert f"2m viterbi {100 * results['summary/served_share'].values[0, 1].mean():.1f}" in shown
    assert "Set-up" not in shown
    leoplace.show(results, everything=True)
    assert "Set-up delay" in capsys.readouterr().out
    with pytest.raises(leoplace.InputError, match=r"^measures: .* Did you mean served_share\?"):
        leoplace.show(results, measures="served_shar")
    with pytest.raises(leoplace.InputError, match=r"Did you mean served_s or served_share\?"):
        leoplace.show(results, measures="served")


def test_latex_has_only_the_chosen_measures(folder, results, cli, here):
    cli(
        "export",
        folder,
        "--format",
        "latex",
        "--measures",
        "arrived,decision_s,delay_ms_vs_first_algorithm",
        "--out",
        "tex",
    )
    text = (here / "tex/summary.tex").read_text()
    assert ("Requests" in text, "decide" in text, "Served" in text) == (True, True, False)
    words = " ".join(text.replace(r"-\\", "-").replace(r"\\", " ").split())
    assert r"\label{tab:sweep}" in text
    assert ("against longest-contact" in words, "first" in words, "window." in words) == (True, False, False)
    assert leoplace.export(results) == [folder / "export/metrics.csv"]
    assert cli("export", folder, "--format", "csv", "--measures", "arrived").code == 2


def bold(result, names):
    return re.findall(r"\\textbf\{(.*?)\}", "".join(floats_of(result.table_of(names))))


def test_the_best_is_bold_only_where_the_paired_interval_says_so():
    """b leads by 1 point in every run, though the runs differ by far more; then by 1 ±5 points."""
    served = [[[60, 70, 80], [61, 71, 81]], [[60, 70, 80], [59, 71, 83]]]
    delay = [[[50, 52, 54], [51, 53.1, 55]], [[40] * 3, [40.001] * 3]]
    figures = measures({"load": [1, 2], "algorithm": ["a", "b"]}, served, delay, cloud_share=[[0.1], [0.2]])
    found = made("sweep", figures, varied='["load"]')
    assert bold(found, "served_share,active_delay_ms,cloud_share") == ["52.00", "71.0"]
    assert bold(found, ["cloud_share:max"]) == ["20.0", "20.0"]
    assert found.finding().startswith("Of 2 points, b comes first at 1; at 1, these runs can't tell which does.")
    assert "which does. b does so with load = 1. " in found.finding()


def test_a_user_s_metric_is_not_bold_for_having_a_name_like_ours():
    figures = measures({"load": [1], "algorithm": ["a", "b"]}, [[[60, 70, 80], [60, 70, 80]]], 50)
    figures["local_hits"] = (figures["served_share"] + [[[1], [2]]]).assign_attrs(summary="mean")
    found = made("sweep", figures, varied='["load"]')
    assert bold(found, "local_hits") == []
    assert bold(found, "local_hits:max") == ["2.700"]


@pytest.mark.parametrize("served", [[[80], [90]], [[80] * 3, [90] * 3]])
def test_nothing_is_bold_without_an_interval(served):
    assert bold(of_run(served, 50), "served_share") == []


def test_a_sweep_s_finding_has_the_best_of_many_algorithms():
    served = np.array([50, 60, 55, 58, 90])[:, None] + np.array([[[0, 1, 2]], [[5, 6, 7]]])
    found = made("sweep", measures({"load": [1, 2], "algorithm": list("abcde")}, served, 50), varied='["load"]')
    assert found.finding().startswith("e comes first at every point.")
    assert "Under e, as load goes from 1 to 2, service rises from 91.0% to 96.0%" in found.finding()
    assert "The table has a too." in found.finding()


def test_algorithms_that_a_key_does_not_touch_get_one_sentence():
    figures = measures({"size": [1, 2], "algorithm": list("abc")}, [[[70], [80], [90]], [[70], [85], [90]]], 50)
    assert made("sweep", figures, varied='["size"]').finding().split(" There is no interval")[0] == (
        "Under b, as size goes from 1 to 2, service rises from 80.0% to 85.0% (+5.0 points), and the delay of the "
        "chains that run is 50.00 ms at both. At every point alike, c delivers 90.0% at 50.00 ms and a delivers 70.0% "
        "at 50.00 ms."
    )


def test_a_change_between_different_numbers_of_runs_is_that_of_the_two_means():
    figures = measures({"count": [2, 4], "algorithm": ["a"]}, [[[88, 90, np.nan, np.nan]], [[88, 88, 92, 92]]], 50)
    words = "from 89.0% to 90.0% over different runs, which may be chance (+1.0 points)"
    assert words in made("sweep", figures, varied='["count"]').finding()


def test_a_part_stands_under_its_whole_or_says_what_it_is():
    figures = measures({"load": [1], "algorithm": ["a"]}, [[[90]]], 50, shadow_energy_wh=3)
    assert made("sweep", figures, varied='["load"]').tables()[0].header[-1] == "Computing energy in shadow (Wh)"
    (table,) = of_run([[90]], 50, placed_share=0.9, local=10, local_no_route=10).tables()
    assert [row[0] for row in table.rows[1:4]] == ["Placed (%)", "Refused, run locally", "– no route"]


def test_a_brief_table_has_no_rows_for_what_is_off():
    still = of_run([[90]], 50, delay_ms=49, handovers=0, broken=0, cloud_share=0, gap_to_bound_ms=2).tree
    (table,) = result_of(still, brief=True).tables()
    assert [row[0] for row in table.rows] == ["Served (%)", "Delay of running chains (ms)", "Gap to the bound (ms)"]


def test_a_key_s_heading_breaks_only_between_its_words():
    (text,) = floats_of(Table("Sweep", ["workload.arrivals_per_s", "x"], [["1", "2"]]))
    assert r"workload.\\arrivals\_\\per\_s" in text


def test_a_band_ends_at_100_percent():
    figures = measures({"load": [1, 2], "algorithm": ["a"]}, [[[90, 100, 100]], [[95, 99, 100]]], 50)
    tree = made("sweep", figures, varied='["load"]').tree
    (band,) = plots.sweep_curves(tree, Figure().add_subplot(), measure="served_share").collections
    heights = band.get_paths()[0].vertices[:, 1]
    assert (heights.min(), heights.max()) == pytest.approx((96.667 - 14.342, 100), abs=0.01)
