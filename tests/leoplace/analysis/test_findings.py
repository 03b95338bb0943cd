"""Findings and tables of results made up for the purpose, and of the cases that once misled.

Over three runs that step by d, the 95% half-width is 4.3027 d / √3 = 2.484 d.
"""

import csv
import json
import re

import numpy as np
import pytest
import xarray as xr

import leoplace
import placement
from leoplace.analysis.kinds import result_of
from leoplace.analysis.summaries import paired
from leoplace.storage.result_files import root_attributes
from tests.leoplace.small import SMALL, TIGHT, run, sets

pytestmark = pytest.mark.filterwarnings("ignore::leoplace.ResultWarning")

COVERS_ALL = "The 95% intervals cover the requests and the start times."
ONE_SKY = 'They don\'t cover the geometry, since every run has the same sky: set window.spread = "24h".'


def measures(labels, served, delay, **others):
    """Service is in percent. Values are over `labels`, and then runs."""
    served = np.array(served, float) / 100
    figures = {"arrived": 100, "wanted_s": 1, "active": 1, "dropped": 0, "lost_motion_share": 0} | others
    figures |= {"served_share": served, "active_delay_ms": delay}
    shape = *map(len, labels.values()), served.shape[-1]
    variables = {name: ([*labels, "run"], np.broadcast_to(values, shape) * 1.0) for name, values in figures.items()}
    return xr.Dataset(variables, labels | {"run": range(shape[-1])})


def made(kind, summary, differ=("requests", "start times"), groups=None, **attributes):
    root = root_attributes(kind, leoplace.load_scenario(), []) | attributes | {"runs_differ_in": json.dumps(differ)}
    coordinates = xr.Dataset(coords=summary.coords, attrs=root)
    return result_of(xr.DataTree.from_dict({"/": coordinates, "summary": summary} | (groups or {})))


def of_run(served, delay, differ=("requests", "start times"), **others):
    return made("run", measures({"algorithm": list("abc")[: len(served)]}, served, delay, **others), differ)


def test_a_win_on_service_says_by_how_much_and_discounts_a_lower_delay():
    found = of_run([[69, 70, 71], [88, 90, 92], [84, 85, 86]], [[50] * 3, [79, 80, 81], [90] * 3])
    assert found.finding() == (
        "b comes first, ahead of c by 5.0 ±2.5 points of service. It delivers 90.0 ±5.0% of the service wanted, with "
        f"running chains at 80.00 ±2.48 ms. The delay of a is lower, but it delivers less: 70.0% at 50.00 ms. "
        f"{COVERS_ALL}"
    )


def test_one_run_gives_a_quicker_rival_s_figures_once():
    said = "and a 80.0% at 50.00 ms. The delay of a is lower, but it delivers less. "
    assert said in of_run([[80], [90]], [[50], [60]]).finding()
    assert "delivers less: 70.0% at 40.00 ms." in of_run([[80], [90], [70]], [[50], [60], [40]]).finding()


def test_a_win_on_delay_under_one_sky():
    found = of_run([[90.3] * 3, [90] * 3], [[92, 93, 94], [80] * 3], differ=["requests"]).finding()
    assert found.startswith("b comes first, ahead of a by 13.00 ±2.48 ms of delay, with service tied.")
    assert found.endswith(f"The 95% intervals cover the requests. {ONE_SKY}")


def test_a_rival_that_can_t_be_told_apart_is_named():
    found = of_run([[90] * 3, [90.2] * 3, [80] * 3], [[79, 80, 81], [79, 81, 83], [99] * 3])
    assert found.finding() == (
        "These runs can't tell a from b. a delivers 90.0% of the service wanted, with running chains at 80.00 ±2.48 "
        "ms; b differs by +0.2 points and +1.00 ±2.48 ms. The gap in service is within the half point that counts as "
        f"a tie. a is ahead of c by 10.0 points of service. {COVERS_ALL}"
    )


def test_a_clear_gap_that_may_be_a_tie_is_explained_and_not_then_called_a_loss():
    found = of_run([[90] * 3, [87.3, 88, 88.7]], [[80] * 3, [79] * 3]).finding()
    assert found.endswith(
        "b differs by -2.0 ±1.7 points and -1.00 ms. The gap in service may be within the half point that counts as a "
        f"tie, and b would then win on delay. {COVERS_ALL}"
    )


def test_a_delay_that_may_be_no_lower_is_not_called_lower():
    assert "is lower" not in of_run([[90] * 3, [70] * 3], [[80] * 3, [77, 79, 81]]).finding()


