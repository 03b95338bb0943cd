"""What a command may replace: its own earlier files, others only with --force, and an input never."""

import os
import shutil
from pathlib import Path

import pytest

import constellation
import leoplace
from leoplace.reporting.charts import charts_of, may_be_drawn
from leoplace.storage.ownership import MANIFEST
from leoplace.storage.publishing import staging
from tests.leoplace.small import sets
from tests.leoplace.storage.folders import RELEASED, RUN, TINY, contents, refused

SITES = "name,lat,lon\nOslo,60,11\nLima,-12,-77\n"
CODE = "from sibling import nothing\ndef mine(problem):\n    return nothing(problem)\n"


@pytest.fixture
def no_simulating(monkeypatch):
    monkeypatch.setattr("leoplace.execution.tasks.Task.run", lambda *_, **__: pytest.fail("it simulated"))


@pytest.fixture
def inputs(here):
    Path("sites.csv").write_text(SITES)
    Path("my.toml").write_text("seed = 3\n")
    Path("mine.py").write_text(CODE)
    Path("sibling.py").write_text("def nothing(problem):\n    return [None] * len(problem.requests)\n")
    Path("orbits").mkdir()
    Path("orbits/fleet.tle").write_text(constellation.read_orbits("iridium-nominal").to_tle())
    shutil.copy(RELEASED / "requests.jsonl", here)
    Path("link.csv").symlink_to("sites.csv")
    Path("same").symlink_to(here, target_is_directory=True)


@pytest.mark.parametrize(
    "command",
    [
        "sites --set ground.sites=sites.csv --grid 90 --out .",
        "sites --set ground.sites=link.csv --grid 90 --out same",
        "sites --candidates sites.csv --out orbits/..",
        "run --set workload.requests=requests.jsonl --set runs=2 --trace --out .",
        "topology my.toml --out my.toml",
        "topology --set constellation.orbits=orbits --out orbits/fleet.tle",
        "topology --set workload.requests=requests.jsonl --out requests.jsonl",
        "topology --set algorithms=mine.py:mine --out mine.py",
        "init my.toml --out same/my.toml",
        "init --set ground.sites=sites.csv --out sites.csv",
    ],
)
def test_not_even_force_replaces_an_input(command, inputs, cli, no_simulating):
    before = contents(".")
    assert refused(cli(*command.split(), "--set", "window.duration=10m", "--force"), "is an input")
    assert contents(".") == before


def test_the_inputs_of_every_point_and_all_of_an_algorithm_s_code_are_kept(inputs, cli, no_simulating):
    Path("summary.csv").write_text(SITES)
    assert refused(cli("sweep", "--vary", "ground.sites=sites.csv,summary.csv", "--out", ".", "--force"), "is an input")
    os.link("sibling.py", "orbits/summary.csv")
    assert refused(cli("run", "--set", "algorithms=mine.py:mine", "--out", "orbits", "--force"), "is an input")


@pytest.mark.parametrize("name", ["report.html", "summary.csv", "results.nc", "figures/delay.png", "placements.jsonl"])
def test_someone_else_s_file_is_refused_before_simulating(name, cli, no_simulating):
    Path("figures").mkdir()
    Path(name).write_text("mine")
    assert refused(cli("run", *sets(TINY), "--trace", "--out", "."), name, "--force")
    assert contents(".") == {name: b"mine"}


def test_force_replaces_what_is_in_the_way_and_nothing_else(cli, monkeypatch):
    monkeypatch.setattr(
        "leoplace.reporting.figures.charts_of",
        lambda results: [each for each in charts_of(results) if each.name == "delay"],
    )
    Path("figures").mkdir()
    for name in ("report.html", "summary.csv", "figures/delay.png", "figures/photo.png", "notes.txt"):
        Path(name).write_text("mine")
    assert cli("run", *sets(TINY), "--out", ".", "--force").code == 0
    assert {name for name, data in contents(".").items() if data == b"mine"} == {"figures/photo.png", "notes.txt"}
    assert cli(*RUN, "--out", ".").code == 0
    Path("report.html").write_text("mine")
    assert refused(cli("report", "."), "report.html")


