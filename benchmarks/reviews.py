"""What looking ahead and reviewing cost."""

from collections.abc import Iterator
from functools import partial

from benchmarks.baseline import cost, in_turns, times_to_decide
from benchmarks.timing import Line


def deadline() -> Iterator[Line]:
    """horizon on long-lived, beside the last release."""
    horizon = {"algorithms": ["horizon"]}
    turns = [[times_to_decide("long-lived", horizon, released) for released in (True, False)] for _ in range(3)]
    then, now = (min(column) for column in zip(*turns, strict=True))
    share = now.decision_s / then.decision_s
    yield "decision_s", f"{now.decision_s:.2f} s against {then.decision_s:.2f} s = {share:.2f} times (target 0.33)"
    # The last release counted the geometry that horizon asked for as its decisions, so the whole run is the check.
    yield "the whole run", f"{now.run_s:.2f} s against {then.run_s:.2f} s = {now.run_s / then.run_s:.2f} times"


def reviews() -> Iterator[Line]:
    """Processor time of operated with a review in every fourth slot, beside none (target 2 times or less)."""
    for algorithms in (["d-vnfp", "horizon"], ["d-vnfp"], ["horizon"]):
        cases = [{"algorithms": algorithms} | review for review in ({}, {"placement.review": "1m"})]
        without, reviewed = in_turns(*(partial(cost, "operated", each, 2) for each in cases), rounds=2)
        yield " and ".join(algorithms), f"{reviewed:.2f} s against {without:.2f} s = {reviewed / without:.2f} times"
