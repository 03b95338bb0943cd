"""The rule, on cases whose order can be read off."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from leoplace.analysis.ranking import Contender, inseparable, ranked


def field(**figures):
    """Service in percent and delay in ms, each for three runs or the same in all."""
    return [
        Contender(name, np.broadcast_to(served, 3) / 100, np.broadcast_to(delay, 3).astype(float))
        for name, (served, delay) in figures.items()
    ]


def names(contenders):
    return "".join(each.name for each in contenders)


@pytest.mark.parametrize(
    ("figures", "order", "rivals"),
    [
        ({"a": (99, 90), "b": (98.5, 80)}, "ba", ""),  # half a point is a tie, however sure
        ({"a": (99, 90), "b": (98.4, 80)}, "ab", ""),
        ({"a": (99, 90), "b": ([96.5, 97.5, 98.5], 80)}, "ba", ""),  # 1.5 ±2.5 points behind
        ({"a": (99, 90), "b": ([97.4, 97.5, 97.6], 80)}, "ab", ""),  # 1.5 ±0.25
        ({"a": (99, 90), "b": ([94, 96, 98], 80)}, "ab", "b"),  # 3 ±5: no tie, and no proof
        ({"a": (99, 90), "b": ([94, 96, 98], 95)}, "ab", ""),  # the same, but surely slower too
        ({"a": (99, 90), "b": ([98.3, 98.4, 98.5], 80)}, "ab", "b"),  # 0.6 ±0.25: other runs might make it a tie
        ({"a": (99, 90), "b": (99, [89, 91, 93])}, "ab", "b"),
        ({"a": (99, 90), "b": (99, 90.001)}, "ab", "b"),
        ({"a": (100, 90), "b": (99.6, 80), "c": (99.2, 70)}, "bac", ""),  # c is tied with b, but not with a
        ({"a": (0, math.nan), "b": (0.1, 300)}, "ba", "a"),
    ],
)
def test_service_comes_first_and_then_delay(figures, order, rivals):
    assert names(ranked(field(**figures))) == order
    assert names(inseparable(field(**figures))) == rivals


def test_one_run_has_no_interval_to_widen_a_tie():
    one = [Contender("a", np.array([0.99]), np.array([90.0])), Contender("b", np.array([0.98]), np.array([10.0]))]
    assert names(ranked(one)) == "ab"


@settings(max_examples=30, deadline=None, derandomize=True)
@given(st.integers(0, 2**32 - 1))
def test_the_order_ignores_the_listing_and_never_gives_up_over_two_points(seed):
    rng = np.random.default_rng(seed)
    drawn = field(**{name: (rng.uniform(90, 96) + rng.normal(0, 1, 3), rng.uniform(50, 99, 3)) for name in "abcdef"})
    order = ranked(drawn)
    assert order == ranked(drawn[::-1])
    served = [each.served_share.mean() for each in order]
    assert all(served[place] >= max(served[place:]) - 0.02 for place in range(6))
