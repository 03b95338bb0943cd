"""Words and units for the axes: of a summary's measures, and of a scenario's keys."""

from __future__ import annotations

from leoplace.analysis.measures import AGAINST, MEASURES
from leoplace.analysis.wording import NONE_ADDED, Added, lone_label
from leoplace.plots.style import plain

_LABEL_CHARACTERS = 40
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

KEYS = {
    "seed": "Seed",
    "runs": "Runs",
    "algorithms": "Algorithms",
    "constellation.orbits": "Orbits",
    "constellation.walker": "Walker shell",
    "constellation.walker.planes": "Orbital planes",
    "constellation.walker.per_plane": "Satellites in a plane",
    "constellation.names": "Satellites kept",
    "constellation.include": "Satellites put in service",
    "constellation.exclude": "Satellites left out",
    "constellation.cpu": "CPU of a satellite (vCPUs)",
    "constellation.memory_gb": "Memory of a satellite",
    "constellation.cpu_ghz": "Speed of a satellite's server (GHz)",
    "links.max_load": "Share of a link that may be reserved",
    "links.enabled": "Links between satellites",
    "links.bandwidth_mbps": "Bandwidth of a link",
    "links.polar_cutoff_deg": "Polar cut-off",
    "links.max_range_km": "Longest link",
    "links.pairs": "Table of links",
    "ground.min_elevation_deg": "Minimum elevation",
    "ground.max_range_km": "Longest contact",
    "ground.sites": "Users' sites",
    "ground.max_latitude_deg": "Highest latitude of users' sites",
    "ground.gateway_min_elevation_deg": "Minimum elevation at gateways",
    "ground.data_center_antennas": "Antennas at data centers",
    "ground.access_mbps": "Rate of a user's contact",
    "ground.data_center_ghz": "Speed of a data center (GHz)",
    "ground.fibre_stretch": "Length of fibre over the great circle",
    "window.start": "Start (UTC)",
    "window.duration": "Length of the window",
    "window.slot": "Slot length",
    "window.warmup": "Warm-up (slots)",
    "window.spread": "Spread of the runs' starts",
    "workload.arrivals_per_slot": "Arrival rate (requests a slot)",
    "workload.arrivals_per_s": "Arrival rate (requests a second)",
    "workload.batch": "Requests in the batch",
    "workload.requests": "Requests replayed",
    "workload.mean_lifetime_slots": "Mean lifetime",
    "workload.vnf_count_weights": "Weights of chains with 0, 1, 2… VNFs",
    "workload.cpu": "CPU of a VNF (vCPUs)",
    "workload.memory_gb": "Memory of a VNF",
    "workload.compute_ms": "Computing time of a VNF",
    "workload.bandwidth_mbps": "Bandwidth of a chain's edge",
    "workload.state_mb": "State of a VNF",
    "workload.data_mb": "Size of a message",
    "workload.data_ratio": "Data out of a VNF over data in",
    "workload.cycles_per_bit": "Work of a VNF (cycles a bit)",
    "workload.messages_per_s": "Rate of a chain (messages a second)",
    "workload.max_delay_ms": "Delay limit",
    "workload.max_distance_km": "Furthest destination",
    "placement.candidate_paths": "Candidate paths, d",
    "placement.beam_width": "Beam width, B",
    "placement.repair": "Repair of broken chains",
    "placement.review": "Time between reviews",
    "placement.review_gain": "Gain needed for a planned move",
    "placement.stability": "Weight on stability",
    "placement.sunlight": "Weight on sunlight",
    "placement.lookahead": "Look-ahead",
    "placement.lookahead_slots": "Look-ahead",
    "placement.bound": "Lower bound worked out",
    "interruptions.handover_ms": "Interruption by a handover",
    "interruptions.restart_s": "Time to restart a VNF",
    "interruptions.transfer_mbps": "Rate of state transfer",
    "interruptions.planned_ms": "Interruption by a planned migration",
    "power.solar_w": "Solar power",
    "power.battery_wh": "Battery capacity",
    "power.base_w": "Base load",
    "power.cpu_w": "Power of a vCPU",
    "power.min_charge": "Lowest charge allowed (share)",
    "power.initial_charge": "Charge at the start (share)",
    "failures.satellite_rate_per_day": "Failures of a satellite a day",
    "failures.link_rate_per_day": "Failures of a link a day",
    "failures.data_center_rate_per_day": "Failures of a data center a day",
    "failures.gateway_rate_per_day": "Failures of a gateway a day",
    "failures.mean_duration": "Mean length of a failure",
}
"""Other keys read well as they are spelled. A unit that ends a key is added to either."""

_UNITS = {
    **{"mbps": "Mbps", "gb": "GB", "mb": "MB", "km": "km", "deg": "°"},
    **{"ms": "ms", "s": "s", "slots": "slots", "w": "W", "wh": "Wh"},
}


def key_label(key: str) -> str:
    """A scenario's key in words: "Slot length" for window.slot, "Battery capacity (Wh)" for power.battery_wh."""
    words = KEYS.get(key, "")
    if words.endswith(")"):
        return words
    spelled, unit = _spelled(key.rpartition(".")[2])
    return _with_unit(words or spelled, unit)


def key_words(key: str) -> str:
    """`key_label` without its unit, for values that carry their own."""
    return key_label(key).partition(" (")[0]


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
        label = _AXES.get(name) or (lone_label(name) if name in MEASURES else _with_unit(*_spelled(name)))
    return f"Change in {label[0].lower()}{label[1:]}".replace("(%)", "(points)") if against else label


def _spelled(name: str) -> tuple[str, str]:
    """A name's words, and the unit that it ends with, if any."""
    *words, last = name.split("_")
    unit = _UNITS.get(last, "") if words else ""
    return " ".join(words if unit else [*words, last]).capitalize(), unit


def _with_unit(words: str, unit: str) -> str:
    return f"{words} ({unit})" if unit else words
