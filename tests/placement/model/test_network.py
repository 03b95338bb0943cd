import copy
import math
import pickle
from dataclasses import replace

import numpy as np
import pytest

import placement
from placement import InputError, Network, place
from tests.placement.cases import chain

LINE = {
    "satellites": ["a", "b", "c"],
    "sites": ["s", "d", "dc"],
    "link_a": [0, 1],
    "link_b": [1, 2],
    "link_delay_ms": [5, 7],
    "contact_start": [0, 2, 3, 4],
    "contact_satellite": [0, 1, 2, 1],
    "contact_delay_ms": [1, 9, 2, 3],
    "data_center_sites": [2],
}


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        ({"link_b": [2, 3]}, r"link_b\[1\] is 3. Indices count from 0"),
        ({"link_a": [-1, 1]}, r"link_a\[0\] is -1"),
        ({"link_a": [0.5, 1]}, "link_a has 0.5. Give whole numbers"),
        ({"link_b": [1]}, r"link_b has the shape \(1,\)"),
        ({"link_b": [1, 1]}, "two different satellites"),
        ({"link_b": [1, 0]}, r"Two links join the satellites \(0, 1\)"),
        ({"link_delay_ms": [np.nan, -7]}, r"link_delay_ms\[1\] is -7"),
        ({"link_delay_ms": np.float32([np.inf, 7])}, "finite number, zero or more, or NaN while it is down"),
        ({"contact_start": [0, 3, 2, 4]}, "rise from 0"),
        ({"contact_start": [1, 2, 3, 4]}, "rise from 0"),
        ({"contact_start": [0, 2, 4]}, "give 4 numbers"),
        ({"contact_satellite": [1, 0, 2, 1]}, r"contact_satellite\[1\] is 0. List each site's satellites once"),
        ({"contact_satellite": [1, 2, 3, 2]}, r"contact_satellite\[2\] is 3"),
        ({"contact_delay_ms": [1, np.nan, 2, 3]}, r"contact_delay_ms\[1\] is nan"),
        ({"data_center_sites": [3]}, "stop before 3"),
        ({"gateway_sites": [2]}, "one role"),
        ({"gateway_sites": [1], "fibre_delay_ms": [[0]]}, r"needs \(1, 2\)"),
        ({"gateway_sites": [0, 1], "fibre_delay_ms": [[0, 1, 1], [2, 0, 1]]}, "both ways"),
        ({"cpu": math.nan}, "cpu is nan"),
        ({"memory_gb": [1, 2]}, r"needs \(3,\)"),
        ({"bandwidth_mbps": "fast"}, "'fast'. Give numbers"),
        ({"feeder_bandwidth_mbps": -1}, "feeder_bandwidth_mbps is -1"),
        ({"satellites": ["a", "b", "a"]}, "'a' more than once"),
        ({"sites": 3}, "list of labels"),
        ({"contact_remaining_s": [1, 2, 3, -4]}, r"contact_remaining_s\[3\] is -4"),
        ({"sunlit_share": [0, 1, 1.5]}, "from 0 to 1"),
        ({"sunlit": [0, 1, 0.5]}, "True or False"),
        ({"position_ecef_km": np.zeros((3, 2))}, r"needs \(3, 3\)"),
    ],
)
def test_a_wrong_network_cannot_be_made(change, complaint):
    with pytest.raises(InputError, match=complaint):
        Network(**LINE | change)
    with pytest.raises(InputError, match=complaint):
        replace(Network(**LINE), **change)


def test_its_arrays_are_its_own_and_read_only():
    delays = np.array([5.0, 7.0])
    network = Network(**LINE | {"link_delay_ms": delays, "sites": np.array(LINE["sites"])})
    delays[:] = 100
    for each in (network, copy.deepcopy(network), pickle.loads(pickle.dumps(network))):
        assert place(each, [chain("s", "d", vnfs=0)]).delay_ms.tolist() == [15]
        with pytest.raises(ValueError, match="read-only"):
            each.link_delay_ms[0] = 1


def test_remaining_times_and_sunlight_survive_an_outage():
    assert Network(**LINE).remaining_s("s") == {"a": math.inf, "b": math.inf}
    network = Network(
        **LINE,
        link_remaining_s=np.float32([30, 40]),
        contact_remaining_s=[10, 20, math.inf, 50],
        position_ecef_km=np.arange(9.0).reshape(3, 3),
        sunlit=[True, False, True],
    ).without(satellites=[0], sites=[1])
    assert [network.remaining_s(site) for site in network.sites] == [{"b": 20}, {}, {"b": 50}]
    graph = network.to_graph()
    assert list(graph.edges(data=True)) == [("b", "c", {"delay_ms": 7, "remaining_s": 40})]
    assert graph.nodes["b"] == {"position_ecef_km": (3, 4, 5), "sunlit": False}


def test_loads_are_shares_of_each_capacity():
    network = Network(**LINE, cpu=[4, 0, 8], memory_gb=[10, 0, 2], bandwidth_mbps=[10, 40]).without(links=[1])
    free = placement.Capacity(network)
    assert free.reserve(chain("s", "s", mbps=2), placement.Placement(["a"], [["a"], ["a", "b"]]))
    assert free.reserve(chain("d", "d"), placement.Placement(["c"], [["c"], ["c"]]))
    np.testing.assert_allclose(free.satellite_load, [1 / 4, 0, 1 / 2])
    np.testing.assert_allclose(free.link_load, [2 / 10, np.nan])
    free.free_cpu[0] = 0.5
    assert (free.cpu("a"), free.free_memory_gb.tolist()) == (0.5, [9, 0, 1])


def test_least_delays_between_sites_and_to_the_cloud():
    network = Network(**LINE)
    assert placement.least_delays_ms(network, [0, 0], [1, -1]) == pytest.approx([1 + 5 + 7 + 2, 1 + 5 + 3])
    for sources, destinations in (([3], [0]), ([0], [-2]), ([0, 1], [0])):
        with pytest.raises(InputError):
            placement.least_delays_ms(network, sources, destinations)


@pytest.mark.parametrize("algorithm", ["d-vnfp", "horizon"])
def test_a_capacity_may_be_infinite(algorithm):
    endless = dict.fromkeys(["cpu", "memory_gb", "feeder_bandwidth_mbps"], math.inf)
    network = replace(placement.paper_network(), **endless, bandwidth_mbps=1e6)
    placed = placement.place(network, placement.Workload().draw(2000, range(12)), algorithm)
    assert placed.outcome_counts["edge"] > 1900
