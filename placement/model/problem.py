"""The one interface that every algorithm implements."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from numbers import Integral, Real
from typing import Any, Literal, TypeAlias, get_args

import numpy as np

from placement.errors import InputError
from placement.kernels.arrays import Array
from placement.model.capacity import Capacity
from placement.model.host_choices import Scores, scorer
from placement.model.interruptions import Interruptions
from placement.model.network import Network
from placement.model.placements import Placement, Placements
from placement.model.power import Power
from placement.model.requests import Request, Requests
from placement.model.workspace import MAX_BEAM

MAX_CANDIDATES = 1024

Kind: TypeAlias = Literal["new", "repair", "review"]


@dataclass(frozen=True)
class Settings:
    """The built-in algorithms' settings, as in `place(network, requests, settings=Settings(beam_width=1))`.

    Attributes:
        candidate_paths: The paper's d: how many paths are tried for a request.
        beam_width: The paper's B: how many states Viterbi keeps.
        stability: How much delay `horizon` gives up to avoid handovers and migrations; 0 is none.
        time_limit_s: How long `optimal` may work on one batch.
        sunlight: With batteries, how much delay `horizon` gives up to compute in sunlight; 0 is none.
        review_gain: In a review, a chain moves if that saves more than this share of its delay.
    """

    candidate_paths: int = 8
    beam_width: int = 4
    stability: float = 1.0
    time_limit_s: float = 60.0
    sunlight: float = 1.0
    review_gain: float = 0.1

    def __post_init__(self) -> None:
        for name, most in (("candidate_paths", MAX_CANDIDATES), ("beam_width", MAX_BEAM)):
            value = getattr(self, name)
            if not isinstance(value, Integral) or not 1 <= int(value) <= most:
                raise InputError(f"{name} is {value!r}. Give a whole number from 1 to {most}.")
        for name in ("stability", "time_limit_s", "sunlight"):
            value = getattr(self, name)
            if not isinstance(value, Real) or not 0 <= float(value) <= 1e9:
                raise InputError(f"{name} is {value!r}. Give a number from 0 to 1e9.")
        if not isinstance(self.review_gain, Real) or not 0 <= float(self.review_gain) <= 1:
            raise InputError(f"review_gain is {self.review_gain!r}. Give a share from 0 to 1.")


@dataclass(frozen=True)
class Problem:
    """One batch to place: a slot's new requests, its broken chains, or the chains under review.

    An algorithm answers with a `Placement`, or None, for each request in order. They must hold in the network and fit
    together in what is free.

    Only an algorithm with `reviews = True` gets reviews, and they need code of their own. Answer None for a chain that
    stays. `free` still counts what the chains hold, so move one from its place in `previous` with
    `free.replace(request, old, new)`: `free.reserve` would count it twice. docs/reviews.md has an example.

    Attributes:
        network: This slot's network.
        requests: In order of arrival. For a running chain, `lifetime_slots` is what it has left.
        free: The algorithm's own copy of the free capacity, to reserve from as it goes.
        settings: The built-in algorithms' settings.
        future: The coming slots' networks, nearest first; empty when nothing moves. They are worked out when you read
            them, so prefer remaining times where those will do. Each has remaining times of its own, which reach
            further than `horizon` looks.
        previous: Where these chains ran until now. None for new requests.
        slot: Counted from the run's start.
        slot_s: How long a slot lasts.
        whole_slot: Whether each slot's network has only the contacts and links that last until that slot's end.
        interruptions: What a handover and a migration cost.
        power: The satellites' panels and batteries, if they are modelled. `free` then has only the CPU on offer.
        charge_wh: With `power`, each satellite's charge at the slot's start.
        kind: Without `previous`, "new". With it, "repair" for broken chains, or "review" for chains that still work.
        review_s: The time between reviews; infinite if there are none.
        next_review_s: From this slot's start until the next slot that has a review.
        seed: What fixes `rng`, with `slot` and `kind`. In a simulation it is the scenario's seed and the run's number.
        given_back: For internal use: whether `free` has had this review's holdings given back already.

    Examples:
        ```python
        problem = placement.Problem(network, placement.Workload().draw(10, network.sites), placement.Capacity(network))
        placed = placement.solve(problem, "d-vnfp")
        ```
    """

    network: Network
    requests: Requests
    free: Capacity
    settings: Settings = Settings()
    future: Sequence[Network] = ()
    previous: Placements | None = None
    slot: int = 0
    slot_s: float = 60.0
    whole_slot: bool = False
    interruptions: Interruptions = field(default_factory=Interruptions)
    power: Power | None = None
    charge_wh: Array | None = None
    kind: Kind = "new"
    review_s: float = math.inf
    next_review_s: float = math.inf
    seed: Sequence[int] = (0,)
    given_back: bool = False

    def __post_init__(self) -> None:
        if self.kind not in get_args(Kind):
            raise InputError(f"kind is {self.kind!r}. Choose from {', '.join(get_args(Kind))}.")
        if self.previous is None:
            object.__setattr__(self, "kind", "new")
        elif self.kind == "new":
            object.__setattr__(self, "kind", "repair")
        elif self.kind == "review" and not self.previous.admitted.all():
            raise InputError("A review is of chains that are running, and `previous` has a None. Leave that one out.")

    @cached_property
    def rng(self) -> np.random.Generator:
        """Random numbers that are the same on any machine, whatever other algorithms draw, and change no request."""
        stream = self.slot, get_args(Kind).index(self.kind)
        return np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=stream))

    def evaluate(self, request: Request, hosts: Any) -> Scores:
        """Score many choices of hosts for one request, in one compiled call. It reserves nothing.

        Hosts are joined by the quickest paths of the empty network, counting each chain edge's transmission, with the
        best access at each end. In a review a chain is scored with what it holds in `previous` given back.

        Args:
            request: One of `requests`, or any other between this network's sites.
            hosts: Integers, (choices, VNFs): for each VNF, a satellite's index. A chain with no VNF has empty rows.

        Returns:
            `delay_ms`, which is infinite where there is no route, and `fits`, which says whether `free.reserve` would
            take that very placement now. Each has a value for each choice.

        Examples:
            ```python
            hosts = problem.rng.integers(len(problem.network.satellites), size=(1000, len(request.cpu)))
            scores = problem.evaluate(request, hosts)
            best = hosts[np.where(scores.fits, scores.delay_ms, np.inf).argmin()]
            ```
        """
        return scorer(self.network).scores(self.free_for(request), request, hosts)

    def route(self, request: Request, hosts: Any) -> Placement | None:
        """The placement that `evaluate` scores for one choice of hosts. It reserves nothing, and may not fit.

        Args:
            request: As for `evaluate`.
            hosts: One row: a satellite's index for each VNF.

        Returns:
            The placement with its `delay_ms`, or None if there is no route.
        """
        return scorer(self.network).route(self.free, request, hosts)

    def free_for(self, request: Request) -> Capacity:
        """Internal: what a request may use, which in a review includes what it holds."""
        if self.previous is None or self.kind != "review" or self.given_back:
            return self.free
        free = self.free.copy()
        for row in np.flatnonzero(self.requests.id == request.id)[:1].tolist():
            free.give_back(self.previous, row)
        return free

    def copy(self) -> Problem:
        """The same problem with a `free` of its own, to reserve from, and an `rng` that starts afresh."""
        copy = object.__new__(type(self))  # a tenth of the time that `dataclasses.replace` takes, in every step
        vars(copy).update(vars(self), free=self.free.copy())
        vars(copy).pop("rng", None)
        return copy

    def about(self, previous: Placements, free: Capacity) -> Problem:
        """Internal: the same review of some of its chains, with a `free` in which they hold nothing."""
        problem = self.copy()
        vars(problem).update(requests=previous.requests, previous=previous, free=free, given_back=True)
        vars(problem)["rng"] = self.rng  # one stream for the review, or every chain would get the same draws
        return problem

    @property
    def move_costs(self) -> Interruptions:
        """Internal: what it costs to change one of `previous` now."""
        return self.interruptions.when_planned() if self.kind == "review" else self.interruptions

    def __repr__(self) -> str:
        return f"<Problem of kind {self.kind!r} in slot {self.slot}: {len(self.requests):,} requests>"


Algorithm: TypeAlias = Callable[[Problem], Iterable[Placement | None]]
"""Gives a placement for each request in order, or None to refuse it."""
