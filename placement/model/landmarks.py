"""Making room for a large network's landmarks, and finding them in each snapshot."""

from __future__ import annotations

import math
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from placement.kernels.arrays import Array, Graph
from placement.kernels.delay_estimates import site_delays
from placement.kernels.frontier import Frontier
from placement.kernels.landmarks import Landmarks, find_landmarks
from placement.kernels.message_estimates import MessageBounds
from placement.kernels.trees import Trees
from placement.kernels.vectors import FULL, LANES
from placement.model.graphs import graph_for_message, graph_in_orbit, mesh_ms
from placement.model.network import Network


class Distances(NamedTuple):
    """The part of `Landmarks` that no search changes."""

    steps: Array
    part: Array
    step_ms: Array


SURVEYED: WeakKeyDictionary[Network, list[Distances]] = WeakKeyDictionary()
"""The networks that have been lent a `Survey`."""


def new_landmarks(nodes: int) -> Landmarks:
    steps, near, far = _aligned_rows(3 * nodes).reshape(3, nodes, LANES)
    return Landmarks(steps, np.empty(nodes, np.int32), np.ones(1), np.empty(nodes, np.int64), near, far)


def survey(network: Network, trees: Trees) -> None:
    """Fill in the landmarks that steer a search for a path, if `trees` has room for any."""
    if len(trees.landmarks.part) == 0:
        return
    wanted = [trees.in_orbit, trees.hubs] if len(trees.hubs.part) else [trees.landmarks]
    if network not in SURVEYED:
        _find_for_paths(network, wanted)
        return
    for landmarks, known in zip(wanted, SURVEYED[network], strict=True):
        landmarks.steps[:] = known.steps
        landmarks.part[:] = known.part
        landmarks.step_ms[:] = known.step_ms
        landmarks.target.fill(-1)


def distances_of(network: Network) -> list[Distances]:
    """What `survey` would find."""
    found = [new_landmarks(network.kernel_graph.nodes) for _ in range(2 if len(network.gateway_sites) else 1)]
    _find_for_paths(network, found)
    return [Distances(each.steps, each.part, each.step_ms) for each in found]


def _find_for_paths(network: Network, wanted: list[Landmarks]) -> None:
    if len(network.gateway_sites):
        in_orbit, hubs = wanted
        _find(graph_in_orbit(network), in_orbit)
        _find(network.kernel_graph, hubs, _hub_of_each_gateway(network))
    else:
        _find(network.kernel_graph, wanted[0])


def survey_for_layers(network: Network, trees: Trees) -> None:
    """Fill in those that only the layered search needs, which the paper's algorithms shouldn't wait for."""
    if len(trees.hubs.part):
        _find(network.kernel_graph, trees.landmarks)


def new_message_bounds(nodes: int) -> MessageBounds:
    return MessageBounds(np.zeros(1), new_landmarks(nodes), np.empty(nodes))


def reference_mb(data_mb: Array) -> float:
    """The size for which a batch's `MessageBounds` are found, or 0 if it has no data.

    It is the largest, rounded up to a power of two so that a slot's batches can mostly share them.
    """
    largest = float(data_mb.max(initial=0))
    return 2.0 ** math.ceil(math.log2(largest)) if largest > 0 else 0.0


def survey_for_messages(
    network: Network, data_mb: float, bounds: MessageBounds, trees: Trees, frontier: Frontier
) -> None:
    """Fill in the bounds for messages of up to a size. Of `trees` and `frontier` it uses only scratch arrays."""
    graph = graph_for_message(network, data_mb)
    _find(graph, bounds.landmarks)
    # Asking for any site's delay to the cloud fills in the first row of some trees, which here is `to_cloud`.
    to_fill = trees._replace(root=np.full(1, -1), delay=bounds.to_cloud[None])
    site_delays(graph, to_fill, frontier, (np.zeros(1, np.int64), np.full(1, -1)), np.empty(1))


def _find(graph: Graph, landmarks: Landmarks, lane_of_gateway: Array | None = None) -> None:
    landmarks.steps.fill(FULL)
    landmarks.part.fill(-1)
    landmarks.target.fill(-1)
    if lane_of_gateway is not None:
        landmarks.steps[np.arange(graph.satellites, graph.nodes), lane_of_gateway] = 0
    scratch = np.empty(graph.nodes, np.int32), np.empty(graph.nodes), np.ones(graph.nodes, bool)
    find_landmarks(graph, landmarks, lane_of_gateway is not None, *scratch, np.empty(len(graph.arc_head), np.uint16))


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
