"""The arrays of the kernels' trees of quickest paths, and the least delays that one such tree gives."""

from __future__ import annotations

import numpy as np

from placement.kernels.arrays import Array, Graph
from placement.kernels.host_choices import Forest, propagation_from


def new_forest(nodes: int, rows: int, edges: int = 0, sites: int = 0) -> Forest:
    """With room for so many trees, for chains of up to so many `edges`."""
    return Forest(
        root=np.full(rows, -1),
        data_mb=np.zeros(rows),
        delay=np.empty((rows, nodes)),
        onward=np.empty((rows, nodes), np.int32),
        last_row=np.zeros((edges, nodes + sites), np.int32),
        oldest=np.zeros(1, np.int32),
        queue=np.empty(2 ** (nodes + 1).bit_length(), np.int32),  # never full, since a node is in it once at most
        queued=np.empty(nodes, np.uint8),
    )


def delays_from(graph: Graph, root: int) -> Array:
    """The least propagation delay to every node, from a node or from a site numbered on from the nodes."""
    forest = new_forest(graph.nodes, 1)
    propagation_from(graph, int(root), forest)
    return forest.delay[0]
