"""The operator's rules on a network, against the same rules written out one site at a time."""

import networkx as nx
from hypothesis import given, settings
from hypothesis import strategies as st

import placement

GATEWAYS = ["gateway 0", "gateway 1", "gateway 2"]
CENTERS = ["center 0", "center 1"]
USERS = ["user 0", "user 1"]
satellites = st.integers(0, 4)
contacts = st.dictionaries(satellites, st.sampled_from([1.0, 2.0, 3.0]), max_size=4)  # So few delays make ties.


@settings(max_examples=60)
@given(
    coverage=st.fixed_dictionaries(dict.fromkeys([*USERS, *CENTERS, *GATEWAYS], contacts)),
    links=st.sets(st.sampled_from([(0, 1), (1, 2), (3, 4)])),
    failed=st.sets(satellites, max_size=1),
    access=st.booleans(),
    feeders=st.booleans(),
)
def test_it_keeps_the_nearest_with_a_way_on(coverage, links, failed, access, feeders):
    graph = nx.empty_graph(5)
    graph.add_edges_from(links, delay_ms=1.0)
    coverage = dict(sorted(coverage.items()))
    network = placement.Network.from_graph(graph, coverage, CENTERS, gateways=GATEWAYS).without(list(failed))
    graph.remove_nodes_from(failed)
    expected = {site: {k: ms for k, ms in seen.items() if k in graph} for site, seen in coverage.items()}
    for satellite in graph if feeders else ():
        for stations in (GATEWAYS, CENTERS):
            seen = sorted((expected[site][satellite], site) for site in stations if satellite in expected[site])
            for _, site in seen[1:]:
                del expected[site][satellite]
    onward = {k for k in graph if graph.degree(k) or any(k in expected[site] for site in GATEWAYS + CENTERS)}
    for user in USERS if access else ():
        by_delay = sorted((ms, k) for k, ms in expected[user].items() if k in onward)
        expected[user] = {k: ms for ms, k in by_delay[:1]}
    kept = placement.keep_nearest(network, access=access, feeders=feeders)
    assert {site: kept.coverage(site) for site in coverage} == expected
