import pickle
from dataclasses import replace

import pytest

import placement
from placement.model import landmarks
from tests.placement.cases import landmarks_everywhere, random_case


@pytest.mark.parametrize("gateways", [0, 3])
def test_a_survey_from_elsewhere_spares_the_search_for_landmarks_and_changes_no_placement(gateways, monkeypatch):
    network, requests = random_case(4, 40, 60, requests=20, gateways=gateways)
    twin = replace(network)
    with landmarks_everywhere():
        expected = list(placement.place(network, requests))
        pickle.loads(pickle.dumps(placement.Survey(network))).lend_to(twin)
        placement.place(network.without(satellites=[0, 1, 2]), requests)  # leaves other landmarks in the workspace
        monkeypatch.setattr(landmarks, "find_landmarks", lambda *_: pytest.fail("found again"))
        assert list(placement.place(twin, requests)) == expected
    assert any(expected)


def test_a_survey_is_refused_by_another_network():
    network = placement.paper_network()
    with pytest.raises(placement.InputError, match="another network"):
        placement.Survey(network).lend_to(network.without(links=[0]))
