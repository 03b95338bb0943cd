"""Words and units for the axes of a summary's measures."""

from __future__ import annotations

import textwrap

from leoplace.analysis.key_labels import with_unit, words_and_unit
from leoplace.analysis.measures import AGAINST, MEASURES
from leoplace.analysis.wording import NONE_ADDED, Added, lone_label
from leoplace.plots.style import plain

_LABEL_CHARACTERS = 40
_LINE_CHARACTERS = 32
"""What fits along y in a chart of one column, under a legend and over a few lines of keys."""
_AXES = {
    "served_share": "Service delivered (%)",
    "delay_ms": "Mean delay (ms)",
    "active_delay_ms": "Delay of running chains (ms)",
    "queueing_ms": "Queueing of running chains (ms)",
    "delay_common_ms": "Delay of requests all placed (ms)",
    "delay_p50_ms": "Median delay (ms)",
    "delay_p95_ms": "95th percentile of delay (ms)",
    "delay_p99_ms": "99th percentile of delay (ms)",
    "bandwidth_cost_mbps": "Bandwidth cost (Mbps)",
    "placed_share": "Requests placed (%)",
    "edge_share": "Requests on satellites (%)",
    "cloud_share": "Requests in the cloud (%)",
    "broken_share": "Chains that break in a slot (%)",
    "arrived": "Requests a run",
    "dropped": "Chains dropped a run",
    "handovers": "Handovers a run",
    "migrations": "Migrations a run",
    "planned_moves": "Planned moves a run",
}
"""Where a table's label would not stand alone."""


def is_share(measure: str, added: Added = NONE_ADDED) -> bool:
    """Built-in shares, and differences between them, are drawn in percent."""
    name = measure.partition(AGAINST)[0]
    return name not in added and name in MEASURES and MEASURES[name].scale == 100


def measure_label(measure: str, added: Added = NONE_ADDED) -> str:
    """For an axis. A paired difference, such as delay_ms_vs_first, is a "Change in …"."""
    name, against, _ = measure.partition(AGAINST)
    if name in added:
        label = plain(added[name].label, _LABEL_CHARACTERS)
    else:
        label = _AXES.get(name) or (lone_label(name) if name in MEASURES else with_unit(*words_and_unit(name)))
    return f"Change in {label[0].lower()}{label[1:]}".replace("(%)", "(points)") if against else label


def fitted(label: str) -> str:
    """On as many lines as it takes not to be cut off along y."""
    return textwrap.fill(label, _LINE_CHARACTERS, break_long_words=False)


def difference_label(measure: str, added: Added, first_algorithm: str) -> str:
    """`measure_label` and what the change is from, on lines that fit beside a chart of one column."""
    other = measure.partition(AGAINST)[2]
    rivals = {"first_algorithm": plain(first_algorithm), "first": "the first point"}
    rival = rivals.get(other, f"the {other}")
    return f"{fitted(measure_label(measure, added))}\nagainst {rival}"
