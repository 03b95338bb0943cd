"""Sentences that several kinds of result share: who won, and what was lost."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from leoplace.analysis.assumptions import Sampling
from leoplace.analysis.ranking import DELAY, SERVICE, TIED, Contender, beaten_on, inseparable, ranked, tied_on_service
from leoplace.analysis.summaries import Estimate, Row
from leoplace.analysis.wording import figure, listing, written
from leoplace.scenarios.model import Scenario

MUCH_LOST = 0.02
"""Losing more of the service than this inside slots is worth advice."""
_VISIBLE = 0.0005
"""A smaller gap in service is written as 0.0 points."""


def verdict(field: Sequence[Contender], noun: str, sampling: Sampling, opening: str = "") -> Iterator[str]:
    """What won, on which measure and by how much; or that these runs can't say.

    `noun` is the contenders' plural, and `opening` is a clause to start with.
    """
    order = ranked(field)
    first = order[0]
    sure = sampling.has_intervals
    if len(order) == 1:
        yield f"{opening}{first.name} delivers {_figures(first, sure)}."
        return
    if sure:
        yield from _with_intervals(order, opening)
    else:
        repeated = "the runs repeat one another, and " if sampling.runs[1] > 1 else ""
        yield _sentence(f"{opening}{repeated}one run is too few to rank the {noun}.")
        yield f"In it, {first.name} delivers {_figures(first, sure)}, and {order[1].name} {in_short(order[1])}."
    if quicker := _quicker_but_behind(order, sure):
        least = min(quicker, key=lambda each: each.service.mean)
        just_given = not sure and least is order[1]
        yield f"The delay of {least.name} is lower, but it delivers less{'' if just_given else f': {in_short(least)}'}."


def _quicker_but_behind(order: list[Contender], sure: bool) -> list[Contender]:
    """The rivals with less delay than the winner and less service, each beyond its interval if there is one."""
    first = order[0]
    tied = tied_on_service(order)
    quicker = [each for each in order if each not in tied and each.delay.mean < first.delay.mean]
    if not sure:
        return quicker
    return [
        each for each in quicker if beaten_on(order, each) == SERVICE and not each.more_delay_than(first).may_be_zero
    ]


def why_inseparable(first: Contender, rival: Contender) -> str:
    """A clause on why the winner has not clearly beaten a rival, or "" if both intervals include zero and so say it."""
    lead = first.more_service_than(rival)
    slower = rival.more_delay_than(first)
    clear_lead = abs(lead.mean) >= _VISIBLE and not lead.may_be_zero
    margin = "the half point that counts as a tie"
    if slower.mean < 0 and (clear_lead or not slower.may_be_zero):
        return f"the gap in service may be within {margin}, and {rival.name} would then win on delay"
    if not clear_lead:
        return ""
    return f"the gap in service is within {margin}" if abs(lead.mean) <= TIED else "they count as tied on service"


def _sentence(text: str) -> str:
    return text[0].upper() + text[1:]


def _with_intervals(order: list[Contender], opening: str) -> Iterator[str]:
    first = order[0]
    rivals = inseparable(order)
    beaten = [each for each in order[1:] if each not in rivals]
    if not rivals:
        yield f"{opening}{first.name} comes first, ahead of {_margin(order, beaten)}."
        yield f"It delivers {_figures(first, True)}."
        return
    service = written(SERVICE, rivals[0].more_service_than(first), signed=True)
    delay = written(DELAY, rivals[0].more_delay_than(first), signed=True)
    yield _sentence(
        f"{opening}these runs can't tell {first.name} from {listing([each.name for each in rivals], 'or')}."
    )
    yield f"{first.name} delivers {_figures(first, True)}; {rivals[0].name} differs by {service} points and {delay} ms."
    if reason := why_inseparable(first, rivals[0]):
        yield _sentence(f"{reason}.")
    if beaten:
        yield f"{first.name} is ahead of {_margin(order, beaten)}."


def _margin(order: list[Contender], beaten: list[Contender]) -> str:
    """The lead over the nearest of `beaten`: the quickest of those tied on service, or else the one serving most."""
    first = order[0]
    level = [each for each in beaten if each in tied_on_service(order)]
    rival = min(level, key=lambda each: each.delay.mean) if level else max(beaten, key=lambda each: each.service.mean)
    if beaten_on(order, rival) == SERVICE:
        return f"{rival.name} by {written(SERVICE, first.more_service_than(rival))} points of service"
    tied = ", with service tied" if level else ""
    return f"{rival.name} by {written(DELAY, rival.more_delay_than(first))} ms of delay{tied}"


def _figures(contender: Contender, with_intervals: bool) -> str:
    service, delay = (each if with_intervals else bare(each) for each in (contender.service, contender.delay))
    return f"{written(SERVICE, service)}% of the service wanted, with running chains at {written(DELAY, delay)} ms"


def in_short(contender: Contender) -> str:
    if not contender.service.mean > 0:
        return "none"
    return f"{written(SERVICE, bare(contender.service))}% at {written(DELAY, bare(contender.delay))} ms"


def bare(value: Estimate) -> Estimate:
    """Without its interval."""
    return Estimate(value.mean, 0)


def lost_inside_slots(cases: Sequence[Row], scenario: Scenario, about: str = "") -> Iterator[str]:
    """What to change, if much is lost between decisions: by the algorithm `about`, or else by the one losing most."""
    much = [case for case in cases if case["lost_motion_share"] > MUCH_LOST]
    if not much:
        return
    named = max(much, key=lambda case: (case["algorithm"] == about, case["lost_motion_share"]))
    lost = f"{figure(named, 'lost_motion_share')}%"
    singled_out = len(cases) > 1 and named["algorithm"] != about
    loses = f"loses the most inside slots, {lost}" if singled_out else f"loses {lost} inside slots"
    in_slots = scenario.workload.arrivals_per_slot is not None
    same_load = " (with workload.arrivals_per_s, to keep the load)" if in_slots else ""
    yield (
        f"{named['algorithm']} {loses}, where a path that goes down waits for the next decision. "
        "That is the slot's length, and not the algorithm's fault alone: to test it, "
        f'set window.snapshot = "whole-slot", or shorten window.slot{same_load}.'
    )
