"""A result file from someone else reads none of our files, and runs no code unannounced."""

import io
import shutil
import tomllib
from pathlib import Path

import h5py
import pytest
import tomli_w

import constellation
import leoplace
from tests.leoplace.small import run
from tests.leoplace.storage.folders import RELEASED, TINY, refused

HELPER = """
import sys
print("the helper ran", file=sys.stderr)
def mine(problem):
    return [None] * len(problem.requests)
"""
SITES = "name,lat,lon\nOslo,60,11\nLima,-12,-77\n"


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    folder = tmp_path_factory.mktemp("made")
    run(TINY, out=folder)
    return folder / "results.nc"


@pytest.fixture
def naming(made, here):
    """Makes theirs.nc, with a scenario in which these tables and keys are replaced."""
    Path("helper.py").write_text(HELPER)

    def naming(**changes):
        with h5py.File(shutil.copy(made, "theirs.nc"), "r+") as file:
            file.attrs["scenario"] = tomli_w.dumps(tomllib.loads(file.attrs["scenario"]) | changes)

    return naming


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.mark.parametrize("spec", ["helper.py:mine", "helper:mine"])
def test_code_is_named_before_it_runs(spec, naming, cli):
    naming(algorithms=[spec])
    done = cli("run", "theirs.nc", "--no-report")
    assert done.code == 0
    assert done.err.index(spec) < done.err.index("the helper ran")
    assert "[y/N]" not in done.err


@pytest.mark.parametrize(("answer", "runs"), [("y\n", True), ("\n", False), ("no\n", False), ("", False)])
def test_a_terminal_is_asked_first(answer, runs, naming, cli, monkeypatch):
    naming(algorithms=["helper.py:mine"])
    monkeypatch.setattr("sys.stdin", Terminal(answer))
    done = cli("run", "theirs.nc", "--no-report", "--force")
    assert ("the helper ran" in done.err, done.code) == (runs, 0 if runs else 2)


def test_code_in_the_sweep_table_counts_and_code_that_the_user_names_does_not(naming, cli, monkeypatch):
    monkeypatch.setattr("sys.stdin", Terminal())
    naming(sweep={"algorithms": [["helper.py:mine"]]})
    done = cli("sweep", "theirs.nc")
    assert (done.code, "the helper ran" in done.err) == (2, False)
    naming()
    assert cli("run", "theirs.nc", "--no-report", "--set", "algorithms=helper.py:mine").code == 0


def test_python_warns_first(naming, capsys):
    naming(algorithms=["helper.py:mine"])
    with pytest.warns(leoplace.ResultWarning, match="helper.py:mine"):
        run({}, "theirs.nc")


@pytest.mark.parametrize(
    ("command", "changes"),
    [
        ("run", {"ground": {"sites": "local"}}),
        ("run", {"ground": {"data_centers": {"file": "local"}}}),
        ("run", {"workload": {"requests": "local"}}),
        ("run", {"links": {"pairs": "local"}}),
        ("topology", {"constellation": {"orbits": "local"}}),
        ("topology", {"constellation": {"orbits": "celestrak:local"}}),
        ("sweep", {"sweep": {"ground.sites": ["local"]}}),
    ],
)
def test_an_input_that_it_does_not_carry_is_not_read(command, changes, naming, cli, monkeypatch):
    monkeypatch.setenv("LEOPLACE_CELESTRAK_URL", "not an address")
    Path("local").write_text(SITES)
    naming(**changes)
    assert refused(cli(command, "theirs.nc"), "local", "does not carry")


def test_an_input_that_the_user_names_is_read(naming):
    Path("local.csv").write_text(SITES)
    Path("fleet.tle").write_text(constellation.read_orbits("iridium-nominal").to_tle())
    naming(ground={"sites": "local.csv"})
    again = run({"ground.sites": "local.csv", "constellation.orbits": [Path("fleet.tle")]}, "theirs.nc")
    assert again["topology/site_name"].values.tolist()[:2] == ["Oslo", "Lima"]
    naming()
    swept = leoplace.sweep("theirs.nc", vary={"ground.sites": ["local.csv"]}, jobs=1)
    assert swept["arrived"].sum() > 0


def external_storage(group):
    group.create_dataset("extra", (4,), "u1", external=[("local", 0, 4)])


def external_link(group):
    group["extra"] = h5py.ExternalLink("other.nc", "/metrics/arrived")


def virtual_dataset(group):
    layout = h5py.VirtualLayout((2,), "i8")
    layout[:] = h5py.VirtualSource("other.nc", "/metrics/run", (2,))
    group.create_virtual_dataset("extra", layout)


def loop(group):
    group["extra"] = group.parent


@pytest.mark.parametrize("change", [external_storage, external_link, virtual_dataset, loop])
def test_data_that_is_kept_elsewhere_is_refused(change, cli):
    for name in ("results.nc", "requests.jsonl", "placements.jsonl"):
        shutil.copy(RELEASED / name, name)
    shutil.copy("results.nc", "other.nc")
    Path("local").write_text("mine")
    with h5py.File("results.nc", "r+") as file:
        change(file["metrics"])
    for command in ("export . --format csv", "report .", "audit .", "run results.nc"):
        assert refused(cli(*command.split()), "/metrics/extra points to data elsewhere"), command
