"""Train MaskablePPO to place chains on Iridium, and compare it with its rivals. docs/learning.md is the guide.

pip install "leoplace[learning]" sb3-contrib
python examples/maskable_ppo.py train policy.zip
python examples/maskable_ppo.py evaluate policy.zip
"""

import argparse

import gymnasium
import numpy as np
import torch
import xarray as xr
from sb3_contrib import MaskablePPO
from scipy import stats
from stable_baselines3.common.env_util import make_vec_env

import leoplace
from leoplace.learning import ACTIONS, Reward, as_algorithm

SCENARIO = "learning"
STEPS = 400_000
LATER = {"seed": 1001, "window.start": "2026-04-10T07:13:00Z"}
SHELL = {"pattern": "delta", "planes": 72, "per_plane": 22, "phasing": 39, "altitude_km": 550, "inclination_deg": 53}
CASES = {
    "Iridium, other seeds and start times": LATER,
    "A Starlink shell": LATER | {"constellation.walker": SHELL, "ground.min_elevation_deg": 25},
}


def train(path: str, seed: int) -> None:
    def make() -> gymnasium.Env:
        return gymnasium.make("leoplace.learning:leoplace/Placement-v0", scenario=SCENARIO)

    model = MaskablePPO(
        "MlpPolicy",
        make_vec_env(make, n_envs=16, seed=seed),
        gamma=0.5,
        n_steps=256,
        batch_size=512,
        learning_rate=lambda left: 2e-3 * left,
        seed=seed,
        verbose=1,
    )
    model.learn(STEPS, log_interval=10).save(path)


def learnt(path: str):
    network = MaskablePPO.load(path).policy
    return lambda observation, mask: network.predict(observation, action_masks=mask, deterministic=True)[0]


def constant(action: int):
    """Where its action is masked it takes the first that is allowed, which is a harder rival than one that refuses."""
    return lambda observation, mask: action if mask[action] else mask.argmax()


def at_random():
    """It never refuses a request that it could place."""
    rng = np.random.default_rng(0)
    return lambda observation, mask: rng.choice(np.flatnonzero(mask[:-1])) if mask[:-1].any() else len(mask) - 1


def evaluate(path: str) -> None:
    policies = {"learnt": learnt(path), "random": at_random()}
    policies |= {f"always {name}": constant(action) for action, name in enumerate(ACTIONS[:-1])}
    algorithms = {name: as_algorithm(policy) for name, policy in policies.items()}
    algorithms |= {"d-vnfp": "d-vnfp", "horizon": "horizon"}
    for title, overrides in CASES.items():
        results = leoplace.run(SCENARIO, overrides, algorithms=algorithms, report=False, topology=False, jobs=1)
        print(f"\n{title}")
        print_table(results)


def print_table(results: xr.DataTree) -> None:
    rewards, summary = Reward().total(results), leoplace.summary(results)
    print(f"{'':<21}{'reward':>7}{'learnt − this':>17}{'served':>9}{'delay (ms)':>12}{'migrations':>12}")
    for name in rewards.mean("run").to_series().sort_values(ascending=False).index:
        own, means = rewards.sel(algorithm=name), summary.sel(algorithm=name)
        lead = "" if name == "learnt" else with_interval((rewards.sel(algorithm="learnt") - own).values)
        print(
            f"{name:<21}{own.mean():>7.0f}{lead:>17}{means['served_share']:>9.2%}"
            f"{means['active_delay_ms']:>12.1f}{means['migrations']:>12.0f}"
        )


def with_interval(differences: np.ndarray) -> str:
    """The mean of paired differences, and half of its 95% interval."""
    half = stats.t.ppf(0.975, len(differences) - 1) * stats.sem(differences)
    return f"{differences.mean():+.1f} ± {half:.1f}"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("task", choices=["train", "evaluate"])
    parser.add_argument("path", help="the model's file")
    parser.add_argument("--seed", type=int, default=0, help="for training")
    arguments = parser.parse_args()
    torch.set_num_threads(1)  # the network is too small to gain from more
    if arguments.task == "train":
        train(arguments.path, arguments.seed)
    else:
        evaluate(arguments.path)
