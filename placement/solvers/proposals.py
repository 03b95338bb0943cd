"""A few feasible placements for each request in turn, for a policy to choose among."""

from __future__ import annotations

import numpy as np

from placement.errors import InputError
from placement.kernels.arrays import Array, Routes
from placement.kernels.compiled import OutOfRoom, Repeated
from placement.kernels.proposals import MEASURES, Conditions, Offers, propose, take
from placement.model.capacity import resource_kinds
from placement.model.landmarks import reference_mb
from placement.model.placements import Placement, Placements, blank_routes
from placement.model.problem import Problem
from placement.model.workspace import LANDMARKS_FROM, Workspace
from placement.solvers.charges import for_motion, for_sunlight
from placement.solvers.horizon import HASTE
from placement.solvers.search import delay_only, pinned

KINDS = ("quickest", "lasting", "least-loaded", "sunlit", "cloud", "kept")
INSISTENCE = 10.0
"""The `stability` of "lasting" and the `sunlight` of "sunlit", where `horizon` has 1."""
FULL_MS = 30.0
"""What "least-loaded" charges for the batch's mean demand on a resource that is full. An idle one is free."""


class Proposals:
    """Answers a `Problem` one request at a time, by choosing among placements that the compiled search proposes.

    There is one of each of `KINDS`, or none, and two may be the same. Each meets every constraint, beside the choices
    made so far.

    Args:
        problem: What to answer. Its own `free` is left as it is.
        reuse: An earlier `Proposals`, whose scratch arrays this one shares, to save making them.

    Attributes:
        KINDS: "quickest", "lasting", "least-loaded", "sunlit", "cloud" and "kept".
        MEASURES: The fields of `measures`. docs/learning.md says what each kind and each measure means.
        measures: A record for each kind, which is all zeros if there is no such proposal. `choose` overwrites it.
        row: The position in `problem.requests` of the request that is to be decided.
        free: What the choices so far have left.

    Examples:
        ```python
        proposals = placement.Proposals(problem)
        while not proposals.done:
            lasting_s = proposals.measures["lasting_s"]
            proposals.choose(lasting_s.argmax() if proposals.exists.any() else None)
        answer = proposals.answer
        ```
    """

    KINDS = KINDS
    """The least delay; the least need of repair; the emptiest servers and links; hosts in sunlight (with power);
    a data center; and, for a chain that is broken or under review, its VNFs where they were."""
    MEASURES: tuple[str, ...] = MEASURES.names or ()

    def __init__(self, problem: Problem, *, reuse: Proposals | None = None):
        self.problem = problem
        self.free = problem.free.copy()
        """What the choices so far have left."""
        self.row = 0
        """The position in `problem.requests` of the request that is to be decided."""
        self.measures: Array = np.zeros(len(KINDS), MEASURES)
        """A record for each kind, which is all zeros if there is no such proposal. `choose` overwrites it."""
        self.workspace: Workspace = Workspace() if reuse is None else reuse.workspace
        """Internal: the scratch arrays."""
        self._graph = problem.network.kernel_graph
        self._demands = problem.requests.demands
        self._reference_mb = reference_mb(self._demands.data_mb)
        self._slope = _load_slope(problem)
        self._price = self._slope * (problem.network.capacity_by_resource - self.free.vector)
        self._tariffs = _tariffs(problem, self._price)
        self._conditions = _conditions(problem)
        self._asked = _asked(problem)
        self._routes = blank_routes(len(problem.requests), self._demands.cpu.shape[1], 0)
        self._find = Repeated(propose)
        self._take = Repeated(take)
        self._propose()

    @property
    def done(self) -> bool:
        """Whether every request is decided."""
        return self.row == len(self._asked)

    @property
    def exists(self) -> Array:
        """For each kind, whether there is such a proposal."""
        return self.measures["exists"] > 0

    @property
    def answer(self) -> Placements:
        """The choices so far, as an algorithm returns them. Requests that are not decided yet are refused."""
        return Placements(self.problem.network, self.problem.requests, Routes._make(map(np.copy, self._routes)))

    def placement(self, kind: int | str) -> Placement | None:
        """The proposal of one `kind`, given by name or position; None if there is none."""
        kind = _position(kind)
        if not self.exists[kind]:
            return None
        route = Routes._make(column[kind : kind + 1] for column in self._offered)
        return Placements(self.problem.network, self.problem.requests[self.row : self.row + 1], route)[0]

    def choose(self, kind: int | str | None) -> None:
        """Give the request its proposal of one `kind`, and go on. None, or a kind that is lacking, refuses it.

        In a review, that leaves the chain where it is.
        """
        if self.done:
            raise InputError("Every request is decided. Read `answer`.")
        if kind is not None and self.exists[kind := _position(kind)]:
            chosen = self._routes, self._offered, kind, self.workspace.bill_for(self._routes)
            self._take(self._graph, self.free.vector, self._demands, self.row, *chosen, self._price, self._slope)
        elif self.problem.kind == "review":
            self.free.vector[:] = self._holding
        self.row += 1
        self._propose()

    def _propose(self) -> None:
        if self.done:
            self._clear()
            return
        if self.problem.kind == "review":
            self._give_back()
        self.workspace.bind(self.problem.network).with_room(self._search)

    def _give_back(self) -> None:
        """Free what the chain that is to be decided holds, and remember how things stood in case it stays."""
        assert self.problem.previous is not None
        self._holding = self.free.vector.copy()
        self.free.give_back(self.problem.previous, self.row)
        self._price[:] = self._slope * (self.problem.network.capacity_by_resource - self.free.vector)

    def _search(self) -> None:
        if self._routes.node.shape[1] < self.workspace.width:
            self._widen(self.workspace.width)
        elif self._routes.node.shape[1] > self.workspace.width:
            raise OutOfRoom  # another user of the scratch arrays has made them afresh
        self._clear()
        offers = Offers(self._asked[self.row], self._offered, self.measures)
        request = self._graph, self.free.vector, self._demands, self.row, self._routes
        self._find(*request, self._tariffs, self.workspace.searcher_for(self._reference_mb), self._conditions, offers)

    def _widen(self, width: int) -> None:
        node = self._routes.node
        self._routes = self._routes._replace(node=np.pad(node, [(0, 0), (0, width - node.shape[1])]))
        self._offered = blank_routes(len(KINDS), self._routes.stop.shape[1], width)

    def _clear(self) -> None:
        self.measures.view(float).fill(0)


