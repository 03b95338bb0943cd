"""What the coming geometry says: how long links and contacts last, and how long hosts stay within reach."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import islice, pairwise

import numpy as np

from placement.kernels.arrays import SLACK, Array
from placement.kernels.reach import ALL_FOLLOWED, Watch
from placement.model.network import Network
from placement.model.problem import Problem
from placement.model.surroundings import LEAST_PAGES, Atlas, atlas_for
from placement.model.workspace import least_delays_ms
from placement.solvers.congestion import RoughDelays

DRIFT_MS_PER_S = 0.1
JUMP_MS = 30.0
"""The delay through a host is taken to grow by no more than this, and that much for each second."""
NODES_PER_REQUEST = 16_000
"""Where following the hosts through every slot would look at more nodes than this, slots are skipped."""
FEW_SITES = 256
"""With no more than this, a snapshot is searched round every site at once, and not again for each batch's new ones."""
TABLE_BYTES = 128 * 2**20
"""The most that a batch's table of reach may take. Past that, the chains that end soonest are not followed."""


def sees_motion(problem: Problem) -> bool:
    """Whether anything is known of how the network will change."""
    return problem.network.is_moving or len(problem.future) > 0


def remaining_s(problem: Problem) -> Array:
    """How long every resource lasts. A network with no remaining times gets them from `problem.future`.

    What is last seen in some slot is then taken to last until just before that slot ends.
    """
    network = problem.network
    if network.is_moving or not len(problem.future):
        return network.remaining_s_by_resource
    links = np.full(len(network.link_a), np.inf)
    contacts = np.full(len(network.contact_satellite), np.inf)
    link_keys = _link_keys(network)
    contact_keys = _contact_keys(network)
    for slots, later in enumerate(problem.future, 1):
        gone_s = np.nextafter(slots * problem.slot_s, np.inf if problem.whole_slot else 0)
        links[np.isinf(links) & ~np.isin(link_keys, _link_keys(later)[later.links_up])] = gone_s
        contacts[np.isinf(contacts) & ~np.isin(contact_keys, _contact_keys(later))] = gone_s
    return network.by_resource(np.inf, np.inf, links, contacts, np.inf)


def _link_keys(network: Network) -> Array:
    low, high = np.minimum(network.link_a, network.link_b), np.maximum(network.link_a, network.link_b)
    return low.astype(np.int64) * len(network.satellites) + high


def _contact_keys(network: Network) -> Array:
    site = np.repeat(np.arange(len(network.sites)), np.diff(network.contact_start))
    return site * len(network.satellites) + network.contact_satellite


def hosts_reach(problem: Problem, life_s: Array, rough: RoughDelays | None = None) -> tuple[Array, Array, Array]:
    """For requests whose delay limit could force a migration, how long each satellite stays within it as their host.

    Returns each request's row or -1, a table of seconds by (row, satellite), and each row's greatest.
    Hosts that outlast the look-ahead are taken to last for the whole of `life_s`. Hosts are followed by light's travel
    alone, so the limit is first cut by the `rough` time that data and work take.
    """
    network = problem.network
    demands = problem.requests.demands
    slot_s = float(problem.slot_s)
    allowed = demands.max_delay - demands.compute_ms.sum(axis=1) + SLACK / 2
    if rough:
        allowed = (allowed - rough.access_ms - rough.work_in_orbit_ms) / rough.stretch_in_orbit
    rows = _pressed_for_time(problem, allowed, life_s)
    if len(rows) == 0:
        return np.zeros(0, np.int64), np.zeros((0, 0)), np.zeros(0)
    watch = _new_watch(network, demands.source[rows], demands.destination[rows], allowed[rows], life_s[rows])
    slots = min(len(problem.future) + 1, math.ceil(watch.life_s.max() / slot_s))
    _follow(problem, watch, slots, atlas_for(network, len(problem.future) + 1))
    if slots > len(problem.future):
        _credit_the_outlasting(watch, slots * slot_s)
    row_of = np.full(len(allowed), -1)
    row_of[rows] = np.where(watch.longest_s > 0, np.arange(len(rows)), -1)
    return row_of, watch.reach_s, watch.longest_s


def _credit_the_outlasting(watch: Watch, seen_s: float) -> None:
    """The hosts that were within reach for all that was seen are taken to stay so for good."""
    for_good_s = watch.life_s.max()
    for row in np.flatnonzero(watch.longest_s == seen_s).tolist():
        watch.longest_s[row] = for_good_s
        watch.reach_s[row, watch.reach_s[row] == seen_s] = for_good_s


