import itertools
import math

import pytest

import placement
from placement import Placement, PlacementError, place
from tests.placement.cases import chain, paper_batch


def test_set_up_delay_survives_being_made_a_list():
    network, requests = placement.paper_network(), paper_batch(40, 1)
    direct = place(network, requests)
    listed = place(network, requests, lambda problem: list(place(network, problem.requests)))
    assert listed.setup_ms.tolist() == direct.setup_ms.tolist() != place(network, requests, "viterbi").setup_ms.tolist()


@pytest.mark.parametrize("setup_ms", [-1, math.inf, "3", None])
def test_a_wrong_set_up_delay_is_refused(setup_ms):
    with pytest.raises(PlacementError, match="Request 0: setup_ms is"):
        place(placement.paper_network(), [chain(0, 0, 0)], lambda problem: [Placement([], [[0]], setup_ms=setup_ms)])


def test_an_endless_answer_is_an_error():
    with pytest.raises(PlacementError, match="more than 1 placements for 1 requests"):
        place(placement.paper_network(), [chain(0, 1)], lambda problem: itertools.repeat(None))


def test_outcomes_are_counted_by_name():
    counts = place(placement.paper_network(), [chain(0, 1), chain(0, 1), chain(0, 1, max_delay_ms=1)]).outcome_counts
    refusals = {"no_coverage": 0, "no_route": 0, "no_capacity": 0, "delay_limit": 1, "no_power": 0}
    assert counts == {"edge": 2, "cloud": 0} | refusals
