import gc
import weakref

import numpy as np
import pytest
import xarray as xr

import leoplace
import placement
from tests.leoplace.small import SMALL, TIGHT, run


def finished(simulation, answer):
    steps = []
    while not simulation.done:
        steps.append(simulation.step(answer(simulation.problem)))
    return steps


@pytest.mark.parametrize("repair", ["replace", "reroute", "drop"])
@pytest.mark.parametrize("answer", [lambda _: "d-vnfp", lambda problem: placement.solve(problem, "d-vnfp")])
def test_stepping_gives_the_metrics_of_run(repair, answer):
    overrides = TIGHT | {"placement.repair": repair, "algorithms": ["d-vnfp"], "runs": 3, "window.spread": "5h"}
    overrides |= {"failures.link_rate_per_day": 20, "interruptions.restart_s": 4, "window.warmup": 1}
    simulation = leoplace.Simulation("iridium", overrides, run=2, name="d-vnfp")
    finished(simulation, answer)
    stepped, whole = simulation.results(), run(overrides)
    assert stepped["metrics/broken"].sum() > 0
    for group in ("metrics", "summary"):
        ours, theirs = stepped[group].to_dataset(), whole[group].to_dataset().sel(run=[2])
        xr.testing.assert_allclose(
            ours.drop_vars("time", errors="ignore"), theirs[list(ours)].drop_vars("time", errors="ignore")
        )


def test_building_on_horizon_with_solve_is_horizon():
    found = run(
        TIGHT, algorithms={"ours": "horizon", "mine": lambda problem: list(placement.solve(problem, "horizon"))}
    )
    ours, mine = (found["metrics"].to_dataset().sel(algorithm=name, drop=True) for name in ("ours", "mine"))
    xr.testing.assert_equal(ours, mine)


def test_set_up_delay_is_the_same_for_a_batch_and_for_its_list():
    algorithms = {"batch": placement.solve, "list": lambda problem: list(placement.solve(problem)), "ours": "d-vnfp"}
    batch, listed, ours = run(TIGHT, algorithms=algorithms)["metrics/setup_delay_ms"].values
    np.testing.assert_array_equal(batch, ours)
    np.testing.assert_array_equal(listed, ours)


def test_a_wrong_answer_changes_nothing():
    simulation = leoplace.Simulation("iridium", TIGHT)
    while not simulation.done:
        problem = simulation.problem
        good = list(placement.solve(problem))
        for request, each in zip(problem.requests, good, strict=True):
            assert each is None or problem.free.reserve(request, each)
        for wrong in ([*good[:-1], placement.Placement([], [[0, 40]])], good[:-1], None):
            with pytest.raises(placement.PlacementError) as caught:
                simulation.step(wrong)
            assert isinstance(caught.value, leoplace.InputError)
        simulation.step("d-vnfp")
    expected = run(TIGHT | {"algorithms": ["d-vnfp"]})["metrics"].to_dataset()
    xr.testing.assert_equal(simulation.results()["metrics"].to_dataset(), expected)
    with pytest.raises(leoplace.InputError, match="is done"):
        simulation.step("d-vnfp")


def test_steps_give_the_moves_themselves():
    simulation = leoplace.Simulation("iridium", TIGHT)
    steps = finished(simulation, lambda _: "d-vnfp")
    assert [step.slot for step in steps if step.report] == list(range(6))
    repairs = [step.moves for step in steps if step.moves]
    for moves in repairs:
        for before, after, handovers in zip(moves.before, moves.after, moves.handovers, strict=True):
            ends = after and (before.paths[0][0] != after.paths[0][0]) + (before.paths[-1][-1] != after.paths[-1][-1])
            assert handovers == (ends or 0)
    assert 0 < sum(moves.handovers.sum() for moves in repairs) == simulation.results()["metrics/handovers"].sum()


def test_results_are_of_the_finished_slots_and_time_only_what_was_asked():
    simulation = leoplace.Simulation("iridium", SMALL)
    with pytest.raises(leoplace.InputError, match="no results before slot 0"):
        simulation.results()
    simulation.step([None] * len(simulation.problem.requests))
    results = simulation.results()
    assert results["metrics"].sizes["time"] == 1
    assert leoplace.summary(results)["served_share"].item() == 0
    assert np.isnan(results["timing/decision_s"].item())
    simulation.step("greedy")
    assert simulation.results()["timing/decision_s"].sel(algorithm="greedy").item() >= 0


def test_the_future_is_the_coming_slots_and_the_past_is_forgotten():
    simulation = leoplace.Simulation("iridium", SMALL | {"placement.lookahead": "150s"})
    first = simulation.problem
    assert (len(first.future), first.slot, first.slot_s) == (2, 0, 60)
    coming, past = first.future[1], weakref.ref(first.network)
    del first
    while simulation.slot < 2:
        simulation.step("greedy")
    assert simulation.problem.network is coming
    while simulation.slot < 5:
        simulation.step("greedy")
    gc.collect()
    assert past() is None
    assert len(list(simulation.problem.future)) == 2  # past the window's end


@pytest.mark.parametrize("ahead_s", [0, 20, 200])
def test_algorithms_see_as_far_as_the_look_ahead_and_service_is_measured_regardless(ahead_s):
    simulation = leoplace.Simulation("iridium", SMALL | {"placement.lookahead": f"{ahead_s}s"})
    seen = simulation.problem.network.contact_remaining_s
    truth = leoplace.Simulation("iridium", SMALL).problem.network.contact_remaining_s
    np.testing.assert_array_equal(seen, np.where(truth > ahead_s, np.inf, truth))
    finished(simulation, lambda _: "d-vnfp")
    expected = run(SMALL | {"algorithms": ["d-vnfp"]})["metrics/lost_motion_s"]
    np.testing.assert_array_equal(simulation.results()["metrics/lost_motion_s"], expected)
