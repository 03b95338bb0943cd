"""Charts as a result asks for them. `leoplace.plots` draws them, and the report puts the two together."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any


@dataclass(frozen=True)
class Wanted:
    plot: str
    """The name of a function in `leoplace.plots`."""
    title: str
    caption: str
    options: Mapping[str, Any] = field(default_factory=dict)
    file: str = ""
    """Its name in figures/, if that is not the function's."""

    def of(self, case: str) -> Wanted:
        return replace(self, title=f"{self.title}, {case}")


LOST_TIME = Wanted("lost_time", "Where service is lost", "Shares of the service wanted, by cause, after the warm-up.")
SERVED = Wanted("served", "Service delivered", "The share of each slot's wanted seconds that were served.")
DELAY = Wanted("delay", "Delay", "End to end, over the requests admitted in a slot.")
DELAY_PARTS = Wanted("delay_parts", "Where the time goes", "The mean over running chains, after the warm-up.")
BANDWIDTH = Wanted("bandwidth", "Bandwidth cost", "The mean load of the links that are up.")
PLACED = Wanted("placed", "Requests placed", "On satellites or in the cloud.")
SPLIT = Wanted("split", "Where requests run", "New requests after the warm-up; refusals by their reason.")
HANDOVERS = Wanted("handovers", "Handovers", "User ends that change their access satellite.")
COVERAGE = Wanted("coverage", "Coverage by latitude", "Means over users' sites in bands of 10°.")
DISTRIBUTION = Wanted(
    "delay_distribution", "Delay distribution", "New requests of all runs. Each curve ends at the share placed."
)
DISTRIBUTION_OF_ONE_RUN = replace(DISTRIBUTION, caption="Of the run that the map shows.")
BY_CLASS = [
    Wanted("by_class", "Service by class", "The share of each class's wanted seconds that were served."),
    Wanted("by_class", "Delay by class", "Of admitted requests.", {"measure": "delay_ms"}, "by_class_delay"),
]
POWER = [
    Wanted(
        "charge",
        "Charge of the batteries",
        "The mean and the emptiest, at each slot's end. The base load can take one below the floor.",
    ),
    Wanted(
        "energy",
        "Energy for computing",
        "What the whole fleet's computing draws, in sunlight and in the Earth's shadow.",
    ),
]


def of_added_metric(name: str, label: str) -> Wanted:
    return Wanted("by_slot", label, "In each slot.", {"metric": name}, f"metric_{file_name(name)}")


def file_name(text: str) -> str:
    return re.sub(r"[^a-zA-Z0-9]+", "_", text)
