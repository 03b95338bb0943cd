"""What a newcomer would type works, or fails in words; and nothing prints pages of arrays."""

import csv
import re
from pathlib import Path

import numpy as np
import pytest

import constellation
import leoplace
import placement
from leoplace.reporting import figures
from leoplace.storage.result_files import note_file
from tests.leoplace.learning.episodes import POWER

pytestmark = pytest.mark.filterwarnings("ignore::leoplace.ResultWarning")

TINY = {"window": {"duration": "2m"}, "ground.sites": 10, "workload.arrivals_per_slot": 5, "algorithms": ["greedy"]}
ORBITS = Path(__file__).parents[2] / "tle" / "iridium-nominal.tle"


@pytest.fixture(scope="module")
def unstored():
    return leoplace.run(TINY, jobs=1, topology=False)


def test_results_that_have_no_file_are_exported_reported_and_run_again(unstored, here, monkeypatch):
    (table,) = leoplace.export(unstored)
    arrived = [int(row["arrived"]) for row in csv.DictReader(table.read_text().splitlines())]
    assert arrived == unstored["metrics/arrived"].values.ravel().tolist()
    monkeypatch.setattr(figures, "charts_of", lambda results: [])
    assert leoplace.write_report(unstored) == Path("report/report.html")
    assert leoplace.summary("report")["arrived"].item() == sum(arrived)
    assert leoplace.run(unstored, jobs=1, topology=False)["metrics"].identical(unstored["metrics"])
    with pytest.raises(leoplace.InputError, match="no trace on disk"):
        leoplace.audit(unstored)


def test_results_know_their_file_until_another_takes_its_name(unstored, tmp_path):
    results = unstored.copy()
    (tmp_path / "results.nc").write_text("these")
    note_file(results, tmp_path / "results.nc")
    assert leoplace.export(results) == [tmp_path / "export/metrics.csv"]
    (tmp_path / "results.nc").write_text("later ones")
    with pytest.raises(leoplace.InputError, match="no trace on disk"):
        leoplace.audit(results)


@pytest.mark.parametrize(
    ("call", "start"),
    [
        (lambda: leoplace.run("iridium", {"seed": "x"}), "overrides: seed = 'x'."),
        (lambda: leoplace.run({"seed": "x"}), "the scenario: seed = 'x'."),
        (lambda: leoplace.run("iridium", "seed=1"), "overrides is 'seed=1'. Give a dictionary"),
        (lambda: leoplace.run(["greedy"]), "The scenario is ['greedy']."),
        (lambda: leoplace.run(TINY, jobs="2"), "jobs is '2'."),
        (lambda: leoplace.run(TINY, algorithms=lambda problem: 7), "Algorithm <lambda>, run 0, slot 0: "),
        (lambda: leoplace.sweep(TINY, vary="seed"), "vary is 'seed'."),
        (lambda: leoplace.sweep(TINY, vary={"seed": 1}), "vary seed: give a list"),
        (lambda: leoplace.summary(None), "None is not a result."),
        (lambda: leoplace.run(ORBITS), f"{ORBITS} holds orbits, not a scenario. Run it with: leoplace run --set "),
        (lambda: leoplace.run("celestrak:oneweb"), "celestrak:oneweb holds orbits, not a scenario."),
        (lambda: leoplace.run({"window.zzz": 1}), "the scenario: unknown key window.zzz. [window] has start, durat"),
        (lambda: leoplace.run({"deadline": 1}), "the scenario: unknown key deadline. Did you mean workload.max_del"),
        (lambda: leoplace.run({"windw.slot": 1}), "the scenario: unknown key windw.slot. Did you mean window.slot?"),
    ],
)
def test_an_error_in_python_names_python_s_arguments_briefly(call, start):
    with pytest.raises(leoplace.InputError, match=f"^{re.escape(start)}") as raised:
        call()
    assert len(str(raised.value).replace(str(ORBITS), "")) < 200


def test_the_libraries_take_one_thing_for_a_list_of_one():
    network = placement.paper_network()
    requests = placement.Workload().draw(1, network.sites)
    assert list(placement.place(network, requests[0])) == list(placement.place(network, requests))
    fleet = constellation.load(constellation.read_orbits(ORBITS))
    site = constellation.Site("Quito", -0.2, -78.5)
    assert fleet.snapshot(fleet.default_start, site).sites == (site,)
    assert constellation.footprint([7000, 0, 0], 30).equals(
        constellation.footprint([7000, 0, 0], constellation.GroundRules(30))
    )


def test_load_leaves_out_the_cpu_that_batteries_withhold():
    simulation = leoplace.Simulation(TINY, POWER | {"constellation.memory_gb": 1e6})
    idle = simulation.problem.free
    assert (idle.free_cpu < 96).all()
    assert not idle.satellite_load.any()
    placed = simulation.step("greedy").placed
    used = np.zeros(66)
    for request, where in zip(placed.requests, placed, strict=True):
        if where and where.hosts:
            np.add.at(used, list(where.hosts), request.cpu)
            idle.reserve(request, where)
    assert used.any()
    assert idle.copy().satellite_load == pytest.approx(used / 96)


def test_every_object_prints_in_a_few_lines():
    sites = constellation.cities(100)
    simulation = leoplace.Simulation(TINY, POWER | {"ground.sites": sites, "workload.arrivals_per_slot": 80})
    step = simulation.step("greedy")
    problem = simulation.problem
    fleet = constellation.load("iridium-nominal")
    sky = constellation.Sky(fleet, fleet.default_start, fleet.default_start)
    things = [simulation, step, step.report.service, step.report.energy, step.report.chains, simulation.step("greedy")]
    things += [problem, problem.network, problem.free, problem.power, simulation.inputs.scenario.ground]
    things += [fleet.shells[0], sky, next(sky.blocks(sky.start, sites)), constellation.SiteList(tuple(sites))]
    assert [repr(thing) for thing in things if len(repr(thing)) > 700 or " object at " in repr(thing)] == []
    assert repr(problem.network).startswith("<Network: 66 satellites, ")
