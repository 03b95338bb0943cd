"""Algorithms with parameters, and the keys that reach them."""

import tomllib

import numpy as np
import pytest
import xarray as xr

import leoplace
import placement
from tests.leoplace.small import metrics, run

BATCH = {"workload.batch": 60, "runs": 1, "constellation.memory_gb": 12}
WIDE = {"name": "wide", "use": "viterbi", "params": {"beam_width": 16, "candidate_paths": 1}}
FILE = """
import placement

def first(problem, count=1):
    return [each if row < count else None for row, each in enumerate(placement.solve(problem, "greedy"))]

class Firsts:
    def __init__(self, count):
        self.count = count

    def __call__(self, problem):
        return first(problem, self.count)
"""


def first(problem, count=1):
    return [each if row < count else None for row, each in enumerate(placement.solve(problem, "greedy"))]


def admitted(found):
    return (found["on_edge"] + found["in_cloud"]).sum(["run", "time"]).values.tolist()


def test_a_built_in_with_parameters_equals_one_under_those_settings_and_leaves_the_others_alone():
    both = metrics(BATCH, scenario="paper", algorithms=["viterbi", WIDE], topology=False)
    settings = {"placement.beam_width": 16, "placement.candidate_paths": 1}
    for name, overrides in (("viterbi", {}), ("wide", settings)):
        alone = metrics(BATCH | overrides, scenario="paper", algorithms=["viterbi"], topology=False)
        xr.testing.assert_equal(both.sel(algorithm=name, drop=True), alone.isel(algorithm=0, drop=True))
    assert len(set(both["delay_ms"].values.ravel())) == 2


def test_a_file_s_parameters_reach_functions_and_classes_and_are_stored(here):
    (here / "study").mkdir()
    (here / "study" / "mine.py").write_text(FILE)
    (here / "study" / "s.toml").write_text(
        'algorithms = ["mine.py:first", { name = "a.b", use = "mine.py:first", params = { count = 3 } },'
        ' { use = "mine.py:Firsts", params = { count = 4 } }]\n[constellation]\ngraph = "paper"\n[workload]\nbatch = 9'
    )
    results = run({"algorithms.first.count": 2, "algorithms.a.b.count": 5}, "study/s.toml", topology=False)
    stored = tomllib.loads(results.attrs["scenario"])["algorithms"]
    assert [each["params"]["count"] for each in stored] == [2, 5, 4]
    found = results["metrics"]
    assert found["algorithm"].values.tolist() == ["first", "a.b", "Firsts"]
    assert admitted(found) == [2, 5, 4]


def test_a_sweep_varies_a_parameter_of_a_function_passed_from_python():
    vary = {"algorithms.mine.count": np.array([2, 7])}
    algorithms = {"mine": first, "fixed": {"use": first, "params": {"count": 3}}}
    swept = leoplace.sweep("paper", BATCH, vary=vary, algorithms=algorithms)
    assert admitted(swept) == [[2, 3], [7, 3]]


@pytest.mark.parametrize(
    ("algorithms", "overrides", "words"),
    [
        ([WIDE], {"algorithms.wide.beam_widht": 2}, "wide has no parameter 'beam_widht'. Did you mean beam_width?"),
        ([WIDE], {"algorithms.wide.beam_width": True}, "algorithms.wide.beam_width = True. Give a whole number."),
        ([WIDE], {"algorithms.wide.repair": "drop"}, "placement.repair is for the whole scenario"),
        ([WIDE], {"algorithms.wid.beam_width": 2}, "no algorithm of the scenario is called 'wid'. Did you mean wide?"),
        ([WIDE], {"algorithms.beam_width": 2}, "as in algorithms.wide.beam_width"),
        ([WIDE, WIDE], {}, "two are called 'wide'"),
        ([{"use": "viterbi", "beam_width": 2}], {}, "It has beam_width. Give only name, use and params"),
        ([first], {"algorithms.first.cuont": 2}, "Did you mean count?"),
        ([first], {"algorithms.first.count": print}, "functools.partial"),
        ([lambda problem, count: []], {}, "count is missing"),
    ],
)
def test_a_wrong_parameter_is_an_error_before_anything_runs(algorithms, overrides, words, here):
    with pytest.raises(leoplace.InputError) as raised:
        run(overrides, "paper", algorithms=algorithms, out="out")
    assert words in str(raised.value)
    assert not (here / "out").exists()


def test_random_numbers_are_fixed_by_seed_run_slot_and_kind():
    def draws(seed, run):
        overrides = {"seed": seed, "window.duration": "3m", "ground.sites": 20, "workload.arrivals_per_slot": 30}
        simulation = leoplace.Simulation("iridium", overrides, run=run)
        found = {}
        while not simulation.done:
            problem = simulation.problem
            number = found[problem.slot, problem.kind] = problem.rng.random()
            assert problem.rng.random() != number == simulation.problem.rng.random() == problem.copy().rng.random()
            simulation.step("greedy")
        return found

    once = draws(1, 0)
    assert {(1, "new"), (1, "repair")} <= once.keys()
    assert once == draws(1, 0)
    numbers = [*once.values(), *draws(1, 1).values(), *draws(2, 0).values()]
    assert len(set(numbers)) == len(numbers)
