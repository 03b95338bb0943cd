import subprocess
import sys
import warnings

import gymnasium
import numpy as np
import pytest
import xarray as xr
from gymnasium.utils.env_checker import check_env, data_equivalence

import leoplace
from leoplace.learning import ACTIONS, as_algorithm
from tests.leoplace.learning.episodes import CASES, ID, REFUSE, SMALL, erratic, make, play

pytestmark = pytest.mark.filterwarnings("ignore::leoplace.ResultWarning")


def run(scenario, overrides, algorithm, **options):
    return leoplace.run(scenario, overrides, algorithms=[algorithm], report=False, **options)


def same_metrics(env, results, run=0):
    stepped = env.unwrapped.simulation.results()["metrics"].to_dataset().isel(algorithm=0, run=0, drop=True)
    ran = results["metrics"].to_dataset().isel(algorithm=0, run=run, drop=True)
    assert ran["served_s"].sum() > 0
    for name in ran:
        np.testing.assert_array_equal(stepped[name], ran[name], err_msg=name)


@pytest.mark.parametrize("graph", [False, True])
def test_gymnasiums_checker_has_no_complaint(graph):
    env = make(SMALL | {"window.spread": "24h"}, graph=graph)
    with warnings.catch_warnings(action="error"):
        check_env(env.unwrapped)


@pytest.mark.parametrize("case", CASES)
def test_an_episode_is_the_run_with_its_seed_and_stays_in_its_bounds(case, tmp_path):
    """Any bit of an observation sways `erratic`, so equal metrics also show that the observations were equal."""
    scenario, overrides = CASES[case]
    graph = case in ("gateways", "power", "fixed graph", "no links")
    env = make(overrides, scenario, graph=graph)
    episode = play(env, erratic, seed=7)
    assert all(observation in env.observation_space for observation in episode.observations)
    assert np.isfinite(episode.rewards).all()

    algorithm = as_algorithm(erratic, "erratic", graph=graph)
    same_metrics(env, run(scenario, overrides | {"seed": 7, "runs": 1}, algorithm, out=tmp_path, trace=True))
    assert leoplace.audit(tmp_path).passed


def test_real_starlink_stays_in_the_bounds_of_iridium(data):
    orbits = data / "constellations" / "starlink_2026-07-23.tle"
    overrides = {"constellation.orbits": orbits, "window.duration": "2m", "placement.lookahead_slots": 2}
    env = make(SMALL | overrides | {"ground.min_elevation_deg": 40, "ground.sites": 10})
    episode = play(env, erratic, seed=1)
    assert env.observation_space == make().observation_space
    assert all(observation in env.observation_space for observation in episode.observations)
    assert sum(episode.rewards) > 0


def test_a_step_is_one_request_or_one_broken_chain():
    env = make({"window.duration": "30m", "ground.sites": 20, "workload.arrivals_per_slot": 0.7})
    episode = play(env, erratic, seed=2)
    metrics = env.unwrapped.simulation.results()["metrics"]
    assert (metrics["arrived"] == 0).any() and metrics["broken"].sum() > 0 and metrics.sizes["time"] == 30
    assert len(episode.rewards) == metrics["arrived"].sum() + metrics["broken"].sum()
    with pytest.raises(gymnasium.error.ResetNeeded):
        env.step(0)


def test_a_window_without_requests_is_one_idle_step():
    env = make(SMALL | {"workload.arrivals_per_slot": 0})
    observation, info = env.reset(seed=1)
    assert observation in env.observation_space and info["action_mask"].tolist() == [0] * REFUSE + [1]
    assert env.step(0)[1:4] == (0.0, False, True)


def test_a_seed_fixes_the_episodes_that_follow_it():
    def three(env, seed):
        return [play(env, erratic, each) for each in (seed, None, None)]

    env = make(SMALL | {"window.spread": "1h", "window.start": "2026-03-01T00:00:00Z"})
    first, other, again = three(env, 5), three(env, 6), three(env, 5)
    assert data_equivalence([vars(each) for each in first], [vars(each) for each in again], exact=True)
    starts = {episode.info["start"] for episode in first + other}
    assert len(starts) == 6 and all(start.startswith("2026-03-01T00:") for start in starts)
    assert len({episode.info["seed"] for episode in first + other}) == 6


def test_a_drawn_episode_can_be_run_again_from_its_info():
    env = make(SMALL | {"window.spread": "24h"})
    env.reset(seed=3)
    info = play(env, erratic, seed=None).info
    same_metrics(
        env, run("iridium", SMALL | {"seed": info["seed"], "window.start": info["start"]}, as_algorithm(erratic))
    )