def test_the_lead_is_over_the_next_best_service_and_not_over_the_second_by_the_tie_rule():
    found = of_run([[96] * 3, [88.6] * 3, [89] * 3], [[70, 71, 72], [80] * 3, [90] * 3]).finding()
    assert found.startswith("a comes first, ahead of c by 7.0 points of service.")


def test_advice_is_about_the_winner_or_says_why_not():
    both, other = (of_run([[80], [90]], 70, lost_motion_share=[[0.1], [lost]]).finding() for lost in (0.03, 0.01))
    assert "b loses 3.0% inside slots" in both
    assert "a loses the most inside slots, 10.0%, where" in other


def test_a_gateway_s_clear_gain_that_may_be_a_tie_says_so():
    figures = measures({"candidate": ["Oslo"], "algorithm": ["a"]}, [[[89.3, 90, 90.7]]], 51)
    groups = {"without": measures({"algorithm": ["a"]}, [[88] * 3], 50)}
    assert (
        "+2.0 ±1.7 points and delay by +1.00 ms. That is no clear win: the gap in service may be within the half point "
        "that counts as a tie, and adding none would then win on delay."
    ) in made("sites", figures, groups=groups, role="gateway").finding()


def test_one_run_crowns_nobody():
    assert of_run([[80], [90]], [[70], [60]], differ=["requests"]).finding() == (
        "One run is too few to rank the algorithms. In it, b delivers 90.0% of the service wanted, with running chains "
        'at 60.00 ms, and a 80.0% at 70.00 ms. There is no interval: for one, set runs = 5 and window.spread = "24h".'
    )


def test_much_lost_inside_slots_gets_advice():
    much, little = (of_run([[80], [90]], 70, lost_motion_share=lost).finding() for lost in ([[0.03], [0.1]], 0.02))
    assert "b loses 10.0% inside slots" in much
    assert "That is the slot's length, and not the algorithm's fault alone" in much
    assert 'window.snapshot = "whole-slot", or shorten window.slot (with workload.arrivals_per_s' in much
    assert "inside slots" not in little


def test_the_table_has_what_matters_in_groups():
    (table,) = of_run(
        [[88, 90, 92], [70] * 3], 1234.5, dropped=[[0], [7]], setup_delay_ms=9, setup_timed_share=[[1], [0.4]]
    ).tables()
    assert (table.header, table.groups) == (["", "a", "b"], {0: "Service", 2: "Delay"})
    assert table.rows == [
        ["Served (%)", "90.0 ±5.0", "70.0"],
        ["Dropped", "0", "7"],
        ["Delay of running chains (ms)", "1,234.50", "1,234.50"],
        ["Set-up delay (ms)", "9.0", "9.0"],
        ["– of so many requests (%)", "100.0", "40.0"],
    ]


def test_a_comparison_says_what_was_promised_and_what_was_delivered():
    figures = measures(
        {"motion": ["frozen", "moving"], "algorithm": ["a", "b"]},
        [[[100] * 3] * 2, [[87, 88, 89], [95] * 3]],
        [[[80]], [[84]]],
        handovers=[[[0]], [[1500]]],
        migrations=[[[0]], [[20]]],
        frozen_plan_half_life_s=[80, 90, 100],
    )
    assert made("compare", paired(figures, {"motion": 0}, "_vs_frozen")).finding() == (
        "For a, a static study promises 100.0% of the service wanted, and the moving sky delivers 88.0 ±2.5%: -12.0 "
        "±2.5 points. For the others the change is: b -5.0. Motion changes the delay of a's running chains by +4.00 "
        "ms, and adds 1,500 handovers and 20 migrations. Left unrepaired, half of the frozen plan fails within 90 s "
        f"of freezing. {COVERS_ALL}"
    )


def test_a_sweep_says_how_service_and_delay_change_along_each_key():
    served = np.array([[[[60, 61, 62]]], [[[90, 90, 90]]], [[[80, 80, 80]]]]) + np.array([0, 1])[:, None, None]
    delay = [[[[70, 71, 72]]], [[[70, 70, 70]]], [[[99, 99, 99]]]]
    figures = measures({"load": [30, 10, 20], "seed": [1, 2], "algorithm": ["a"]}, served, delay)
    assert made("sweep", figures, varied='["load", "seed"]').finding() == (
        "Under a, one key moves at a time, and the others are held at load = 30, seed = 1. As load goes from 10 to 30, "
        "service falls from 90.0% to 61.0% (-29.0 ±2.5 points), and delay changes by +1.00 ±2.48 ms. As seed goes from "
        f"1 to 2, service rises from 61.0% to 62.0% (+1.0 points), and delay changes by +0.00 ms. {COVERS_ALL}"
    )
    assert made("sweep", figures.isel(seed=[0]), varied='["load", "seed"]').finding() == (
        "Under a, as load goes from 10 to 30, service falls from 90.0% to 61.0% (-29.0 ±2.5 points), and "
        "the delay of the chains that run goes from 70.00 ms to 71.00 ms, which may be chance (+1.00 ±2.48 ms), with a "
        f"high of 99.00 ms at 20. {COVERS_ALL}"
    )


