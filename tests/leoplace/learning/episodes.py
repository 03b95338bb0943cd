"""Small scenarios of every kind, and playing them."""

import zlib
from dataclasses import dataclass

import gymnasium
import numpy as np

from leoplace.learning import ACTIONS

ID = "leoplace.learning:leoplace/Placement-v0"
REFUSE = ACTIONS.index("refuse")
SMALL = {"window.duration": "6m", "ground.sites": 20, "workload.arrivals_per_slot": 12, "placement.lookahead_slots": 6}
POWER = {"power": {"solar_w": 120, "battery_wh": 4, "base_w": 60, "cpu_w": 10}}
SLOW_REPAIRS = {"workload.state_mb": [100, 3000], "interruptions": {"handover_ms": 500, "restart_s": 3}}
CLASSES = [{"name": "control", "max_delay_ms": 90}, {"name": "video", "bandwidth_mbps": [5, 20]}]
LONG = {"workload.vnf_count_weights": [0] * 32 + [1], "workload.arrivals_per_slot": 2, "constellation.memory_gb": 30}
CASES = {
    "scarce": ("iridium", SMALL | SLOW_REPAIRS | {"constellation.memory_gb": 5, "links.bandwidth_mbps": 12}),
    "gateways": ("iridium", SMALL | {"ground.gateways": "cities:5", "ground.data_center_antennas": False}),
    "no links": ("iridium", SMALL | {"ground.gateways": "cities:60", "links.enabled": False}),
    "power": ("iridium", SMALL | POWER | {"window.snapshot": "whole-slot"}),
    "failures": ("iridium", SMALL | {"failures.satellite_rate_per_day": 20, "placement.repair": "reroute"}),
    "classes": ("iridium", SMALL | {"workload.classes": CLASSES, "placement.lookahead_slots": 0}),
    "no servers": (
        "iridium",
        SMALL | {"constellation.cpu": 0, "constellation.memory_gb": 0, "placement.repair": "drop"},
    ),
    "frozen": ("iridium", SMALL | POWER | {"constellation.motion": "frozen"}),
    "32 VNFs": ("iridium", SMALL | LONG),
    "fixed graph": ("paper", {"window.duration": "4m", "workload.arrivals_per_slot": 15}),
}


def make(overrides=SMALL, scenario="iridium", **options):
    return gymnasium.make(ID, scenario=scenario, overrides=overrides, **options)


def erratic(observation, mask):
    """A policy that a change in any bit of the observation sways. Now and then it refuses, or ignores the mask."""
    parts = [observation[name] for name in sorted(observation)] if isinstance(observation, dict) else [observation]
    number = zlib.crc32(b"".join(part.tobytes() for part in parts))
    allowed = np.flatnonzero(mask[:REFUSE])
    return allowed[number % len(allowed)] if len(allowed) and number % 7 else number // 7 % len(mask)


@dataclass
class Episode:
    info: dict
    observations: list
    rewards: list


def play(env, policy, seed, options=None):
    observation, info = env.reset(seed=seed, options=options)
    episode, truncated = Episode(info, [observation], []), False
    while not truncated:
        observation, reward, terminated, truncated, _ = env.step(policy(observation, env.unwrapped.action_masks()))
        assert not terminated
        episode.observations.append(observation)
        episode.rewards.append(reward)
    return episode
