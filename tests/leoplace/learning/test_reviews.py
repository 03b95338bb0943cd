"""Reviews in the environment."""

import numpy as np
import pytest

from leoplace.learning import FEATURES, REVIEW_FEATURES, Reward, as_algorithm
from tests.leoplace.learning.episodes import REFUSE, SLOW_REPAIRS, SMALL, erratic, make, play
from tests.leoplace.small import run

pytestmark = pytest.mark.filterwarnings("ignore::leoplace.ResultWarning")

REVIEWED = SMALL | SLOW_REPAIRS | {"placement.review": "2m", "interruptions.planned_ms": 900}


def test_a_policy_earns_in_a_study_what_it_does_in_an_episode():
    episode = play(make(REVIEWED, review_features=True), erratic, seed=3)
    results = run(REVIEWED | {"seed": 3}, algorithms=[as_algorithm(erratic, review_features=True)], jobs=1)
    assert results["summary"]["planned_moves"].item() > 0
    assert sum(episode.rewards) == pytest.approx(Reward().total(results).item())


def test_refusing_in_a_review_leaves_the_episode_as_it_would_be_without():
    without = play(make(SMALL | SLOW_REPAIRS), lambda observation, mask: 0, seed=3)
    env = make(REVIEWED, review_features=True)
    observation, info = env.reset(seed=3)
    others, reviews, earned, truncated = [], 0, 0.0, False
    while not truncated:
        extra = dict(zip(REVIEW_FEATURES, observation[len(FEATURES) :], strict=True))
        if info["kind"] == "review":
            problem = env.unwrapped.simulation.problem
            row = reviews % len(problem.requests)
            delay_ms = problem.previous.delay_ms[row]
            access = (problem.requests[row].source, 0), (problem.requests[row].destination, -1)
            seconds = min(problem.network.remaining_s(site)[problem.previous[row].paths[at][at]] for site, at in access)
            assert list(extra.values()) == pytest.approx([1, delay_ms / (delay_ms + 100), 1 / (1 + 180 / seconds)])
            assert observation[FEATURES.index("request.is_repair")] == 0 < observation[FEATURES.index("kept.exists")]
            reviews += 1
        else:
            assert not any(extra.values())
            others.append(observation[: len(FEATURES)])
            reviews = 0
        observation, reward, _, truncated, info = env.step(REFUSE if info["kind"] == "review" else 0)
        earned += reward
    assert np.array_equal(others, without.observations[:-1])
    assert earned == pytest.approx(sum(without.rewards))
    assert make(REVIEWED).observation_space.shape == (103,)