def _follow(problem: Problem, watch: Watch, slots: int, atlas: Atlas) -> None:
    """Through this slot and those after it, `slots` in all."""
    slot_s = float(problem.slot_s)
    page = int(atlas.pages([problem.network])[0])
    work = atlas.follow(problem.network.kernel_graph, atlas.near, page, watch, 0.0, slot_s)
    stride = max(1, math.ceil(work * slots / (NODES_PER_REQUEST * len(watch.source))))
    bounds = [*range(1, slots, stride), slots]
    at_once = stride == 1 and len(problem.network.sites) <= FEW_SITES and (watch.source == watch.destination).all()
    everywhere = _round_every_site(problem.network, watch) if at_once else None
    coming = iter(problem.future)
    for some in _in_parts(bounds, atlas.pages_at_once):
        # Each stride is judged by its last slot, so a host is never credited with time that it does not have there.
        spanned = list(islice(coming, some[-1] - some[0]))
        networks = [*spanned[stride - 1 : -1 : stride], spanned[-1]]
        pages = atlas.pages(networks)
        times_s = np.array(some) * slot_s
        j = 0
        while (j := atlas.follow_known(atlas.near, pages, watch, times_s, j)) < len(pages):
            if j == ALL_FOLLOWED:
                return
            for each in filter(None, (everywhere, watch)):
                atlas.follow(networks[j].kernel_graph, atlas.near, int(pages[j]), each, *times_s[j : j + 2].tolist())
            j += 1


def _in_parts(bounds: list[int], most: int) -> Iterator[list[int]]:
    """The bounds of up to `most` strides at a time. The first part is short, since it is often all that is needed,
    and the snapshots that are never asked for are never worked out."""
    starts = [0, *range(LEAST_PAGES, len(bounds) - 1, most)] if len(bounds) > 1 else []
    for first, last in pairwise([*starts, len(bounds) - 1]):
        yield bounds[first : last + 1]


def _round_every_site(network: Network, like: Watch) -> Watch:
    """Round trips with no lifetime, so that following them finds the sites' surroundings and nothing else."""
    sites = np.arange(len(network.sites), dtype=np.int64)
    nothing = np.zeros(len(sites))
    widest = np.full(len(sites), like.allowed.max())
    return like._replace(source=sites, destination=sites, allowed=widest, life_s=nothing, longest_s=nothing)


def _pressed_for_time(problem: Problem, allowed: Array, life_s: Array) -> Array:
    """The requests whose hosts are worth following, in order of their two sites."""
    network = problem.network
    demands = problem.requests.demands
    rows = np.flatnonzero(np.isfinite(allowed) & (demands.vnfs > 0) & (demands.lifetime > 1))
    if len(rows) == 0 or len(problem.future) == 0:
        return rows[:0]
    slack_ms = allowed[rows] - _least_delays_ms(network, demands.source[rows], demands.destination[rows])
    # Those that can't meet their limit, or can't come near it in their lifetime, have nothing to foresee.
    rows = rows[(slack_ms > -1) & (slack_ms < JUMP_MS + DRIFT_MS_PER_S * life_s[rows])]
    rows = rows[np.argsort(-life_s[rows], kind="stable")[: TABLE_BYTES // (8 * len(network.satellites) + 8)]]
    return rows[np.lexsort((demands.destination[rows], demands.source[rows]))]


def _least_delays_ms(network: Network, sources: Array, destinations: Array) -> Array:
    """A round trip goes up to the nearest satellite and down again, which needs no search."""
    if (sources != destinations).any():
        return least_delays_ms(network, sources, destinations)
    start = network.contact_start
    nearest_ms = np.minimum.reduceat(np.append(network.contact_delay_ms, np.inf), start[:-1])
    return np.where(start[sources] < start[sources + 1], 2 * nearest_ms[sources], np.inf)


def _new_watch(network: Network, source: Array, destination: Array, allowed: Array, life_s: Array) -> Watch:
    nodes = network.kernel_graph.nodes
    # The kernels' argument types are checked only once, so they are fixed here.
    return Watch(
        source.astype(np.int64),
        destination.astype(np.int64),
        allowed.astype(float),
        life_s.astype(float),
        reach_s=np.zeros((len(source), len(network.satellites))),
        longest_s=np.zeros(len(source)),
        delay=np.full((2, nodes), np.inf),
        found=np.zeros((2, nodes), np.int64),
        queue=np.zeros(2 ** (nodes + 1).bit_length(), np.int64),
        queued=np.zeros(nodes, np.bool_),
    )
