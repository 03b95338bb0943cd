"""Each formula of docs/algorithms.md, by the delay at which horizon changes its mind. A hop is 10 ms throughout."""

from dataclasses import replace

import numpy as np
import pytest

from placement import Capacity, Interruptions, Placement, Placements, Power, Problem, Requests, Settings, solve
from tests.placement.cases import chain, network_of

FOR_EVER = np.inf


def pair(extra_ms, remaining_s=(FOR_EVER, FOR_EVER), **more):
    """A user sees a, and b which is `extra_ms` slower there and back. The only link is elsewhere."""
    network = network_of([("x", "y", 10)], {"user": {"a": 1, "b": 1 + extra_ms / 2}})
    return replace(network, contact_remaining_s=np.array(remaining_s, float), **more)


def answer(network, request, was=None, **more):
    batch = Requests.of([request], network.sites)
    previous = was and Placements.of([was], network, batch)
    return solve(Problem(network, batch, Capacity(network), previous=previous, **more), "horizon")[0]


def assert_worth(ms, chooses_the_slower):
    assert chooses_the_slower(0.99 * ms)
    assert not chooses_the_slower(1.01 * ms)


@pytest.mark.parametrize("slot_s", [5, 15, 60])
@pytest.mark.parametrize(("stability", "handover_ms"), [(1, 0), (0.5, 50)])
def test_a_coming_handover_costs_the_same_at_any_slot_length(slot_s, stability, handover_ms):
    request = chain("user", "user", lifetime_slots=300 // slot_s)
    given = {"settings": Settings(stability=stability), "interruptions": Interruptions(handover_ms=handover_ms)}
    pass_s = 2 * (120 + 330) / 2
    each_end_ms = stability * 10 / 300 * (350 + 2 * handover_ms) * (0.5 + (300 - 120) / pass_s)
    assert_worth(
        2 * each_end_ms,
        lambda ms: answer(pair(ms, (120, 330)), request, slot_s=slot_s, whole_slot=True, **given).hosts == ["b"],
    )


def test_seconds_lost_before_the_slot_ends_cost_even_if_no_handover_follows():
    assert_worth(
        2 * 10 / 60 * 8 * (60 - 45), lambda ms: answer(pair(ms, (45, 90)), chain("user", "user")).hosts == ["b"]
    )


def test_a_repair_keeps_its_access_satellites_for_the_worth_of_two_handovers():
    request, was = chain("user", "user", vnfs=0, lifetime_slots=5), Placement([], [["b"]])
    assert_worth(2 * 10 / 300 * 350, lambda ms: answer(pair(ms), request, was).paths == [["b"]])


def test_a_link_that_will_break_is_worth_a_detour():
    def takes_the_detour(ms):
        links = [("a", "b", 10 - ms / 3), ("a", "m", 5 + ms / 3), ("m", "b", 5 + ms / 3), ("x", "y", 20 - ms / 3)]
        network = network_of(links, {"here": {"a": 1}, "there": {"b": 1}})
        network = replace(network, link_remaining_s=np.where(network.link_delay_ms == 10 - ms / 3, 100, FOR_EVER))
        found = answer(network, chain("here", "there", vnfs=0, lifetime_slots=2))
        return found.paths == [["a", "m", "b"]]

    one_more_hop_ms = 0.05 * 10
    assert_worth(10 / 120 * (50 + 8 * 20) - one_more_hop_ms, takes_the_detour)


@pytest.mark.parametrize(("restart_s", "state_mb"), [(0, 0), (0.02, 0), (0.02, 1)])
def test_a_vnf_stays_for_the_worth_of_its_migration(restart_s, state_mb):
    def stays(ms):
        network = network_of([("a", "old", ms / 2), ("x", "y", 20 - ms / 2)], {"user": {"a": 1}})
        request = chain("user", "user", lifetime_slots=5, state_mb=[state_mb])
        was = Placement(["old"], [["old"], ["old"]])
        return answer(network, request, was, interruptions=Interruptions(restart_s=restart_s)).hosts == ["old"]

    two_hops_ms = 2 * 0.05 * 10
    assert_worth(10 / 300 * (100 + 2000 * (restart_s + 8 * state_mb / 250)) - two_hops_ms, stays)


def test_under_a_delay_limit_it_takes_the_host_that_stays_within_it():
    now = network_of([("a", "b", 3), ("b", "c", 3), ("c", "d", 3)], {"user": {"a": 1}})
    future = [replace(now, contact_satellite=np.array([overhead])) for overhead in (1, 2, 3)]

    def hosts(lifetime_slots, limit_ms=29, **more):
        request = chain("user", "user", vnfs=2, max_delay_ms=limit_ms, lifetime_slots=lifetime_slots)
        return answer(now, request, future=future, interruptions=Interruptions(restart_s=4), **more).hosts

    assert hosts(2) == ["a", "a"]
    assert hosts(3) == hosts(4) == ["b", "b"]
    assert hosts(4, limit_ms=35) == ["b", "b"]
    assert hosts(4, limit_ms=None) == hosts(4, settings=Settings(stability=0)) == ["a", "a"]


@pytest.mark.parametrize(
    ("lit", "change_s", "charge_wh", "sunlight", "worth_ms"),
    [
        (False, FOR_EVER, 100, 1, 4),
        (False, 75, 100, 1, 4 * 75 / 300),
        (True, 120, 100, 2, 2 * 4 * 180 / 300),
        (False, FOR_EVER, 65, 1, 4 * 1.5),
    ],
)
def test_shadow_costs_by_the_share_of_the_lifetime_and_the_charge(lit, change_s, charge_wh, sunlight, worth_ms):
    sun = {
        "sunlit": np.array([lit, True, True, True]),
        "sunlit_share": np.array([float(lit), 1, 1, 1]),
        "sunlit_change_s": np.array([change_s, *[FOR_EVER] * 3]),
    }
    given = {
        "power": Power(solar_w=300, battery_wh=100, base_w=60, cpu_w=4),
        "charge_wh": np.array([charge_wh, 100.0, 100, 100]),
        "settings": Settings(sunlight=sunlight, stability=0),
    }
    request = chain("user", "user", lifetime_slots=5)
    assert_worth(worth_ms, lambda ms: answer(pair(ms, **sun), request, **given).hosts == ["b"])


def test_the_coming_networks_are_not_read_without_a_delay_limit():
    class Unreadable(list):
        def __getitem__(self, index):
            raise AssertionError

        __iter__ = __getitem__

    request = chain("user", "user", lifetime_slots=5)
    assert answer(pair(1, (70, 400)), request, future=Unreadable([None] * 4)).hosts == ["b"]
