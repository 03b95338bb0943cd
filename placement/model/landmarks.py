"""Making room for a large network's landmarks, and finding them in each snapshot."""

from __future__ import annotations

import numpy as np

from placement.kernels.arrays import Array, Graph
from placement.kernels.landmarks import Landmarks, find_landmarks
from placement.kernels.trees import Trees
from placement.kernels.vectors import FULL, LANES
from placement.model.graphs import graph_in_orbit, mesh_ms
from placement.model.network import Network


def new_landmarks(nodes: int) -> Landmarks:
    steps, near, far = _aligned_rows(3 * nodes).reshape(3, nodes, LANES)
    return Landmarks(steps, np.empty(nodes, np.int32), np.ones(1), np.empty(nodes, np.int64), near, far)


def survey(network: Network, trees: Trees) -> None:
    """Fill in the landmarks that guide a search for a path, if `trees` has room for any."""
    if len(trees.hubs.part):
        _find(graph_in_orbit(network), trees.in_orbit)
        _find(network.kernel_graph, trees.hubs, _hub_of_each_gateway(network))
    elif len(trees.landmarks.part):
        _find(network.kernel_graph, trees.landmarks)


def survey_for_layers(network: Network, trees: Trees) -> None:
    """Fill in those that only the layered search needs, which the paper's algorithms shouldn't wait for."""
    if len(trees.hubs.part):
        _find(network.kernel_graph, trees.landmarks)


def _find(graph: Graph, landmarks: Landmarks, lane_of_gateway: Array | None = None) -> None:
    landmarks.steps.fill(FULL)
    landmarks.part.fill(-1)
    landmarks.target.fill(-1)
    if lane_of_gateway is not None:
        landmarks.steps[np.arange(graph.satellites, graph.nodes), lane_of_gateway] = 0
    scratch = np.empty(graph.nodes, np.int32), np.empty(graph.nodes), np.ones(graph.nodes, bool)
    find_landmarks(graph, landmarks, lane_of_gateway is not None, *scratch)


def _hub_of_each_gateway(network: Network) -> Array:
    """At most `LANES` groups of gateways that are close by fibre. Each forms round the one farthest from the rest."""
    apart_ms = np.nan_to_num(mesh_ms(network), nan=np.inf, posinf=np.inf)
    np.fill_diagonal(apart_ms, 0)
    centers = []
    to_nearest_ms = np.full(len(apart_ms), np.inf)
    for _ in range(min(LANES, len(apart_ms))):
        centers.append(to_nearest_ms.argmax())
        np.minimum(to_nearest_ms, apart_ms[centers[-1]], out=to_nearest_ms)
    return apart_ms[centers].argmin(axis=0)


def _aligned_rows(count: int) -> Array:
    """Rows of lanes that start where the processor's cache lines do."""
    room = np.empty((count + 1) * LANES, np.uint16)
    start = -room.ctypes.data % (LANES * room.itemsize) // room.itemsize
    return room[start : start + count * LANES]
