"""The search from both ends, against networkx."""

import networkx as nx
import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from leoplace.simulation.route_search import Entrances, arcs_of, quickest

NODES = 12
nodes = st.integers(0, NODES - 1)
delays = st.integers(0, 9).map(float)  # Whole numbers make ties, and fibre between stations in one place takes no time.
ends = st.dictionaries(nodes, delays, max_size=3)


@settings(max_examples=100, deadline=None)
@given(st.dictionaries(st.frozensets(nodes, min_size=2, max_size=2), delays, max_size=24), ends, ends)
def test_it_finds_the_least_delay_and_a_route_that_has_it(edges, source, target):
    graph = nx.empty_graph(["source", "target"])
    graph.add_weighted_edges_from((*edge, ms) for edge, ms in edges.items())
    for name, end in (("source", source), ("target", target)):
        graph.add_weighted_edges_from((name, node, ms) for node, ms in end.items())
    a, b = np.array(list(map(list, edges)), int).reshape(-1, 2).T
    entrances = (Entrances(np.array(list(end), int), np.array(list(end.values()))) for end in (source, target))
    delay_ms, route = quickest(arcs_of(NODES, a, b, np.array(list(edges.values()))), *entrances)
    if not nx.has_path(graph, "source", "target"):
        assert (delay_ms, route) == (np.inf, ())
        return
    assert delay_ms == nx.dijkstra_path_length(graph, "source", "target")
    assert delay_ms == nx.path_weight(graph, ["source", *route, "target"], "weight")
    assert len(set(route)) == len(route)
