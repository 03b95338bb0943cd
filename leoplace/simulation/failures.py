"""Outages of satellites, links, data centers and gateways: those a scenario names, and seeded random ones."""

from __future__ import annotations

import numpy as np

from leoplace import limits
from leoplace.errors import InputError, suggestion
from leoplace.scenarios.durations import DAY_US, microseconds
from leoplace.scenarios.model import Outage, Scenario
from leoplace.simulation.geometry import Geometry
from placement import Network

KINDS = ("satellite", "link", "data_center", "gateway")
SATELLITE, LINK, DATA_CENTER, GATEWAY = range(4)
OUTAGE = np.dtype([(name, np.int64) for name in ("kind", "target", "from_slot", "until_slot")])
NO_OUTAGES = np.zeros(0, OUTAGE)
FAILURE_STREAM = 1


def named_outages(scenario: Scenario, geometry: Geometry) -> tuple[np.ndarray, list[str]]:
    """The outages in `failures.outages`, and warnings. A slot is hit if it starts during one."""
    window = scenario.window
    rows = []
    warnings = []
    for number, outage in enumerate(scenario.failures.outages):
        key = f"failures.outages[{number}]"
        after_us = microseconds(outage.after)
        end_us = after_us + microseconds(outage.duration) if outage.duration else window.slots * window.slot_us
        first, until = (min(-(-time_us // window.slot_us), window.slots) for time_us in (after_us, end_us))
        kind, targets = _targets(outage, geometry, key)
        rows += [(kind, target, first, until) for target in targets if first < until]
        if first >= until:
            warnings.append(f"{key} has no effect: no slot of the window starts during it.")
    if _expected(scenario, geometry).sum() > limits.OUTAGES:
        raise InputError(f"failures: the rates make more than the limit of {limits.OUTAGES:,} outages. Lower them.")
    return np.array(rows, OUTAGE), warnings


def random_outages(scenario: Scenario, geometry: Geometry, run: int) -> np.ndarray:
    """Each thing fails as a Poisson process. Some are out already when the window starts, as on any day."""
    parts = [NO_OUTAGES]
    seed = [scenario.seed, run]
    for kind, (expected, population) in enumerate(
        zip(_expected(scenario, geometry), _populations(geometry), strict=True)
    ):
        if expected > 0 and kind != GATEWAY:
            parts.append(_drawn(scenario, kind, population, expected, [*seed, FAILURE_STREAM + kind]))
        elif expected > 0:  # a stream each, so that adding a gateway leaves the others' failures as they were
            parts += [
                _drawn(
                    scenario,
                    kind,
                    range(site, site + 1),
                    expected / len(population),
                    [*seed, FAILURE_STREAM + kind, number],
                )
                for number, site in enumerate(population)
            ]
    return np.concatenate(parts)


def _drawn(scenario: Scenario, kind: int, population: range, expected: float, seed: list[int]) -> np.ndarray:
    window = scenario.window
    mean_us = microseconds(scenario.failures.mean_duration)
    rng = np.random.default_rng(seed)
    outages = np.zeros(rng.poisson(expected), OUTAGE)
    start_us = np.maximum(rng.uniform(-mean_us, window.slots * window.slot_us, len(outages)), 0)
    end_us = start_us + rng.exponential(mean_us, len(outages))
    outages["kind"] = kind
    outages["target"] = population.start + rng.integers(len(population), size=len(outages))
    outages["from_slot"] = np.ceil(start_us / window.slot_us)
    outages["until_slot"] = np.minimum(np.ceil(end_us / window.slot_us), window.slots)
    return outages[outages["from_slot"] < outages["until_slot"]]


def during(outages: np.ndarray, slot: int, network: Network) -> Network:
    """The network without whatever is out in a slot."""
    if len(outages) == 0:
        return network
    now = outages[(outages["from_slot"] <= slot) & (slot < outages["until_slot"])]
    kind = now["kind"]
    target = now["target"]
    sites = target[(kind == DATA_CENTER) | (kind == GATEWAY)]
    return network.without(target[kind == SATELLITE], target[kind == LINK], sites) if len(now) else network


def can_fail_at_random(scenario: Scenario, geometry: Geometry) -> bool:
    """Whether some rate is above zero and has something to strike."""
    return bool(_expected(scenario, geometry).any())


def _populations(geometry: Geometry) -> list[range]:
    """For each kind of outage, the indices that it can strike."""
    in_orbit = [range(geometry.satellite_count), range(len(geometry.links[0]))]
    return [*in_orbit, geometry.data_center_sites, geometry.gateway_sites]


def _expected(scenario: Scenario, geometry: Geometry) -> np.ndarray:
    failures = scenario.failures
    window = scenario.window
    rates = [getattr(failures, f"{kind}_rate_per_day") for kind in KINDS]
    days = (window.slots * window.slot_us + microseconds(failures.mean_duration)) / DAY_US
    return days * np.multiply(rates, list(map(len, _populations(geometry))))


def _targets(outage: Outage, geometry: Geometry, key: str) -> tuple[int, list[int]]:
    if outage.satellite is not None:
        return SATELLITE, geometry.named(outage.satellite, key)
    if outage.link is not None:
        a, b = geometry.links
        one, other = (geometry.named(end, key) for end in outage.link)
        links = np.flatnonzero((np.isin(a, one) & np.isin(b, other)) | (np.isin(a, other) & np.isin(b, one)))
        if len(links) == 0:
            partners = geometry.satellites["satellite_name"][np.concatenate([b[a == one[0]], a[b == one[0]]])]
            raise InputError(f"{key}: {outage.link} are never linked. The first has links to {', '.join(partners)}.")
        return LINK, links.tolist()
    kind, name = (DATA_CENTER, outage.data_center) if outage.gateway is None else (GATEWAY, outage.gateway)
    sites = _populations(geometry)[kind]
    names = [geometry.sites[site].name for site in sites]
    if name not in names:
        advice = suggestion(str(name), names) if names else "The scenario has none."
        raise InputError(f"{key}: there is no {KINDS[kind].replace('_', ' ')} {name!r}. {advice}")
    if names.count(name) > 1:
        namesakes = [geometry.sites[site] for site in sites if geometry.sites[site].name == name]
        places = " and ".join(f"({each.lat_deg:g}, {each.lon_deg:g})" for each in namesakes[:2])
        raise InputError(
            f"{key}: {name!r} is ambiguous: {len(namesakes)} {KINDS[kind].replace('_', ' ')}s have that name, such as "
            f"those at {places}. Give each a name of its own."
        )
    return kind, [sites[names.index(name)]]
