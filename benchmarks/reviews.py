"""What looking ahead and reviewing cost."""

from collections.abc import Iterator
from functools import partial

from benchmarks.baseline import compared, cost, in_turns, side_by_side, times_to_decide
from benchmarks.timing import Line


def deadline() -> Iterator[Line]:
    """horizon on long-lived, beside the last release."""
    horizon = {"algorithms": ["horizon"]}
    rounds = side_by_side(*(partial(times_to_decide, "long-lived", horizon, old) for old in (True, False)), rounds=5)
    yield "decision_s (target 0.33)", compared([(then.decision_s, now.decision_s) for then, now in rounds])
    # The last release counted the geometry that horizon asked for as its decisions, so the whole run is the check.
    yield "the whole run", compared([(then.run_s, now.run_s) for then, now in rounds])


def reviews() -> Iterator[Line]:
    """Processor time of operated with a review in every fourth slot, beside none (target 2 times or less)."""
    for algorithms in (["d-vnfp", "horizon"], ["d-vnfp"], ["horizon"]):
        cases = [{"algorithms": algorithms} | review for review in ({}, {"placement.review": "1m"})]
        without, reviewed = in_turns(*(partial(cost, "operated", each, 2) for each in cases), rounds=2)
        yield " and ".join(algorithms), f"{reviewed:.2f} s against {without:.2f} s = {reviewed / without:.2f} times"
