"""What a candidate of `sites` stands as: the data center, or one more gateway."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import replace
from typing import ClassVar

import numpy as np

import constellation
from leoplace.analysis.ranking import DELAY, SERVICE
from leoplace.errors import InputError
from leoplace.feedback import Feedback
from leoplace.scenarios.files import changed
from leoplace.scenarios.model import Scenario
from leoplace.simulation.geometry import Geometry
from leoplace.simulation.inputs import Inputs
from leoplace.studies.screening import DataCenterScreen, GatewayScreen, Screen
from leoplace.studies.trials import Trials


class Role(ABC):
    key: ClassVar[str]
    """The scenario's key for such sites."""
    adds: ClassVar[bool]
    """Whether a candidate joins the scenario's own, so that it is worth knowing what it adds."""

    @abstractmethod
    def making_room(self, scenario: Scenario, feedback: Feedback) -> Scenario:
        """The scenario without whatever the candidates replace."""

    @abstractmethod
    def with_candidates(self, geometry: Geometry, places: Sequence[constellation.Site]) -> tuple[Geometry, range]:
        """A geometry with all the candidates in this role, and which of its sites they are."""

    @abstractmethod
    def screen(self, inputs: Inputs, candidates: range) -> Screen: ...

    @abstractmethod
    def is_used(self, trials: Trials) -> bool:
        """Whether any of the candidates that have been simulated does anything."""


class DataCenter(Role):
    key = "ground.data_centers"
    adds = False

    def making_room(self, scenario: Scenario, feedback: Feedback) -> Scenario:
        outages = [each.model_dump(exclude_none=True) for each in scenario.failures.outages if each.data_center is None]
        if len(outages) < len(scenario.failures.outages):
            feedback.warn(["Outages of the scenario's own data centers are left out: the candidates replace those."])
        return changed(scenario, {self.key: [], "failures.outages": outages})

    def with_candidates(self, geometry: Geometry, places: Sequence[constellation.Site]) -> tuple[Geometry, range]:
        users = geometry.sites[: geometry.users]
        gateways = geometry.sites[geometry.users :]
        every = replace(geometry, sites=(*users, *places, *gateways))
        return every, every.data_center_sites

    def screen(self, inputs: Inputs, candidates: range) -> Screen:
        return DataCenterScreen(inputs, candidates)

    def is_used(self, trials: Trials) -> bool:
        return trials.reached_cloud


class Gateway(Role):
    key = "ground.gateways"
    adds = True

    def making_room(self, scenario: Scenario, feedback: Feedback) -> Scenario:
        return scenario

    def with_candidates(self, geometry: Geometry, places: Sequence[constellation.Site]) -> tuple[Geometry, range]:
        every = replace(geometry, sites=(*geometry.sites, *places), gateways=geometry.gateways + len(places))
        return every, range(geometry.site_count, every.site_count)

    def screen(self, inputs: Inputs, candidates: range) -> Screen:
        return GatewayScreen(inputs, candidates)

    def is_used(self, trials: Trials) -> bool:
        without = trials.cases[()]["summary"]
        pairs = ((case["summary"][name], without[name]) for case in trials.cases.values() for name in (SERVICE, DELAY))
        return not all(np.allclose(*pair, rtol=1e-9, atol=0, equal_nan=True) for pair in pairs)


ROLES: dict[str, Role] = {"data-center": DataCenter(), "gateway": Gateway()}


def role_named(name: str) -> Role:
    if name not in ROLES:
        raise InputError(f"--role is {name!r}. Give one of {', '.join(ROLES)}.")
    return ROLES[name]
