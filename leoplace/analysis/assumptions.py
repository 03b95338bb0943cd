"""What a result rests on that its figures don't show: what its runs sample, and what was inferred."""

from __future__ import annotations

import json
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from leoplace.analysis.wording import listing
from leoplace.scenarios.model import Scenario
from leoplace.simulation.failures import can_fail_at_random
from leoplace.simulation.inputs import Inputs

ATTRIBUTE = "runs_differ_in"
IN_SOME_CASES = "some_runs_differ_in"
REQUESTS = "requests"
FAILURES = "failures"
STARTS = "start times"
_STATED = (
    *("links.", "constellation.", "ground.min_elevation_deg", "ground.max_range_km"),
    *("ground.arc_avoidance_deg", "ground.access.", "ground.feeders"),
)
"""How the keys start that `inferred` reads, when each is written with a dot after it."""


def runs_differ_in(cases: Iterable[Inputs]) -> dict[str, str]:
    """The root attributes that list what differs from run to run in all of a study's cases, and in only some."""
    differences = [set(_differences(inputs)) for inputs in cases]
    anywhere = [each for each in (REQUESTS, FAILURES, STARTS) if any(each in case for case in differences)]
    everywhere = [each for each in anywhere if all(each in case for case in differences)]
    partly = [each for each in anywhere if each not in everywhere]
    return {ATTRIBUTE: json.dumps(everywhere)} | ({IN_SOME_CASES: json.dumps(partly)} if partly else {})


def _differences(inputs: Inputs) -> Iterator[str]:
    scenario = inputs.scenario
    if not (inputs.replay and inputs.replay.same_in_every_run):
        yield REQUESTS
    if can_fail_at_random(scenario, inputs.geometry):
        yield FAILURES
    if scenario.window.spread_us and not scenario.constellation.graph:
        yield STARTS


@dataclass(frozen=True)
class Sampling:
    """What a result's intervals cover."""

    scenario: Scenario
    differences: list[str]
    runs: tuple[int, int]
    """The fewest and the most that a case has."""
    has_intervals: bool
    partly: Sequence[str] = ()
    """What differs between the runs at only some of a sweep's points."""

    @property
    def note(self) -> str:
        """For the foot of a table."""
        least, most = self.runs
        if most == 1:
            return "One run, so no intervals."
        if not self.has_intervals:
            return f"The {most} runs repeat one another, so no intervals."
        runs = most if least == most else f"{least} to {most}"
        return f"Means of {runs} paired runs ± 95% intervals over {self._covered}. Counts are for a run."

    @property
    def sentences(self) -> Iterator[str]:
        """For the end of a finding."""
        anywhere = [*self.differences, *self.partly]
        one_sky = STARTS not in anywhere and not self.scenario.constellation.graph
        if self.has_intervals:
            yield f"The 95% intervals cover {self._covered}."
            if REQUESTS not in anywhere:
                yield "Every run replays the same requests."
            if one_sky:
                yield 'They don\'t cover the geometry, since every run has the same sky: set window.spread = "24h".'
        elif REQUESTS in anywhere:
            if self.runs[1] == 1 and self.scenario.workload.requests:
                yield "One run of the file is replayed, so there is no interval: that needs a trace of several runs."
            elif self.runs[1] == 1:
                more = 'runs = 5 and window.spread = "24h"' if one_sky else "runs = 5"
                yield f"There is no interval: for one, set {more}."
        else:
            advice = ' To cover the geometry, set several runs and window.spread = "24h".' if one_sky else ""
            yield f"One file of requests is replayed, so there is no interval.{advice}"

    @property
    def _covered(self) -> str:
        everywhere, partly = (listing([f"the {name}" for name in each]) for each in (self.differences, self.partly))
        parts = [everywhere, f"{partly} only at the points where those differ between runs" if partly else ""]
        return ", and ".join(filter(None, parts)) or "what differs between the runs"


def is_stated(key: str) -> bool:
    """Whether a key, or a whole table, may change what `inferred` says."""
    return key == "ground" or f"{key}.".startswith(_STATED)


def inferred(scenario: Scenario) -> Iterator[str]:
    """What the model has that the orbits did not say."""
    if scenario.constellation.graph:
        return
    if not scenario.links.enabled:
        links = "There are no links between satellites."
    elif scenario.links.pairs:
        links = "Links are those of links.pairs."
    elif scenario.links.pattern == "grid":
        links = f"Links are +Grid, with a shift of {scenario.links.shift}."
    else:
        links = (
            "Links are inferred from the orbits, to neighbours in a plane and in the planes beside it. "
            "A real fleet may have others, or none (links.enabled = false)."
        )
    within = f", within {scenario.ground.max_range_km:,.0f} km" if scenario.ground.max_range_km else ""
    mask = f"Users see satellites from {scenario.ground.min_elevation_deg:g}° up{within}."
    yield " ".join([links, mask, *_operator_rules(scenario)])


def _operator_rules(scenario: Scenario) -> Iterator[str]:
    ground = scenario.ground
    if ground.arc_avoidance_deg:
        yield f"They keep {ground.arc_avoidance_deg:g}° from the geostationary arc."
    if ground.access == "nearest":
        yield "Each uses only its nearest satellite."
    if ground.feeders == "nearest":
        yield "Each satellite uses only its nearest gateway and its nearest data center."
