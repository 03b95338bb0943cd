from dataclasses import replace
from itertools import pairwise, product

import networkx as nx
import numpy as np
from hypothesis import given
from hypothesis import strategies as st

import leoplace
from benchmarks.fewest_migrations import FewestMigrations
from tests.placement.cases import chain, random_case


def quickest_by_hosts(network, request):
    """The least delay of every way to host the chain, a data center being one host for all of its VNFs."""
    between = nx.floyd_warshall(network.to_graph(), "delay_ms")
    up, down = network.coverage(request.source), network.coverage(request.destination)

    def leg(starts, ends):
        return min((x + between[a][b] + y for a, x in starts.items() for b, y in ends.items()), default=np.inf)

    quickest = {
        hosts: sum(leg(*ends) for ends in pairwise([up, *({host: 0} for host in hosts), down]))
        for hosts in product(network.satellites, repeat=len(request.cpu))
    }
    for site in network.data_centers:
        door = network.coverage(site) | network.fibre_ms(site)
        quickest[(f"cloud {site}",) * len(request.cpu)] = leg(up, door) + leg(door, down)
    return {hosts: ms + sum(request.compute_ms) for hosts, ms in quickest.items()}


@given(seed=st.integers(0, 10**6), vnfs=st.integers(1, 2), gateways=st.sampled_from([0, 2]))
def test_it_is_the_least_over_every_sequence_of_hosts(seed, vnfs, gateways):
    rng, first = np.random.default_rng(seed), random_case(seed, satellites=5, links=7, gateways=gateways)[0]
    request, networks = chain(0, 1, vnfs, id=0), []
    for _ in range(6):
        moved = {"link_delay_ms": rng.uniform(1, 30, 7)}
        networks.append(replace(first, **moved, contact_delay_ms=rng.uniform(1, 30, len(first.contact_delay_ms))))
    quickest = [quickest_by_hosts(network, request) for network in networks]
    limit_ms = max(min(each.values()) for each in quickest)
    if limit_ms == np.inf:
        return
    least = None  # by the hosts of the latest slot
    for each in quickest:
        allowed = [hosts for hosts, ms in each.items() if ms <= limit_ms + 1e-9]
        least = {
            hosts: min(count + sum(map(str.__ne__, map(str, hosts), map(str, was))) for was, count in least.items())
            if least
            else 0
            for hosts in allowed
        }
    bound, request = FewestMigrations(), replace(request, max_delay_ms=limit_ms)
    assert sum(bound.see(network, [request]) for network in networks) == min(least.values())


def test_on_long_lived_services_horizon_is_near_it_and_d_vnfp_is_not():
    small = {"window.duration": "20m", "window.slot": "30s", "ground.sites": 8, "workload.arrivals_per_s": 0.2}
    ours, theirs = (leoplace.Simulation("long-lived", small | {"placement.repair": "reroute"}) for _ in range(2))
    bound, fewest, requests = FewestMigrations(), 0, {}
    while not ours.done:
        if report := ours.step("horizon").report:
            requests |= {each.id: each for each in report.placed.requests}
            fewest += bound.see(report.placed.network, map(requests.get, report.chains.id))
    while not theirs.done:
        theirs.step("d-vnfp")
    made, rival = (int(each.results()["metrics"]["migrations"].sum()) for each in (ours, theirs))
    assert 0 < fewest <= made <= 1.5 * fewest < rival
