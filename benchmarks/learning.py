"""The Gymnasium environment, beside Gymnasium's simplest."""

import time
from collections.abc import Iterator

import gymnasium
import numpy as np

from benchmarks.timing import Line

ID = "leoplace.learning:leoplace/Placement-v0"


def _steps_a_second(env: gymnasium.Env, episodes: int = 1) -> float:
    """Of processor time, over whole episodes with their resets, choosing at random among the actions allowed."""
    rng, steps = np.random.default_rng(0), 0
    always = np.ones(env.action_space.n, bool)
    masks = getattr(env.unwrapped, "action_masks", lambda: always)
    env.reset(seed=0)
    env.step(0)  # loads the kernels
    started_s = time.process_time()
    for seed in range(episodes):
        env.reset(seed=seed)
        over = False
        while not over:
            allowed = np.flatnonzero(masks())
            _, _, terminated, truncated, _ = env.step(allowed[rng.integers(len(allowed))])
            over, steps = terminated or truncated, steps + 1
    return steps / (time.process_time() - started_s)


def environment() -> Iterator[Line]:
    """A random policy through `gymnasium.make`'s wrappers, resets included."""
    plain = _steps_a_second(gymnasium.make("CartPole-v1"), episodes=2000)
    yield "Gymnasium's CartPole-v1", f"{plain:,.0f} steps a second"
    ours = _steps_a_second(gymnasium.make(ID))
    yield "the default scenario", f"{ours:,.0f} steps a second (target 5,000) = 1/{plain / ours:.0f} of CartPole's"
    short = {"window.duration": "5m"}
    graph = _steps_a_second(gymnasium.make(ID, overrides=short, graph=True))
    yield "five minutes of it, with the graph", f"{graph:,.0f} steps a second"
    shell = _steps_a_second(gymnasium.make(ID, scenario="starlink-shell", overrides=short))
    yield "five minutes of starlink-shell", f"{shell:,.0f} steps a second"