@pytest.mark.parametrize(
    ("paths", "names"),
    [
        (["../in/a.tle", "../in/b.tle"], ["a.tle", "b.tle"]),
        (["../in/old/a.tle", "../in/new/a.tle"], ["old/a.tle", "new/a.tle"]),
        (["53:66/6/1", "53:72/6/2"], ["53:66/6/1", "53:72/6/2"]),
    ],
)
def test_files_are_called_by_as_little_of_their_paths_as_tells_them_apart(paths, names):
    found = made("sweep", measures({"file": paths, "algorithm": ["a"]}, [[[80]], [[90]]], 50), varied='["file"]')
    assert f"goes from {names[0]} to {names[1]}," in found.finding()
    assert [row[0] for row in found.tables()[0].rows] == names
    assert [row["file"] for row in found.rows()] == paths


def test_a_key_whose_effect_depends_on_another_says_so():
    served = [[[[99]], [[100]]], [[[80]], [[95]]], [[[np.nan]], [[np.nan]]]]
    figures = measures({"load": [1, 2, 0], "safe": ["no", "yes"], "algorithm": ["a"]}, served, 50)
    found = made("sweep", figures, varied='["load", "safe"]').finding()
    assert "held at load = 1, safe = no. As load goes from 1 to 2, service falls from 99.0% to 80.0%" in found
    assert (
        "(+1.0 points), and delay changes by +0.00 ms. With load = 2 instead, the same step changes service by +15.0 "
        in found
    )


def test_lengths_of_time_are_taken_in_their_order():
    figures = measures({"step": ["1m", "5s", "15s"], "algorithm": ["a"]}, [[[80]], [[99]], [[95]]], 50)
    assert "goes from 5s to 1m, service falls from 99.0% to 80.0% (-19.0 points), and" in (
        made("sweep", figures, varied='["step"]').finding()
    )


def test_sites_says_what_a_gateway_adds_and_who_would_choose_differently():
    places = ["Oslo", "Lima"]
    others = measures(
        {"finalist": places, "other_algorithm": ["same", "unsure", "sure"]},
        [[[90] * 3]],
        [[[50] * 3] * 3, [[60] * 3, [47, 49, 51], [40] * 3]],
    )
    groups = {"other_algorithms": others, "without": measures({"algorithm": ["a"]}, [[59, 60, 61]], 55)}
    figures = measures({"candidate": places, "algorithm": ["a"]}, [[[90] * 3], [[69, 70, 71]]], 50)
    assert made("sites", figures, groups=groups, role="gateway").finding() == (
        "As one more gateway under a, Oslo comes first, ahead of Lima by 20.0 ±2.5 points of service. It delivers "
        "90.0% of the service wanted, with running chains at 50.00 ms. Against adding none, Oslo changes service by "
        "+30.0 ±2.5 points and delay by -5.00 ms. unsure would choose Lima, though these runs can't tell that from "
        f"Oslo. sure would choose differently: Lima. same would also put Oslo first. {COVERS_ALL}"
    )


@pytest.mark.parametrize(
    ("today", "words"),
    [([95, 95, 95], "that is no better than adding none."), ([84, 87, 90], "can't tell that from adding none.")],
)
def test_a_gateway_that_gains_nothing_is_called_so(today, words):
    figures = measures({"candidate": ["Oslo"], "algorithm": ["a"]}, [[[89, 90, 91]]], 50)
    groups = {"without": measures({"algorithm": ["a"]}, [today], 50)}
    assert words in made("sites", figures, groups=groups, role="gateway").finding()


def test_the_paper_s_finding_counts_matches_and_smaller_gains():
    columns = {
        "figure": ["Delay", "Delay", "Placed", "Delay, gain over x", "Delay, gain over y"],
        "paper": [100, 100, 1, 5, 5],
        "ours": [104, 106, 0.96, 4, 6],
    }
    published = xr.Dataset({name: ("stated", values) for name, values in columns.items()})
    dynamic = measures({"load": [290], "algorithm": ["a"]}, [[[90, 91, 92]]], 50)
    found = made("paper", xr.Dataset(), ["requests"], {"summary/dynamic": dynamic, "published": published})
    assert found.finding().startswith(
        "We match 2 of the paper's 3 stated costs and shares to within 5%. D-VNFP's gain over the baselines is smaller "
        "here than in the paper in 1 of 2 cases."
    )