def _position(kind: int | str) -> int:
    if kind in range(len(KINDS)):
        return int(kind)
    if kind not in KINDS:
        raise InputError(f"There is no proposal {kind!r}. Give one of {', '.join(KINDS)}, or its position.")
    return KINDS.index(kind)


def _tariffs(problem: Problem, load_price: Array) -> tuple:
    quickest = delay_only(problem)
    hasty = quickest._replace(haste=HASTE if problem.network.kernel_graph.nodes >= LANDMARKS_FROM else 1.0)
    by_kind = {
        "quickest": quickest,
        "lasting": for_motion(problem, hasty, INSISTENCE),
        "least-loaded": hasty._replace(price=load_price),
        "sunlit": for_sunlight(problem, hasty, INSISTENCE),
        "cloud": quickest._replace(edge_ms=np.inf),
        "kept": pinned(problem),
    }
    return tuple(by_kind[kind] for kind in KINDS)


def _asked(problem: Problem) -> Array:
    """(request, kind): which kinds make sense."""
    computes = problem.requests.vnf_count > 0
    asked = np.ones((len(computes), len(KINDS)), bool)
    asked[:, KINDS.index("sunlit")] = computes & (problem.power is not None)
    asked[:, KINDS.index("cloud")] = computes & (len(problem.network.data_center_sites) > 0)
    asked[:, KINDS.index("kept")] = problem.previous is not None
    return asked


def _load_slope(problem: Problem) -> Array:
    """By resource: how much its price for each unit rises with each unit in use."""
    requests = problem.requests
    capacity = problem.network.capacity_by_resource
    totals = np.array([amounts.sum() for amounts in (requests.cpu, requests.memory_gb, requests.bandwidth_mbps)])
    vnfs = int(requests.vnf_count.sum())
    mean_demand = totals / np.maximum([vnfs, vnfs, vnfs + len(requests)], 1)
    full = capacity * mean_demand[resource_kinds(problem.network)]
    return np.divide(FULL_MS, full, out=np.zeros(len(full)), where=full > 1e-18)


def _conditions(problem: Problem) -> Conditions:
    network = problem.network
    interruptions = problem.move_costs
    share = _by_satellite(problem, network.sunlit_share, 1.0)
    lit = share > 0 if network.sunlit is None else network.sunlit
    return Conditions(
        capacity=network.capacity_by_resource,
        remaining_s=network.remaining_s_by_resource,
        sunlit_share=share,
        sunlit_s=np.where(lit, _by_satellite(problem, network.sunlit_change_s, np.inf), 0.0),
        charge=_by_satellite(problem, _charge(problem), 1.0),
        previous=blank_routes(0, 0, 0) if problem.previous is None else problem.previous.routes,
        migration_s=interruptions.migration_s(problem.requests.state_mb),
        handover_s=interruptions.handover_ms / 1000,
        slot_s=float(problem.slot_s),
        whole_slot=bool(problem.whole_slot),
    )


def _charge(problem: Problem) -> Array | None:
    """As a share of each battery; 0 where there is none."""
    if problem.power is None or problem.charge_wh is None:
        return None
    battery_wh = problem.power.battery_wh
    return problem.charge_wh / np.where(np.greater(battery_wh, 0), battery_wh, np.inf)


def _by_satellite(problem: Problem, values: Array | None, unknown: float) -> Array:
    if values is None:
        return np.full(len(problem.network.satellites), unknown)
    return np.where(np.isnan(values), 0.0, values).astype(float)
