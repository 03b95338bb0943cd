"""The operator's rules in a run: what algorithms see, and what the audit catches."""

import numpy as np
import pytest

import constellation
import leoplace
from leoplace.scenarios.input_files import Files
from leoplace.simulation.inputs import prepare
from leoplace.studies.screening_rules import possible_contacts
from tests.leoplace.auditing.traces import complaints
from tests.leoplace.small import command, run

pytestmark = pytest.mark.filterwarnings("ignore::leoplace.ResultWarning")

USERS = 20
SMALL = {
    "algorithms": ["d-vnfp"],
    "window.duration": "4m",
    "placement.lookahead_slots": 2,
    "workload.arrivals_per_slot": 25,
    "ground.sites": f"cities:{USERS}",
    "ground.min_elevation_deg": 0,
    "ground.gateways": "cities:30",
    "ground.data_centers": "cities:3",
    "ground.fibre_stretch": 1,
    "constellation.memory_gb": 6,
}
RULES = {"ground.access": "nearest", "ground.feeders": "nearest"}
FAILURES = {f"failures.{kind}_rate_per_day": 30 for kind in ("satellite", "link", "gateway")}


def first_problem(overrides):
    return leoplace.Simulation("iridium", SMALL | overrides).problem


def test_the_future_has_the_rules_and_no_failures():
    ruled = first_problem(RULES | FAILURES).future[1]
    free = first_problem({}).future[1]
    assert max(len(free.coverage(user)) for user in range(USERS)) > 1
    for user in range(USERS):
        seen = free.coverage(user)
        assert list(ruled.coverage(user)) == [min(seen, key=seen.get)]


def test_the_next_nearest_stands_in_for_one_that_has_failed():
    seen = first_problem({}).network
    user = max(range(USERS), key=lambda user: len(seen.coverage(user)))
    nearest, second, *_ = sorted(seen.coverage(user), key=seen.coverage(user).get)
    network = first_problem(RULES | {"failures.outages": [{"satellite": nearest + 1, "after": "0s"}]}).network
    assert list(network.coverage(user)) == [second]


def test_only_users_keep_clear_of_the_arc():
    free = first_problem({}).network
    clear = first_problem({"ground.arc_avoidance_deg": 20}).network
    changed = [site for site in free.sites if free.coverage(site) != clear.coverage(site)]
    assert changed and max(changed) < USERS


def test_a_frozen_run_keeps_one_network():
    simulation = leoplace.Simulation("iridium", SMALL | RULES | {"constellation.motion": "frozen"})
    first = simulation.problem.network
    simulation.step([None] * len(simulation.problem.requests))
    assert simulation.problem.slot == 1 and simulation.problem.network is first
    assert np.diff(first.contact_start[: USERS + 1]).max() == 1


def test_the_audit_passes_a_run_under_the_rules(tmp_path):
    more = {"algorithms": ["d-vnfp", "horizon"], "ground.arc_avoidance_deg": 10, "ground.access_delay_ms": 3}
    results = run(SMALL | RULES | FAILURES | more, out=tmp_path, trace=True, jobs=1)
    assert results["metrics/handovers"].sum() > 0
    assert leoplace.audit(tmp_path).violations == []


@pytest.mark.parametrize("failures", [{}, FAILURES], ids=["sound", "failing"])
def test_the_audit_catches_what_a_rule_forbids(failures, tmp_path):
    free = tmp_path / "free"
    run(SMALL | failures | {"window.duration": "1m"}, out=free, trace=True, jobs=1)
    for key, thing in (("access", "site"), ("feeders", "gateway")):
        said = complaints(free, lambda trace, key=key: trace.set_key("ground", **{key: "nearest"}), tmp_path)
        assert any(f"cover {thing}" in line and f'ground.{key} = "nearest"' in line for line in said.splitlines())


def test_screening_keeps_what_some_candidate_could_use():
    few = {"ground.sites": 1, "ground.data_centers": [], "ground.gateways": "cities:2", "links.enabled": False}
    inputs = prepare(leoplace.load_scenario("iridium", few | RULES), Files())
    user, own, candidate = range(3)
    rows = {
        (user, 0, 2.0): True,  # Nearer than any with a way on, which a candidate may give it.
        (user, 1, 3.0): True,
        (user, 2, 4.0): False,
        (own, 1, 5.0): True,
        (own, 2, 5.0): True,
        (candidate, 0, 9.0): True,
        (candidate, 1, 4.0): True,
        (candidate, 2, 6.0): False,
    }
    contacts = tuple(map(np.array, zip(*rows, strict=True)))
    kept = possible_contacts(inputs.scenario.ground, inputs.geometry, range(2, 3), np.zeros(0, bool), contacts)
    assert kept.tolist() == list(rows.values())


def test_a_run_and_inspect_say_who_is_on_station(tmp_path, capsys):
    shells = [constellation.Walker("delta", 12, 20, 1, 550, 53), constellation.Walker("delta", 21, 1, 1, 400, 70)]
    path = tmp_path / "fleet.tle"
    path.write_text(constellation.Fleet.from_walker(shells).catalogue.to_tle())
    for service, count, warned in (("shells", 240, 1), ("on-station", 261, 0)):
        chosen = {"constellation.orbits": path, "constellation.service": service}
        inputs = prepare(leoplace.load_scenario("iridium", chosen), Files())
        assert inputs.geometry.satellite_count == count
        assert (
            sum(each.startswith("21 satellites") and "constellation.service" in each for each in inputs.warnings)
            == warned
        )
        said = command(capsys, "inspect", path, "--set", f"constellation.service={service}").out
        assert f"{count} in service" in said and ("21 are on station" if warned else "21 are in service only") in said
