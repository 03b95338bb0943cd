"""A scenario's keys in words, the same on an axis and over a paper's column."""

from __future__ import annotations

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
    spelled, unit = words_and_unit(key.rpartition(".")[2])
    return with_unit(words or spelled, unit)


def key_words(key: str) -> str:
    """`key_label` without its unit, for values that carry their own."""
    return key_label(key).partition(" (")[0]


def words_and_unit(name: str) -> tuple[str, str]:
    """A name's words, and the unit that it ends with, if any."""
    *words, last = name.split("_")
    unit = _UNITS.get(last, "") if words else ""
    return " ".join(words if unit else [*words, last]).capitalize(), unit


def with_unit(words: str, unit: str) -> str:
    return f"{words} ({unit})" if unit else words