def test_the_run_option_gives_that_run_of_a_spread_study():
    overrides = SMALL | {"window.spread": "3h", "runs": 3, "seed": 9, "window.start": "2026-03-01T00:00:00Z"}
    env = make(overrides)
    assert play(env, erratic, None, {"run": 2}).info["start"] == "2026-03-01T02:00:00Z"
    same_metrics(env, run("iridium", overrides, as_algorithm(erratic)), run=2)


@pytest.mark.parametrize("action", [ACTIONS.index("sunlit"), REFUSE, REFUSE + 1, -1, -7, 10**30, 0.5, np.nan])
def test_an_action_that_is_masked_or_out_of_range_refuses(action):
    env = make()
    assert set(play(env, lambda observation, mask: action, seed=1).rewards) == {0}
    metrics = env.unwrapped.simulation.results()["metrics"]
    assert metrics["local"].sum() == metrics["arrived"].sum() > 0


@pytest.mark.parametrize("action", [np.int8(0), np.array(0), np.array([0]), 0.0])
def test_any_form_of_a_number_is_an_action(action):
    env = make()
    env.reset(seed=1)
    assert env.step(action)[1] > 0


def test_mistakes_are_explained():
    env = make()
    env.reset(seed=1)
    for mistake, words in [
        (lambda: env.step((np.array(0), None)), "Give one number"),
        (lambda: env.reset(options={"run": 1}), "raise runs"),
        (lambda: env.reset(options={"rnu": 0}), "only option"),
        (lambda: make(reward={"delay": 1}), "Give a function"),
        (lambda: make(graph=True, mean_degree=0), "whole number"),
        (lambda: make(graph=True, mean_degree=2).reset(), "Give mean_degree=4"),
        (lambda: as_algorithm("d-vnfp"), "Give a function"),
    ]:
        with pytest.raises(leoplace.InputError, match=words):
            mistake()


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
@pytest.mark.parametrize(("mode", "graph"), [("sync", False), ("async", False), ("async", True)])
def test_vector_environments_give_what_single_ones_do(mode, graph):
    alone = [play(make(graph=graph), erratic, seed).rewards for seed in (3, 4)]
    envs = gymnasium.make_vec(ID, 2, vectorization_mode=mode, overrides=SMALL, graph=graph)
    try:
        (observations, info), rewards, ends = envs.reset(seed=3), [], []
        for _ in range(max(map(len, alone)) + 3):
            np.testing.assert_array_equal(envs.call("action_masks"), info["action_mask"])
            each = gymnasium.vector.utils.iterate(envs.observation_space, observations)
            actions = np.array(list(map(erratic, each, info["action_mask"])))
            observations, reward, _, truncated, info = envs.step(actions)
            rewards.append(reward)
            ends.append(truncated)
    finally:
        envs.close()
    for lane, expected in enumerate(alone):
        assert np.array(rewards)[: len(expected), lane].tolist() == expected
        assert np.array(ends)[:, lane].argmax() == len(expected) - 1


def test_a_policy_is_swept_in_a_pool_as_in_one_process():
    def swept(jobs):
        algorithms = [as_algorithm(lambda observation, mask: mask.argmax(), "first", graph=True)]
        vary = {"constellation.memory_gb": [4, 100]}
        results = leoplace.sweep(
            "iridium", SMALL | {"runs": 1}, vary=vary, algorithms=algorithms, jobs=jobs, report=False
        )
        return results.children.get("metrics", results).to_dataset()

    pooled = swept(2)
    assert pooled["algorithm"].values.tolist() == ["first"] and pooled["on_edge"].sum() > 0
    xr.testing.assert_equal(pooled, swept(1))


def test_without_gymnasium_the_message_names_the_extra_and_a_policy_still_loads():
    from leoplace.scenarios.plugins import find_algorithms

    (plugin,) = find_algorithms([as_algorithm(min, "mine", graph=True)])
    code = "import pickle, sys; sys.modules['gymnasium'] = None; print(pickle.load(sys.stdin.buffer).__name__)"
    command = [sys.executable, "-c", f"{code}; import leoplace.learning"]
    done = subprocess.run(command, input=plugin.payload, capture_output=True, check=False)
    assert done.stdout.split() == [b"mine"]
    assert b'pip install ".[learning]"' in done.stderr.splitlines()[-1]
