"""The queueing formula against a simulation of single messages. docs/validation.md has longer runs."""

import pytest

from benchmarks.queues import LOADS, THROUGH_MB, InTurn, Shared, flows, modelled_ms, simulated_ms


@pytest.mark.parametrize(("load", "widest"), list(zip(LOADS, (0.04, 0.1, 0.25), strict=True)))
def test_the_formula_is_within_the_interval_of_links_that_share_their_rate(load, widest):
    traffic = flows(load, THROUGH_MB)
    mean_ms, half_ms = simulated_ms(traffic, Shared, 1600)
    assert abs(modelled_ms(traffic) - mean_ms) <= half_ms <= widest * mean_ms


def test_it_overstates_the_delay_of_equal_messages_that_are_sent_in_turn():
    traffic = flows(0.6, THROUGH_MB)
    mean_ms, half_ms = simulated_ms(traffic, InTurn, 1000)
    assert 3 * 8 < mean_ms < modelled_ms(traffic) - 3 * half_ms
