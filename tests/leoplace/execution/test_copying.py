"""A copy of a simulation or an episode goes on exactly as the original would, and apart from it."""

import copy
import pickle

import numpy as np
import pytest
import xarray as xr

import leoplace
from leoplace.execution.copying import Copyable
from tests.leoplace.learning.episodes import POWER, SLOW_REPAIRS, SMALL, erratic, make

pytestmark = pytest.mark.filterwarnings("ignore::leoplace.ResultWarning")

BUSY = SMALL | POWER | SLOW_REPAIRS | {"failures.satellite_rate_per_day": 20, "window.duration": "5m"}
WAYS = pytest.mark.parametrize("copied", [copy.deepcopy, lambda thing: pickle.loads(pickle.dumps(thing))])


def finished(simulation, algorithm):
    while not simulation.done:
        simulation.step(algorithm)
    return simulation.results()["metrics"].to_dataset().drop_vars("algorithm")


@pytest.fixture(scope="module")
def never_copied():
    return finished(leoplace.Simulation("iridium", BUSY), "horizon")


@WAYS
def test_a_simulation_s_copy_goes_on_alike_and_apart(copied, never_copied):
    original = leoplace.Simulation("iridium", BUSY)
    while original.slot < 2:
        original.step("horizon")
    assert original.problem.previous is not None  # in mid-slot, with chains to repair
    twin, stray = copied(copied(original)), copied(original)
    assert not finished(stray, "greedy").equals(never_copied)
    xr.testing.assert_identical(finished(original, "horizon"), never_copied)
    xr.testing.assert_identical(finished(twin, "horizon"), never_copied)


def rest_of(env, observation, steps=1000):
    seen = []
    for _ in range(steps):
        observation, reward, _, over, _ = env.step(erratic(observation, env.unwrapped.action_masks()))
        seen.append((observation["vector"].tolist(), observation["nodes"].sum(), reward))
        if over:
            break
    return seen, observation


@WAYS
def test_an_episode_s_copy_goes_on_alike_and_apart(copied):
    env = make(BUSY, graph=True, reward=lambda outcome: outcome.served_s)
    _, observation = rest_of(env, env.reset(seed=3)[0], steps=17)
    twin = copied(env)
    ahead, _ = rest_of(twin, observation)
    assert len(ahead) > 30
    assert rest_of(env, observation)[0] == ahead
    assert twin.reset()[1]["seed"] == env.reset()[1]["seed"]


@WAYS
def test_views_stay_views_and_read_only_arrays_stay_so(copied):
    thing = Copyable()
    thing.whole = np.arange(12.0).reshape(3, 4)
    thing.column = thing.whole[::-1, 2]
    thing.fixed = np.ones(3)
    thing.fixed.flags.writeable = False
    twin = copied(thing)
    twin.whole += 100
    assert twin.column.tolist() == [110, 106, 102]
    assert thing.column.tolist() == [10, 6, 2]
    assert not twin.fixed.flags.writeable
