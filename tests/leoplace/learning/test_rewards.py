import numpy as np
import pytest

import leoplace
from leoplace.learning import ACTIONS, Reward
from tests.leoplace.learning.episodes import CASES, POWER, SLOW_REPAIRS, SMALL, erratic, make, play

pytestmark = pytest.mark.filterwarnings("ignore::leoplace.ResultWarning")


def outcomes_of(overrides, policy=erratic):
    outcomes = []
    env = make(overrides, reward=lambda outcome: outcomes.append(outcome) or 0)
    play(env, policy, seed=4)
    return outcomes, env.unwrapped.simulation.results()["metrics"]


@pytest.mark.parametrize("case", ["scarce", "power", "failures", "classes", "no servers"])
def test_the_rewards_add_up_to_what_the_metrics_say(case):
    scenario, overrides = CASES[case]
    reward = Reward(service=2, delay=0.003)
    env = make(overrides | {"window.slot": "45s"}, scenario, reward=reward)
    earned = sum(play(env, erratic, seed=3).rewards)
    results = env.unwrapped.simulation.results()
    metrics = results["metrics"]
    expected = (
        2 * metrics["served_s"].sum() - 0.003 * 45 * (metrics["active"] * metrics["active_delay_ms"]).sum()
    ) / 60
    assert earned == pytest.approx(float(expected)) and earned > 0
    assert reward.total(results).item() == pytest.approx(earned)


def test_where_nothing_moves_a_request_earns_its_whole_life_at_once():
    env = make({"window.duration": "4m", "workload.arrivals_per_slot": 10}, "paper")
    rewards = play(env, lambda observation, mask: 0, seed=1).rewards
    simulation, expected = leoplace.Simulation("paper", {"window.duration": "4m", "workload.arrivals_per_slot": 10}), []
    while not simulation.done:
        slots_left = 4 - simulation.slot
        placed = simulation.step(leoplace.learning.as_algorithm(lambda observation, mask: 0)).placed
        expected += list(np.minimum(placed.requests.lifetime_slots, slots_left) * (1 - placed.delay_ms / 1000))
    assert rewards == pytest.approx(expected)


def test_foreseen_losses_are_charged_to_the_step_that_causes_them():
    """With short interruptions a slot's end has little left to correct: only where two losses overlap."""
    outcomes, metrics = outcomes_of(SMALL | {"interruptions.handover_ms": 20}, lambda observation, mask: mask.argmax())
    assert metrics["lost_motion_s"].sum() > 500
    lost_s = 0
    for outcome in outcomes:
        held_s = 60 * min(outcome.request.lifetime_slots, 6 - outcome.problem.slot)
        if outcome.proposal:
            foreseen_s = outcome.proposal["lost_motion_s"] if outcome.proposal["lasting_s"] < held_s else 0
            gained_s = held_s if outcome.problem.previous is None else -outcome.proposal["interruption_s"]
            assert outcome.served_s == pytest.approx(gained_s - foreseen_s, abs=0.1)
            lost_s += foreseen_s
    assert lost_s == pytest.approx(float(metrics["lost_motion_s"].sum()), abs=0.1)


def test_dropping_a_chain_takes_back_the_rest_of_its_life():
    kept, refuse = ACTIONS.index("kept"), ACTIONS.index("refuse")
    outcomes, metrics = outcomes_of(SMALL | SLOW_REPAIRS, lambda observation, mask: refuse if mask[kept] else 0)
    drops = [each for each in outcomes if each.problem.previous is not None and each.action == "refuse"]
    assert -sum(each.served_s for each in drops) == pytest.approx(float(metrics["lost_dropped_s"].sum()))
    assert len(drops) == metrics["dropped"].sum() > 0


def test_a_reward_of_ones_own_sees_every_slots_metrics():
    outcomes, metrics = outcomes_of(SMALL | POWER)
    seen = [slot["shadow_energy_wh"] for outcome in outcomes for slot in outcome.slots]
    assert seen == pytest.approx(metrics["shadow_energy_wh"].values.ravel()) and sum(seen) > 0


def test_a_weight_must_be_a_number():
    with pytest.raises(leoplace.InputError, match="delay is nan"):
        Reward(delay=np.nan)
