"""Service, outcomes, delays and classes as drawn, against the same worked out from a trace."""

from collections import defaultdict

import matplotlib.colors
import numpy as np
import pytest

import leoplace
from leoplace import plots
from leoplace.plots.shares import percent

pytestmark = pytest.mark.filterwarnings("ignore::leoplace.ResultWarning")

WARMUP, SLOTS, RUNS = 2, 8, (0, 1)


def lives(traced, run, algorithm="greedy"):
    """Each of a run's requests, with its stretches in order."""
    _, requests, stretches = traced
    held = defaultdict(list)
    for each in sorted(stretches, key=lambda each: each["from_slot"]):
        if (each["algorithm"], each["run"]) == (algorithm, run):
            held[each["request"]].append(each)
    return [(request, held[request["id"]]) for request in requests if request["run"] == run]


def new(traced, run):
    return [(request, held) for request, held in lives(traced, run) if request["slot"] >= WARMUP]


def bars(ax, row):
    """A row's parts by their names in the legend. Each must start where the last one ended."""
    legend = ax.get_legend()
    names = {
        handle.get_color(): text.get_text() for handle, text in zip(legend.legend_handles, legend.texts, strict=True)
    }
    drawn = [container[row] for container in ax.containers]
    assert [bar.get_x() for bar in drawn] == pytest.approx(np.cumsum([0] + [bar.get_width() for bar in drawn[:-1]]))
    return {names[matplotlib.colors.to_hex(bar.get_facecolor())]: bar.get_width() for bar in drawn}


def test_lost_time_is_split_by_cause(traced, ax):
    def slots(first, until):
        return max(0, min(until, SLOTS) - max(first, WARMUP))

    def shares(run):
        wanted = refused = dropped = 0
        for request, held in lives(traced, run):
            end = request["slot"] + request["lifetime_slots"]
            wanted += slots(request["slot"], end)
            refused += 0 if held else slots(request["slot"], end)
            dropped += slots(held[-1]["until_slot"], end) if held else 0
        return 100 * refused / wanted, 100 * dropped / wanted

    drawn = bars(plots.lost_time(traced[0], ax), 1)
    summary = traced[0]["summary"].to_dataset().sel(algorithm="greedy")
    served = 100 * summary["served_share"].values.mean()
    assert min(drawn.values()) > 0
    assert [drawn["refused"], drawn["dropped"]] == pytest.approx(np.mean([shares(run) for run in RUNS], axis=0))
    assert drawn["repairs"] == pytest.approx(100 * (summary["lost_repair_s"] / summary["wanted_s"]).values.mean())
    assert sum(drawn.values()) == pytest.approx(100 - served)
    assert ax.texts[-1].get_text() == f"{served:.1f}% served"
    assert [label.get_text() for label in ax.get_yticklabels()] == ["d-vnfp", "greedy"]


def test_a_frozen_sky_loses_nothing_to_motion(compare, ax):
    plots.lost_time(compare, ax)
    assert [label.get_text() for label in ax.get_yticklabels()][2:] == ["greedy, frozen", "greedy, moving"]
    assert bars(ax, 2)["motion in slots"] == 0 < bars(ax, 3)["motion in slots"]


def test_service_over_time_weighs_slots_by_the_time_wanted(traced, ax):
    def share(run):
        all_lives = lives(traced, run)
        wanted_s = 60 * sum(min(each["lifetime_slots"], SLOTS - each["slot"]) for each, _ in all_lives)
        return 100 * sum(stretch["served_s"] for _, held in all_lives for stretch in held) / wanted_s

    line = plots.served(traced[0], ax, mean_of=SLOTS).lines[1]
    assert line.get_ydata() == pytest.approx([np.mean([share(run) for run in RUNS])])


def test_where_requests_run_is_one_bar_that_adds_up(traced, ax):
    def in_cloud(run):
        return np.mean([bool(held) and held[0]["data_center"] is not None for _, held in new(traced, run)])

    drawn = bars(plots.split(traced[0], ax), 1)
    refused = np.mean([np.mean([not held for _, held in new(traced, run)]) for run in RUNS])
    assert drawn["in the cloud"] == pytest.approx(100 * np.mean([in_cloud(run) for run in RUNS]))
    assert sum(width for name, width in drawn.items() if name.startswith("refused")) == pytest.approx(100 * refused)
    assert min(drawn["refused: too slow"], drawn["in the cloud"]) > 0
    assert sum(drawn.values()) == pytest.approx(100)
    assert not ax.lines


def test_with_mean_of_it_is_a_strip_along_time(traced, ax):
    def on_edge(run):
        late = [held for request, held in lives(traced, run, "d-vnfp") if request["slot"] >= 5]
        return np.mean([bool(held) and held[0]["data_center"] is None for held in late])

    plots.split(traced[0], ax, mean_of=5)
    strip = [patch.get_data() for patch in ax.patches if hasattr(patch, "get_data")]
    first, last = strip[0], strip[len(strip) // 2 - 1]
    assert first.edges.tolist() == [0, 5, 8]
    share = (first.values - first.baseline) / (last.values - first.baseline)
    assert share[1] == pytest.approx(np.mean([on_edge(run) for run in RUNS]))


def test_the_distribution_is_of_all_runs_and_ends_at_the_share_placed(traced, ax):
    by_run = [np.array([held[0]["delay_ms"] if held else np.inf for _, held in new(traced, run)]) for run in RUNS]
    delay_ms, within = plots.delay_distribution(traced[0], ax).lines[1].get_data()
    expected = 100 * np.mean([(each[:, None] <= delay_ms).mean(axis=0) for each in by_run], axis=0)
    assert within == pytest.approx(expected, abs=1)
    assert within[-1] == pytest.approx(100 * np.mean([np.isfinite(each).mean() for each in by_run]))
    assert within[-1] < 90


def test_an_algorithm_that_places_nothing_is_named(small, ax):
    algorithms = {"d-vnfp": "d-vnfp", "idle": lambda problem: [None] * len(problem.requests)}
    plots.delay_distribution(leoplace.run("iridium", small | {"runs": 1}, algorithms=algorithms, jobs=1), ax)
    assert len(ax.lines) == 1
    assert ax.get_legend().get_title().get_text() == "placed nothing: idle"


@pytest.mark.parametrize("plot", [plots.delay_distribution, plots.split])
def test_a_warm_up_that_leaves_no_request_says_so(plot, ax):
    changes = {"workload.batch": 5, "window.duration": "3m", "window.warmup": 1, "runs": 1, "algorithms": ["greedy"]}
    plot(leoplace.run("paper", changes, jobs=1), ax)
    assert [text.get_text() for text in ax.texts] == ["No request arrived after the warm-up"]


def test_classes_stand_in_the_scenarios_order(traced, ax):
    def mean_delay_ms(run, name):
        return np.mean([held[0]["delay_ms"] for each, held in new(traced, run) if held and each["class"] == name])

    line = plots.by_class(traced[0], ax, measure="delay_ms").lines[1]
    expected = [np.mean([mean_delay_ms(run, name) for run in RUNS]) for name in ("voice", "$bulk$")]
    assert line.get_ydata() == pytest.approx(expected)
    assert [label.get_text() for label in ax.get_xticklabels()] == ["voice", r"\$bulk\$"]


def test_a_share_is_never_rounded_to_all_or_nothing():
    assert [percent(each) for each in (0, 0.01, 87.26, 99.97, 100)] == ["0%", "<0.1%", "87.3%", ">99.9%", "100%"]