def test_our_own_results_are_replaced_until_the_user_edits_one(cli):
    assert cli(*RUN, "--trace").code == 0
    untraced = cli(*RUN, "--set", "seed=2")
    assert untraced.out.splitlines()[-1] == "In results: results.nc, summary.csv"
    assert cli("run", "results/results.nc", "--trace", "--no-report").code == 0
    with open("results/summary.csv", "a") as file:
        file.write("my own row\n")
    assert refused(cli(*RUN), "summary.csv", "has changed")


def test_a_released_folder_needs_no_flag_unless_a_file_in_it_is_the_user_s(cli):
    for folder in ("ours", "theirs"):
        shutil.copytree(RELEASED, folder)
    assert cli(*RUN, "--out", "ours").code == 0
    assert cli(*RUN, "--out", "ours", "--trace").code == 0  # the trace was remembered
    Path("theirs/compare/summary.csv").write_text("algorithm,runs\nmine,1\n")
    assert refused(cli(*RUN, "--out", "theirs/compare"), "summary.csv")


@pytest.mark.parametrize("damage", ["", "[]", '{"sha256": {"summary.csv": 5}}'])
def test_a_damaged_manifest_vouches_for_nothing(damage, cli):
    Path(MANIFEST).write_text(damage)
    Path("summary.csv").write_text("mine")
    assert refused(cli(*RUN, "--out", "."), "summary.csv")


def test_a_publication_that_was_killed_half_way_can_be_repeated(here):
    def publish(text):
        with staging(here) as stage:
            (stage / "table.tex").write_text(text)

    publish("first")
    publish("second")
    Path("table.tex").write_text("first")
    publish("third")
    assert Path("table.tex").read_text() == "third"


def test_topology_replaces_geometry_but_not_results(cli):
    assert cli("topology", *sets(TINY)).code == 0
    assert cli("topology", "topology.nc", "--set", "window.duration=3m").code == 0
    shutil.copy(RELEASED / "results.nc", ".")
    assert refused(cli("topology", *sets(TINY), "--out", "results.nc"), "leoplace run", "--force")
    assert refused(cli("topology", "results.nc", "--out", "results.nc", "--force"), "is an input")
    assert set(contents(".")) == {"topology.nc", "results.nc"}


def test_export_replaces_only_its_own_files_those_of_the_first_release_included(cli):
    export = ["export", RELEASED / "results.nc", "--format", "csv", "--out", "."]
    Path("metrics.csv").write_bytes(b"algorithm,run,slot,time,arrived,on_edge\r\n")
    assert cli(*export).code == 0
    assert cli(*export, "--slot", "0").code == 0
    Path("metrics.csv").write_text("mine")
    assert refused(cli(*export), "metrics.csv", "--force")
    assert cli(*export, "--force").code == 0
    assert Path("metrics.csv").read_text() != "mine"


def test_fetch_replaces_only_its_own_file(cli, here, monkeypatch):
    cached = here / "cache"
    monkeypatch.setattr(constellation, "fetch", lambda group: constellation.Download(cached, from_cache=False))
    for day in ("[1]", "[2]"):
        cached.write_text(day)
        assert cli("fetch", "oneweb").code == 0
        assert Path("oneweb.json").read_text() == day
    Path("oneweb.json").write_text("last year's")
    assert refused(cli("fetch", "oneweb"), "oneweb.json", "--force")
    assert cli("fetch", "oneweb", "--force").code == 0


@pytest.mark.parametrize("file", ["results.nc", "compare", "sweep", "sites", "paper"])
def test_every_figure_s_name_is_foreseen(file):
    with leoplace.open_results(RELEASED / file) as results:
        kind = results.attrs["kind"]
        assert [chart.name for chart in charts_of(results) if not may_be_drawn(chart.name, kind)] == []
    assert not may_be_drawn("photo", kind)
