"""What a result rests on that its figures don't show: what its runs sample, and what was inferred."""

from __future__ import annotations

import json
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from leoplace.analysis.wording import listing
from leoplace.scenarios.model import Scenario
from leoplace.simulation.inputs import Inputs

ATTRIBUTE = "runs_differ_in"
REQUESTS, FAILURES, STARTS = "requests", "failures", "start times"


def runs_differ_in(cases: Iterable[Inputs]) -> str:
    """The root attribute that lists what differs from run to run in every one of a study's cases."""
    differences = [set(_differences(inputs)) for inputs in cases]
    return json.dumps([each for each in (REQUESTS, FAILURES, STARTS) if all(each in case for case in differences)])


def _differences(inputs: Inputs) -> Iterator[str]:
    scenario = inputs.scenario
    if not (inputs.replay and inputs.replay.same_in_every_run):
        yield REQUESTS
    if any(rate > 0 for key, rate in scenario.failures if key.endswith("_rate_per_day")):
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
        one_sky = STARTS not in self.differences and not self.scenario.constellation.graph
        if self.has_intervals:
            yield f"The 95% intervals cover {self._covered}."
            if REQUESTS not in self.differences:
                yield "Every run replays the same requests."
            if one_sky:
                yield 'They don\'t cover the geometry, since every run has the same sky: set window.spread = "24h".'
        elif REQUESTS in self.differences:
            if self.runs[1] == 1:
                more = 'runs = 5 and window.spread = "24h"' if one_sky else "runs = 5"
                yield f"There is no interval: for one, set {more}."
        else:
            advice = ' To cover the geometry, set several runs and window.spread = "24h".' if one_sky else ""
            yield f"One file of requests is replayed, so there is no interval.{advice}"

    @property
    def _covered(self) -> str:
        return listing([f"the {each}" for each in self.differences]) or "what differs between the runs"


def inferred(scenario: Scenario) -> Iterator[str]:
    """What the model has that the orbits did not say."""
    if scenario.constellation.graph:
        return
    if not scenario.links.enabled:
        links = "There are no links between satellites."
    elif scenario.links.pairs and scenario.constellation.orbits:
        links = "Links are those of links.pairs."
    else:
        links = (
            "Links are inferred from the orbits, to neighbours in a plane and in the planes beside it. "
            "A real fleet may have others, or none (links.enabled = false)."
        )
    yield f"{links} Users see satellites from {scenario.ground.min_elevation_deg:g}° up."
