import numba
import numpy as np
from hypothesis import given
from hypothesis import strategies as st

import placement
from placement.kernels import vectors
from placement.kernels.delay_estimates import at_least, estimator_to
from placement.kernels.trees import tree_to
from placement.model.workspace import workspace
from tests.placement.cases import landmarks_everywhere, random_case
from tests.placement.kernels import numpy_vectors


@numba.njit
def in_lanes(a, b, c, amount):
    found = vectors.farthest_outside(a, b, c), vectors.least_sum(a, b)
    return found, vectors.lower_to_sum(a, b, amount), vectors.raise_to_difference(c, b, amount)


@given(seed=st.integers(0, 10**6), amount=st.sampled_from([0, 1, 300, 40_000, vectors.FULL]))
def test_compiled_rows_do_what_numpy_does(seed, amount):
    rows = np.random.default_rng(seed).integers(vectors.FULL + 1, size=(3, vectors.LANES), dtype=np.uint16)
    expected = rows.copy()
    a, b, c = expected
    found = numpy_vectors.farthest_outside(a, b, c), numpy_vectors.least_sum(a, b)
    changed = numpy_vectors.lower_to_sum(a, b, amount)
    numpy_vectors.raise_to_difference(c, b, amount)
    assert in_lanes(*rows, amount) == (found, changed, None)
    assert rows.tolist() == expected.tolist()


@given(seed=st.integers(0, 10**6), gateways=st.integers(0, 3))
def test_landmarks_never_overrate_a_delay_and_are_nearly_exact_when_all_nodes_are_landmarks(seed, gateways):
    network, _ = random_case(seed, 16, 18, requests=1, gateways=gateways)
    with landmarks_everywhere():
        graph, trees = network.kernel_graph, workspace(network).trees
    for site in range(7):
        exact = trees.delay[tree_to(graph, trees, site)]
        estimator = estimator_to(graph, trees, site)
        bounds = np.array([at_least(trees, estimator, node) for node in range(graph.nodes)])
        assert estimator < 0
        assert (bounds <= exact).all()
        assert (np.isinf(bounds) == np.isinf(exact)).all()
        used = (trees.hubs, trees.in_orbit) if gateways else (trees.landmarks,)
        within_range = exact < vectors.FULL * min(each.step_ms[0] for each in used)
        np.testing.assert_allclose(bounds[within_range], exact[within_range], atol=0.05)


@given(seed=st.integers(0, 10**6), gateways=st.sampled_from([0, 3, 70]))
def test_a_search_by_landmarks_finds_the_delays_of_the_trees(seed, gateways):
    network, _ = random_case(seed, 100, 130, requests=1, gateways=gateways)
    ends = np.divmod(np.arange(49), 7)
    by_trees = placement.least_delays_ms(network, *ends)
    with landmarks_everywhere():
        np.testing.assert_allclose(placement.least_delays_ms(network, *ends), by_trees, rtol=1e-13)
