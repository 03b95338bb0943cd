"""The one slot loop: release, move, repair, review, place, serve. It stops wherever there is something to decide."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import fields, replace

import numpy as np

import placement
from leoplace.errors import InputError
from leoplace.scenarios.durations import SECOND_US
from leoplace.simulation.inputs import Inputs
from leoplace.simulation.queues import deliver
from leoplace.simulation.reports import SlotReport, Step
from leoplace.simulation.situations import LazyList, Situation

Answer = Iterable[placement.Placement | None]


class Unserved:
    """Requests that still want service, though they have no placement."""

    def __init__(self) -> None:
        self._slots_left = self.service_class = np.zeros(0, np.int64)

    def add(self, requests: placement.Requests) -> None:
        self._slots_left = np.concatenate([self._slots_left, requests.lifetime_slots])
        self.service_class = np.concatenate([self.service_class, requests.service_class])

    def age(self) -> None:
        if len(self._slots_left):
            staying = self._slots_left > 1
            self._slots_left = self._slots_left[staying] - 1
            self.service_class = self.service_class[staying]


class SlotLoop:
    """One run under one algorithm, from `first` on. `leoplace.Simulation` is this with a scenario and results."""

    def __init__(self, inputs: Inputs, run: int, first: LazyList[Situation]):
        scenario = inputs.scenario
        power = inputs.servers.power
        self.inputs = inputs
        self.run = run
        self.slot = 0
        self._situation = first
        self._slots = scenario.window.slots
        self._slot_s = scenario.window.slot_s
        self._first_time = inputs.start
        self._settings = placement.Settings(
            **{field.name: getattr(scenario.placement, field.name) for field in fields(placement.Settings)}
        )
        self._interruptions = placement.Interruptions(**scenario.interruptions.model_dump())
        self._chains = placement.Chains(self._slot_s, self._interruptions)
        self._batteries = placement.Batteries(power, inputs.geometry.satellite_count, self._slot_s) if power else None
        warmup_slots = scenario.window.warmup_slots
        self._fewest_handovers = placement.FewestHandovers(warmup_slots) if scenario.placement.bound else None
        self._refused = Unserved()
        self._dropped = Unserved()
        self._open: placement.Problem | None = None  # its `free` is the real one

    @property
    def done(self) -> bool:
        """Whether the window's last slot is over."""
        return self.slot == self._slots

    @property
    def problem(self) -> placement.Problem:
        """What is to be decided now: the slot's broken chains and its review, if any, and then its new requests.

        Each time it is read it has a `free` of its own, so reserving from that changes nothing here.
        """
        return self._problem().copy()

    def answer(self, answer: Answer) -> Step:
        """Carry out an answer to `problem`. One that breaks a constraint raises, and changes nothing."""
        problem = self._problem()
        if problem.kind == "review":
            moves = self._carry_out(problem, answer)
            return Step(self.slot, moves.after, moves, None)
        if problem.kind == "repair":
            moves = self._mend(problem, answer)
            self._drop_the_rest()
            return Step(self.slot, moves.after, moves, None)
        report = self._admit(problem, answer)
        self.slot = self.slot + 1
        self._open = None
        return Step(report.slot, report.placed, None, report)

    def prepare(self) -> None:
        """Move on to the next slot, if the last one is finished. `problem` and `answer` do so by themselves."""
        if self.done:
            raise InputError(f"The simulation is done: its {self._slots:,} slots are over. Start another.")
        if self._open is None:
            self._begin_slot()

    def _problem(self) -> placement.Problem:
        self.prepare()
        assert self._open is not None
        return self._open

    def _begin_slot(self) -> None:
        if self.slot > 0:
            self._situation = self._situation.following
        now = self._situation.item
        batteries = self._batteries
        for each in (self._chains, self._refused, self._dropped):
            each.age()
        cpu_on_offer = batteries.cpu_on_offer(now.network) if batteries else None
        free, self._broken, self._short_of_power = self._chains.hold(now.network, cpu_on_offer)
        self._broken_ids = self._chains.id[self._broken]
        self._moves = list[placement.Moves]()
        self._planned: placement.Moves | None = None
        review_us = self.inputs.scenario.placement.review_us
        self._open = self._new_requests = placement.Problem(
            now.network,
            now.requests,
            free,
            self._settings,
            now.future,
            slot=self.slot,
            slot_s=self._slot_s,
            whole_slot=self.inputs.geometry.whole_slot,
            interruptions=self._interruptions,
            power=self.inputs.servers.power,
            charge_wh=batteries.charge_wh if batteries else None,
            seed=(self.inputs.scenario.seed, self.run),
            review_s=review_us / SECOND_US if review_us else math.inf,
            next_review_s=(self._review_after(self.slot) - self.slot) * self._slot_s if review_us else math.inf,
        )
        if len(self._broken):
            self._begin_repairs()
        else:
            self._begin_review()

    def _begin_repairs(self) -> None:
        """Do what the repair policy does by itself, and leave the rest as the open problem."""
        policy = self.inputs.scenario.placement.repair
        if policy == "reroute":
            problem = self._broken_chains()
            self._mend(problem, placement.reroute(problem))
        if policy == "drop" or len(self._broken) == 0:
            self._drop_the_rest()
        else:
            self._open = self._broken_chains()

    def _broken_chains(self) -> placement.Problem:
        before = self._chains.view(self._broken, self._new_requests.network)
        return replace(self._new_requests, requests=before.requests, previous=before)

    def _mend(self, problem: placement.Problem, answer: Answer) -> placement.Moves:
        assert problem.previous is not None
        moves = self._chains.move(self._broken, problem.previous, placement.accept(problem, answer))
        self._moves.append(moves)
        self._broken = self._broken[~moves.after.admitted]
        return moves

    def _drop_the_rest(self) -> None:
        if len(self._broken):
            self._dropped.add(self._chains.view(self._broken, self._new_requests.network).requests)
            self._chains.drop_broken()
        self._begin_review()

    def _review_after(self, slot: int) -> int:
        """The first later slot that starts at or after a multiple of `placement.review` that `slot` starts before."""
        review_us = self.inputs.scenario.placement.review_us
        slot_us = self.inputs.scenario.window.slot_us
        due_us = (slot * slot_us // review_us + 1) * review_us
        return -(-due_us // slot_us)

    def _begin_review(self) -> None:
        """Leave the review as the open problem, if one is due and has a chain to offer. Else the new requests are."""
        self._open = self._new_requests
        if self.inputs.scenario.placement.review is None or self._review_after(self.slot - 1) != self.slot:
            return
        chains = self._chains
        self._offered = np.flatnonzero(chains.movable() & ~np.isin(chains.id, self._broken_ids))
        if len(self._offered):
            running = chains.view(self._offered, self._new_requests.network)
            self._open = replace(self._new_requests, requests=running.requests, previous=running, kind="review")

    def _carry_out(self, review: placement.Problem, answer: Answer) -> placement.Moves:
        assert review.previous is not None
        after = placement.accept(review, answer)
        self._planned = self._chains.move(self._offered, review.previous, after, planned=True)
        self._open = self._new_requests
        return self._planned

    def _admit(self, problem: placement.Problem, answer: Answer) -> SlotReport:
        before = problem.free.copy() if self._fewest_handovers else None
        placed = placement.accept(problem, answer)
        self._chains.admit(placed)
        if not placed.admitted.all():
            self._refused.add(placed.requests[~placed.admitted])
        network = problem.network
        admitted = int(np.count_nonzero(placed.admitted))
        energy = self._spend(problem, placed)
        bound_ms = (
            placement.lower_bound(network, problem.requests, free=before, placed=admitted) if before else math.nan
        )
        service = self._chains.serve(self._situation.item.truth)
        delivery = deliver(self._chains, problem.free, service, self.inputs.has_data_or_work)
        return SlotReport(
            slot=self.slot,
            run=self.run,
            time=self._first_time + np.timedelta64(self.slot * self.inputs.scenario.window.slot_us, "us"),
            outages=self._situation.item.outages,
            slot_s=self._slot_s,
            broken_ids=self._broken_ids,
            short_of_power=self._short_of_power,
            moves=self._moves,
            planned=self._planned,
            placed=placed,
            outcomes=placed.outcome_counts,
            chains=self._chains,
            running_delay_ms=delivery.delay_ms,
            delay_parts=delivery.parts,
            lost_late_s=delivery.lost_late_s,
            service=delivery.service,
            refused=self._refused.service_class,
            dropped=self._dropped.service_class,
            free=problem.free,
            energy=energy,
            delay_bound_ms=bound_ms,
            handovers_bound=self._fewest_handovers.see(network, self._chains) if self._fewest_handovers else 0,
        )

    def _spend(self, problem: placement.Problem, placed: placement.Placements) -> placement.Energy | None:
        """Charge the slot's computing to the batteries, and give `free` back the CPU that they withheld."""
        if self._batteries is None:
            return None
        self._batteries.explain_refusals(problem, placed)
        cpu_in_use = problem.free.cpu_in_use
        problem.free.offer_cpu(problem.network.cpu)
        return self._batteries.spend(problem.network, cpu_in_use)
