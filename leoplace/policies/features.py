"""The vector that describes one decision: the request, the fleet's load, and each proposal."""

from __future__ import annotations

import numpy as np

from placement import Problem, Proposals

Array = np.ndarray

SHARE = 0.0
"""In place of a scale, for a feature that is from 0 to 1 already."""
REQUEST = {
    "is_repair": SHARE,
    "vnfs": 3.0,
    "cpu": 0.1,
    "memory": 0.1,
    "bandwidth_mbps": 5.0,
    "compute_ms": 50.0,
    "state_mb": 100.0,
    "lifetime_s": 180.0,
    "max_delay_ms": 100.0,
    "waiting": 50.0,
}
FLEET = {"cpu_load": SHARE, "memory_load": SHARE, "charge": SHARE}
PROPOSAL = {
    "exists": SHARE,
    "in_cloud": SHARE,
    "delay_ms": 100.0,
    "extra_delay_ms": 20.0,
    "hops": 8.0,
    "lasting_s": 180.0,
    "lost_motion_s": 20.0,
    "handovers": 1.0,
    "migrations": 1.0,
    "interruption_s": 10.0,
    "host_load": SHARE,
    "link_load": SHARE,
    "sunlit_share": SHARE,
    "sunlit_s": 180.0,
    "charge": SHARE,
}
_SCALES = (
    {f"request.{name}": scale for name, scale in REQUEST.items()}
    | {f"fleet.{name}": scale for name, scale in FLEET.items()}
    | {f"{kind}.{name}": PROPOSAL[name] for kind in Proposals.KINDS for name in Proposals.MEASURES}
)
FEATURES = tuple(_SCALES)
"""The name of each entry of the vector, such as "request.vnfs" and "cloud.delay_ms"."""
_REVIEW = {"review.is_review": SHARE, "review.delay_ms": 100.0, "review.access_s": 180.0}
REVIEW_FEATURES = tuple(_REVIEW)
"""With `review_features`, the names of the entries that follow `FEATURES`. They describe staying as it is."""

_NEARLY_INFINITE = 1e30


class Squash:
    """Maps x to x / (x + scale), which is a half at the scale and 1 at infinity. It leaves a `SHARE` as it is."""

    def __init__(self, scales: dict[str, float]):
        scale = np.array(list(scales.values()))
        self._scaled = (scale != SHARE).astype(float)
        self._scale = np.where(self._scaled, scale, 1.0)
        self._most = np.where(self._scaled, _NEARLY_INFINITE, 1.0)

    def __call__(self, values: Array) -> Array:
        values = np.minimum(np.maximum(values, 0.0), self._most)
        return (values / (values * self._scaled + self._scale)).astype(np.float32)


_squashed = Squash(_SCALES)
_squashed_review = Squash(_REVIEW)


class Features:
    """Gives the vector for whichever request some `Proposals` have come to."""

    def __init__(self, proposals: Proposals):
        problem = proposals.problem
        network = proposals.problem.network
        self._proposals = proposals
        self._requests = _request_rows(problem)
        self._cpu, self._memory_gb = (
            float(np.broadcast_to(each, len(network.satellites)).sum()) for each in (network.cpu, network.memory_gb)
        )
        self._charge = float(charge_shares(problem).mean())
        self._free_cpu, self._free_memory_gb = proposals.free.free_cpu, proposals.free.free_memory_gb
        self._measures = proposals.measures.view(float)

    def __call__(self) -> Array:
        fleet = _load(self._free_cpu, self._cpu), _load(self._free_memory_gb, self._memory_gb), self._charge
        return _squashed(np.concatenate([self._requests[self._proposals.row], fleet, self._measures]))


def review_features(problem: Problem, row: int) -> Array:
    """Of the placement that a chain under review holds; zeros for any other decision."""
    if problem.previous is None or problem.kind != "review":
        return np.zeros(len(_REVIEW), np.float32)
    request = problem.requests[row]
    held = problem.previous[row]
    up_s = problem.network.remaining_s(request.source)[held.paths[0][0]]
    down_s = problem.network.remaining_s(request.destination)[held.paths[-1][-1]]
    return _squashed_review(np.array([1.0, held.delay_ms, min(up_s, down_s)]))


def charge_shares(problem: Problem) -> Array:
    """How full each satellite's battery is: 1 if power is not modelled, and 0 if it has no battery."""
    if problem.power is None or problem.charge_wh is None:
        return np.ones(len(problem.network.satellites))
    return shares(problem.charge_wh, problem.power.battery_wh)


def shares(parts: Array, wholes: float | Array) -> Array:
    """Each part of its whole; 0 where that is nothing."""
    return np.divide(parts, wholes, out=np.zeros(len(parts)), where=np.greater(wholes, 0))


def _load(free: Array, capacity: float) -> float:
    return 1 - float(np.add.reduce(free)) / capacity if capacity else 1.0


def _request_rows(problem: Problem) -> Array:
    requests = problem.requests
    network = problem.network
    columns = {
        "is_repair": np.full(len(requests), problem.kind == "repair"),
        "vnfs": requests.vnf_count,
        "cpu": shares(requests.cpu.sum(axis=1), np.max(network.cpu)),
        "memory": shares(requests.memory_gb.sum(axis=1), np.max(network.memory_gb)),
        "bandwidth_mbps": requests.bandwidth_mbps.sum(axis=1) / (requests.vnf_count + 1),
        "compute_ms": requests.compute_ms.sum(axis=1),
        "state_mb": requests.state_mb.sum(axis=1),
        "lifetime_s": requests.lifetime_slots * problem.slot_s,
        "max_delay_ms": requests.max_delay_ms,
        "waiting": np.arange(len(requests))[::-1],
    }
    return np.column_stack([columns[name] for name in REQUEST]).astype(float)
