"""Running every kernel uncompiled, on arrays that refuse negative indices too. Needs NUMBA_DISABLE_JIT=1."""

import sys
from contextlib import nullcontext
from dataclasses import replace

import numpy as np
import pytest

import placement
from placement.kernels import compiled
from tests.placement.cases import chain, landmarks_everywhere, network_of, random_case, with_messages
from tests.placement.kernels import numpy_vectors


class Strict(np.ndarray):
    def __getitem__(self, index):
        return super().__getitem__(_not_negative(index))

    def __setitem__(self, index, value):
        super().__setitem__(_not_negative(index), value)


def _not_negative(index):
    for each in index if type(index) is tuple else (index,):
        if isinstance(each, int | np.integer) and each < 0:
            raise IndexError(f"index {index} is negative")
    return index


def _strictly(value):
    if isinstance(value, tuple):
        members = map(_strictly, value)
        return value._make(members) if hasattr(value, "_make") else tuple(members)
    return value.view(Strict) if isinstance(value, np.ndarray) else value


def _watch_kernels():
    """Give every kernel strict arrays. Returns the names of those not yet run, a set that shrinks."""
    unused = set()

    def watched(kernel):
        def call(*arguments):
            unused.discard(kernel.__name__)
            return kernel(*_strictly(arguments))

        unused.add(kernel.__name__)
        return call

    for module in [module for name, module in sys.modules.items() if name.startswith("placement.")]:
        for name, value in list(vars(module).items()):
            if getattr(value, "__qualname__", "").endswith(compiled._VERSION):
                setattr(module, name, watched(value))
            elif getattr(value, "__module__", "") == "placement.kernels.vectors":  # a loop over each row is too slow
                setattr(module, name, getattr(numpy_vectors, name))
    return unused


def _proposed(problem):
    proposals = placement.Proposals(problem)
    while not proposals.done:
        proposals.choose(proposals.row % len(proposals.KINDS))
    return proposals.answer


def _choose_hosts(problem):
    for request in problem.requests:
        problem.evaluate(request, problem.rng.integers(len(problem.network.satellites), size=(2, len(request.cpu))))
        placement.offload(problem, request)
    return placement.ALGORITHMS["random"](problem, tries=1)


def _review(chains, network, later, algorithm):
    held = chains.hold(network)
    working = np.setdiff1d(np.arange(len(chains)), held.broken)[:4]
    running = chains.view(working, network)
    more = {"future": [later], "previous": running, "kind": "review", "review_s": 60, "next_review_s": 60}
    placement.solve(placement.Problem(network, running.requests, held.free, **more), algorithm)


def _two_slots(network, requests, algorithm):
    lasting_s = np.linspace(10, 200, len(network.contact_satellite))
    network, chains = replace(network, contact_remaining_s=lasting_s), placement.Chains()
    later = network.without(satellites=[0], links=[0])
    chains.admit(placement.place(network, requests, algorithm, future=[later]))
    chains.serve(network)
    chains.delay_parts(chains.hold(network).free)
    _review(chains, replace(network, link_delay_ms=network.link_delay_ms[::-1]), later, algorithm)
    held = chains.hold(later)
    before = chains.view(held.broken, later)
    problem = placement.Problem(later, before.requests, held.free, previous=before)
    placement.solve(problem, algorithm)
    chains.move(held.broken, before, placement.solve(problem, placement.reroute))


def exercise():
    unused = _watch_kernels()
    with pytest.raises(IndexError):
        _strictly(np.zeros((2, 2)))[0][-1]
    # The baselines share their kernels, and are slow uncompiled, so `_choose_hosts` stands for them.
    own_kernels = [name for name, each in placement.ALGORITHMS.items() if not placement.traits_of(each).shares_name]
    algorithms = [name for name in own_kernels if name != "optimal"] + [_proposed]
    for seed in range(8):
        with landmarks_everywhere() if seed % 2 else nullcontext():
            network, requests = random_case(seed, requests=12, tight=0.5, gateways=seed % 3 * 2)
            if seed >= 5:
                network, requests = with_messages(seed, network, requests, queueing=seed > 5)
            for algorithm in algorithms:
                _two_slots(network, requests, algorithm)
            placement.lower_bound(network, requests[:5])
            placement.place(network, requests[:5], _choose_hosts)
    outgrows_its_arrays = network_of([(i, i + 1, 1.0) for i in range(39)], {"a": {0: 1.0}, "b": {39: 1.0}})
    for algorithm in [*algorithms, _choose_hosts]:
        placement.place(outgrows_its_arrays, [chain("a", "b"), chain("a", "a", vnfs=32)], algorithm)
    hurried = [chain("a", end, max_delay_ms=60, lifetime_slots=3) for end in "ab"]
    placement.place(outgrows_its_arrays, hurried, "horizon", future=[outgrows_its_arrays.without(links=[5])])
    return sorted(unused)