def test_refusing_the_slow_requests_wins_nothing():
    def picky(problem):
        return [each if each and each.delay_ms < 110 else None for each in placement.solve(problem, "d-vnfp")]

    results = run(SMALL | {"runs": 3}, algorithms={"picky": picky, "plain": "d-vnfp"}, jobs=1)
    found = leoplace.summary(results)
    assert found["delay_ms"][0] < found["delay_ms"][1] - 10
    assert found["delay_common_ms"][0].item() == pytest.approx(found["delay_common_ms"][1].item(), abs=0.1)
    assert results.attrs["finding"].startswith("plain comes first, ahead of picky by")
    assert "The delay of picky is lower, but it delivers less" in results.attrs["finding"]
    labels = [row[0] for row in result_of(results).tables()[0].rows]
    assert {"Delay of requests that all placed (ms)", "Time to decide (s)"} <= set(labels)


def test_dropping_chains_is_shown_to_cost_service():
    options = {"vary": {"placement.repair": ["replace", "drop"]}, "algorithms": ["d-vnfp"], "jobs": 1}
    results = leoplace.sweep(overrides=SMALL | {"runs": 3}, **options)
    assert "as placement.repair goes from replace to drop, service falls from" in results.attrs["finding"]
    (table,) = result_of(results).tables()
    served, dropped = (table.header.index(name) for name in ("Served (%)", "Dropped"))
    replaced, killed = ([float(row[each].split()[0]) for each in (served, dropped)] for row in table.rows)
    assert replaced[0] > killed[0] + 10
    assert replaced[1] == 0 < killed[1]


def test_one_replayed_file_claims_no_interval(cli, here):
    run(SMALL | {"algorithms": ["greedy"]}, out="first", trace=True)
    (here / "one.jsonl").write_text((here / "first/requests.jsonl").read_text().replace('"run":0,', ""))
    replay = {"window.duration": "6m", "ground.sites": 40, "workload.requests": "one.jsonl", "runs": 3}
    done = cli("run", *sets(replay | {"algorithms": ["d-vnfp", "greedy"]}), "--out", "out", "--no-report")
    assert "±" not in done.out
    assert "One file of requests is replayed, so there is no interval." in " ".join(done.out.split())
    rows = list(csv.DictReader((here / "out/summary.csv").read_text().splitlines()))
    assert {value for row in rows for name, value in row.items() if name.endswith("_ci95")} == {""}
    spread = run(replay | {"algorithms": ["greedy"], "window.spread": "24h"}).attrs["finding"]
    assert spread.endswith("The 95% intervals cover the start times. Every run replays the same requests.")


@pytest.mark.parametrize(
    ("overrides", "start"),
    [
        ({"workload.batch": 9, "workload.mean_lifetime_slots": 0.01}, "The warm-up leaves nothing to measure"),
        ({"workload.batch": 9, "workload.mean_lifetime_slots": 99}, "The warm-up leaves no new request to measure"),
        ({"workload.arrivals_per_slot": 0}, "No request arrived"),
        ({"workload.max_delay_ms": 0.1}, "No request was placed, mostly because even the quickest route is too slow."),
    ],
)
def test_a_run_with_nothing_to_measure_says_why(overrides, start):
    short = {"window.duration": "2m", "window.warmup": 1, "ground.sites": 20, "algorithms": ["greedy"]}
    assert run(short | overrides).attrs["finding"].startswith(start)


def test_the_terminal_has_one_row_of_delay_and_says_that_links_are_inferred(cli):
    done = cli("run", *sets(SMALL | {"algorithms": ["d-vnfp"]}), "--no-report")
    rows = re.findall(r"^  (\S.*?)  +[\d.,]+ *$", done.out, re.M)
    assert rows[0] == "Served (%)"
    assert [row for row in rows if "(ms)" in row] == ["Delay of running chains (ms)"]
    assert "Links are inferred" in done.out
    assert "links are inferred" in cli("inspect", "iridium-nominal").out
    assert "inferred" not in cli("run", "paper", "--set", "runs=1", "--no-report").out


def test_classes_and_power_are_shown_where_there_are_any():
    power = {"solar_w": 300, "battery_wh": 150, "base_w": 60, "cpu_w": 4}
    classes = [{"name": "any", "share": 1}, {"name": "none", "share": 1, "max_delay_ms": 0.1}]
    results = run(TIGHT | {"algorithms": ["greedy"], "power": power, "workload.classes": classes})
    summary, by_class = result_of(results).tables()
    assert list(summary.groups.values()) == ["Service", "Delay", "Cost", "Power"]
    assert [row[0] for row in by_class.rows] == ["any", "none"]
    assert by_class.rows[1][2:5] == ["0.0", "0.0", "–"]
