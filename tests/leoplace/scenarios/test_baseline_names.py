"""The baselines in a run, and users' algorithms that have their names."""

from types import SimpleNamespace

import pytest

import leoplace
from leoplace.scenarios.plugins import find_algorithms
from tests.leoplace.small import run

REFUSING = "def genetic(problem):\n    return [None] * len(problem.requests)\nrandom = genetic\n"


def genetic(problem):
    return [None] * len(problem.requests)


def found(*specs):
    """Each one's label, and whether it is the user's."""
    return [(plugin.name, plugin.payload is not None) for plugin in find_algorithms(specs)]


def test_a_user_s_function_keeps_such_a_name_unless_the_built_in_is_listed_too(here):
    (here / "mine.py").write_text(REFUSING)
    assert found("mine.py:genetic", "mine.py:random") == [("genetic", True), ("random", True)]
    assert found(genetic, "random") == [("genetic", True), ("random", False)]
    assert found("mine.py:genetic", "genetic") == [("genetic-2", True), ("genetic", False)]


def test_a_plug_in_runs_in_place_of_a_baseline_but_not_of_the_paper_s(here, monkeypatch):
    (here / "mine.py").write_text(REFUSING)
    (here / "plug-1.dist-info").mkdir()
    (here / "plug-1.dist-info" / "METADATA").write_text("Name: plug\nVersion: 1\n")
    points = "[leoplace.algorithms]\ngenetic = mine:genetic\ngreedy = mine:genetic\n"
    (here / "plug-1.dist-info" / "entry_points.txt").write_text(points)
    monkeypatch.syspath_prepend(here)
    assert found("genetic", "greedy", "random") == [("genetic", True), ("greedy", False), ("random", False)]
    assert list(find_algorithms(["genetic"])[0].load()(SimpleNamespace(requests="ab"))) == [None, None]


def test_a_rerun_does_not_take_the_baseline_for_a_function_that_was_passed():
    with pytest.raises(leoplace.InputError, match="no algorithm 'genetic \\(your own\\)'"):
        find_algorithms([plugin.entry for plugin in find_algorithms([genetic])])


def test_a_wrong_value_of_a_baseline_s_own_parameter_is_an_error_before_anything_runs():
    with pytest.raises(leoplace.InputError, match=r"^algorithms\.genetic\.population is 1\. Give"):
        run({"algorithms.genetic.population": 1}, "paper", algorithms=["genetic"])


@pytest.mark.filterwarnings("ignore::leoplace.ResultWarning")
def test_the_baselines_pass_the_audit_with_gateways_data_work_and_reviews(tmp_path):
    overrides = {
        "window.duration": "2m",
        "ground.sites": 12,
        "ground.gateways": "cities:8",
        "constellation.memory_gb": 5,
        "workload.arrivals_per_slot": 8,
        "workload.data_mb": [0.1, 0.5],
        "workload.cycles_per_bit": [1, 5],
        "placement.review": "1m",
        "algorithms": ["random", "least-loaded", "cloud-only", "genetic"],
        "algorithms.genetic.generations": 3,
    }
    results = run(overrides, out=tmp_path, trace=True)
    assert (results["summary/placed_share"] > 0.5).all()
    assert leoplace.audit(tmp_path).passed
