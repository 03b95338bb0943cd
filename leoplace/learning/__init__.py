"""Reinforcement learning on a moving constellation. Importing this registers "leoplace/Placement-v0".

    env = gymnasium.make("leoplace.learning:leoplace/Placement-v0", scenario="iridium", overrides={})

`PlacementEnv` says how it works, and `as_algorithm` turns what was learnt into an algorithm for `leoplace.run`.
"""

try:
    import gymnasium
except ModuleNotFoundError as error:
    if error.name != "gymnasium":
        raise
    raise ModuleNotFoundError(
        'leoplace.learning needs gymnasium. Install it with: pip install ".[learning]"', name="gymnasium"
    ) from None

from leoplace.learning.environment import PlacementEnv
from leoplace.learning.rewards import Outcome, Reward
from leoplace.policies.decisions import ACTIONS, as_algorithm
from leoplace.policies.features import FEATURES, REVIEW_FEATURES
from leoplace.policies.graph_features import EDGE_FEATURES, NODE_FEATURES

__all__ = [
    "ACTIONS",
    "EDGE_FEATURES",
    "FEATURES",
    "NODE_FEATURES",
    "REVIEW_FEATURES",
    "Outcome",
    "PlacementEnv",
    "Reward",
    "as_algorithm",
]

gymnasium.register("leoplace/Placement-v0", "leoplace.learning:PlacementEnv")
