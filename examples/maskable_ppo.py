"""Train MaskablePPO to place chains on Iridium, and compare it with its rivals. docs/learning.md is the guide.

pip install ".[learning]" sb3-contrib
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
from stable_baselines3.common.vec_env import VecNormalize

import leoplace
from leoplace.learning import ACTIONS, FEATURES, Reward, as_algorithm

LASTING, REFUSE = ACTIONS.index("lasting"), ACTIONS.index("refuse")
VNFS, IS_REPAIR = FEATURES.index("request.vnfs"), FEATURES.index("request.is_repair")

SCENARIO = "learning"
STEPS = 500_000
GAMMA = 0.98
"""A chain holds its memory while about 50 more requests arrive."""
LATER = {"seed": 1001, "window.start": "2026-01-05T07:13:00Z"}
SHELL = {"pattern": "delta", "planes": 72, "per_plane": 22, "phasing": 39, "altitude_km": 550, "inclination_deg": 53}
DELTA = {"pattern": "delta", "planes": 6, "per_plane": 12, "phasing": 1, "altitude_km": 1200, "inclination_deg": 55}
CASES = {
    "Iridium, other seeds and start times": LATER,
    "A Walker delta of 72 satellites": LATER | {"constellation.walker": DELTA, "ground.min_elevation_deg": 10},
    "A Starlink shell of 1,584": LATER | {"constellation.walker": SHELL, "ground.min_elevation_deg": 25},
}


def train(path: str, seed: int) -> None:
    def make() -> gymnasium.Env:
        return gymnasium.make("leoplace.learning:leoplace/Placement-v0", scenario=SCENARIO)

    model = MaskablePPO(
        "MlpPolicy",
        VecNormalize(make_vec_env(make, n_envs=16, seed=seed), norm_obs=False, gamma=GAMMA),
        gamma=GAMMA,
        n_epochs=5,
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


def always(name: str):
    action = ACTIONS.index(name)
    return lambda observation, mask: action


def lasting_or_any(observation: np.ndarray, mask: np.ndarray) -> int:
    return LASTING if mask[LASTING] else int(mask.argmax())


def short_chains(observation: np.ndarray, mask: np.ndarray) -> int:
    """A rule written by hand: refuse new chains of three VNFs or more."""
    return REFUSE if observation[VNFS] >= 0.5 and not observation[IS_REPAIR] else LASTING


def at_random():
    """It never refuses a request that it could place."""
    rng = np.random.default_rng(0)
    return lambda observation, mask: rng.choice(np.flatnonzero(mask[:REFUSE])) if mask[:REFUSE].any() else REFUSE


def evaluate(path: str) -> None:
    policies = {"learnt": learnt(path), "random": at_random(), "short chains": short_chains}
    # Here the other constant actions earn nothing: there is no power or cloud, and a new request has nothing to keep.
    policies |= {f"always {name}": always(name) for name in ("quickest", "lasting", "least-loaded")}
    policies |= {"lasting, else any": lasting_or_any}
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
