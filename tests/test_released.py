"""What has been released keeps working: stored files, signatures, flags, keys and numbers.

stored/version-1 was written by release 0.1.0, and stored/release-0.2.0 by that release, with scripts/pin_release.py.
Add to them; never regenerate them.
"""

import csv
import functools
import inspect
import json
import shutil
from pathlib import Path

import numpy as np
import pytest
import typer
import xarray as xr

import constellation
import leoplace
import leoplace.learning
import placement
from leoplace.cli import app
from leoplace.scenarios.key_errors import known_keys
from leoplace.storage.result_files import stored_scenario
from leoplace.storage.trust import NamedByUser, refuse_namesakes

STORED = Path(__file__).parent / "stored" / "version-1"
RELEASES = {"0.1.0": STORED, "0.2.0": STORED.with_name("release-0.2.0")}


def pinned(release, name):
    return json.loads((RELEASES[release] / f"{name}.json").read_text())


NUMBERS = {f"{release} {name}": case for release in RELEASES for name, case in pinned(release, "numbers").items()}
PACKAGES = {package.__name__: package for package in (constellation, placement, leoplace)}
STUDIES = {
    "run": ("results.nc", {"algorithm"}),
    "compare": ("compare/compare.nc", {"algorithm", "motion"}),
    "sweep": ("sweep/sweep.nc", {"workload.arrivals_per_slot", "workload.arrivals_per_s", "algorithm"}),
    "sites": ("sites/sites.nc", {"candidate", "algorithm"}),
    "paper": ("paper/paper.nc", {"experiment", "load", "algorithm"}),
}

STORED_STUDIES = [(release, kind) for release in RELEASES for kind in STUDIES if (release, kind) != ("0.2.0", "paper")]

pytestmark = pytest.mark.filterwarnings("ignore::leoplace.ResultWarning")


@pytest.fixture
def stored(tmp_path, release):
    return shutil.copytree(RELEASES[release], tmp_path / "stored")


@pytest.mark.parametrize("release", RELEASES)
def test_released_names_keep_their_parameters_in_order_with_their_defaults(release):
    for name, released in pinned(release, "signatures").items():
        package, *path = name.split(".")
        assert path[0] in [*PACKAGES[package].__all__, "learning"], name
        thing = functools.reduce(getattr, path, PACKAGES[package])
        if released is None:
            continue
        now = inspect.signature(thing).parameters
        for position, (parameter, kind, default) in enumerate(released):
            assert now[parameter].kind.name == kind, (name, parameter)
            assert kind == "KEYWORD_ONLY" or list(now)[position] == parameter, (name, parameter)
            if default is not None:
                assert now[parameter].default is not inspect.Parameter.empty, (name, parameter)
                assert default in ("...", repr(now[parameter].default)), (name, parameter)
        added = now.keys() - {parameter for parameter, _, _ in released}
        assert not [each for each in added if now[each].default is inspect.Parameter.empty], name


@pytest.mark.parametrize("release", RELEASES)
def test_released_flags_and_keys_are_still_there(release):
    names = pinned(release, "flags-and-keys")
    commands = typer.main.get_command(app).commands
    now = {name: {flag for each in command.params for flag in each.opts} for name, command in commands.items()}
    now["scenario keys"] = set(known_keys())
    assert {name: set(released) - now[name] for name, released in names.items()} == {name: set() for name in names}


@pytest.mark.parametrize("name", NUMBERS)
def test_every_algorithm_but_horizon_keeps_its_numbers(name, request):
    case = NUMBERS[name]
    overrides = {"algorithms": ["d-vnfp", "viterbi", "greedy"]} | case["overrides"]
    if "constellation.orbits" in overrides:
        overrides["constellation.orbits"] = request.getfixturevalue("data") / overrides["constellation.orbits"]
    found = leoplace.run(case["scenario"], overrides, jobs=1)["summary"]
    for measure, released in case["summary"].items():
        np.testing.assert_allclose(found[measure], np.array(released, float), rtol=1e-11, err_msg=measure)


@pytest.mark.parametrize(("release", "kind"), STORED_STUDIES)
def test_a_stored_study_is_reported_and_exported(kind, stored, monkeypatch):
    # Every chart is still drawn, for the page. Its copies as PNG and PDF don't depend on the file's release.
    monkeypatch.setattr("leoplace.reporting.figures._save", lambda figure, path, **options: path.touch())
    path = stored / STUDIES[kind][0]
    assert "Delay" in leoplace.write_report(path).read_text(encoding="utf-8")
    (table,) = leoplace.export(path, "csv")
    assert {"arrived", "delay_ms"} <= set(table.read_text(encoding="utf-8").partition("\n")[0].split(","))


@pytest.mark.parametrize(("release", "kind"), [each for each in STORED_STUDIES if each[1] != "run"])
def test_a_stored_study_has_the_summary_that_was_written_beside_it(release, kind):
    file, dimensions = STUDIES[kind]
    with leoplace.open_results(RELEASES[release] / file) as results:
        summary = leoplace.summary(results)
    for row in csv.DictReader((RELEASES[release] / kind / "summary.csv").read_text(encoding="utf-8").splitlines()):
        found = summary.sel({name: summary[name].dtype.type(row[name]) for name in dimensions & row.keys()})
        for measure in ("placed_share", "delay_ms", "delay_ms_ci95", "handovers"):
            assert float(found[measure]) == pytest.approx(float(row[measure] or "nan"), nan_ok=True)


@pytest.mark.parametrize("release", RELEASES)
@pytest.mark.parametrize("file", ["results.nc", "topology/topology.nc"])
@pytest.mark.parametrize("format", ["graphml", "geojson", "czml", "hypatia"])
def test_stored_geometry_is_exported(file, format, stored):
    assert all(path.stat().st_size for path in leoplace.export(stored / file, format))


@pytest.mark.parametrize("release", RELEASES)
def test_a_stored_trace_passes_the_audit_and_replays(stored):
    assert leoplace.audit(stored).passed
    assert leoplace.load_scenario(stored / "scenario.toml").window.duration == "4m"
    again = leoplace.run(stored / "results.nc", {"workload.requests": stored / "requests.jsonl"})
    xr.testing.assert_allclose(
        again["metrics/delay_ms"].drop_vars("run_start"),
        xr.load_dataset(stored / "results.nc", group="metrics").delay_ms.drop_vars("run_start", errors="ignore"),
    )


@pytest.mark.parametrize("release", RELEASES)
@pytest.mark.parametrize(
    ("kind", "options"), [("compare", {}), ("sweep", {}), ("sites", {"grid": 60, "shortlist": 3, "choose": 2})]
)
def test_a_stored_study_runs_again_into_its_own_folder(kind, options, stored):
    path = stored / STUDIES[kind][0]
    before = xr.load_dataset(path)["delay_ms"]
    after = getattr(leoplace, kind)(path, out=path.parent, report=False, jobs=1, **options)["delay_ms"]
    if kind == "sites":  # the same figures for each candidate, in whatever order they now rank
        after = after.sel(candidate=before["candidate"], algorithm=before["algorithm"])
    np.testing.assert_allclose(after, before, rtol=1e-11)


@pytest.mark.parametrize("release", RELEASES)
def test_stored_geometry_is_worked_out_again(release):
    path = RELEASES[release] / "topology" / "topology.nc"
    before, after = xr.load_dataset(path, group="topology"), leoplace.topology(path)["topology"]
    for name in ("position_ecef_km", "link_delay_ms", "contact_satellite", "contact_delay_ms"):
        np.testing.assert_allclose(after[name], before[name], rtol=1e-11)


@pytest.mark.parametrize(("release", "kind"), [("0.1.0", "run"), ("0.2.0", "run"), ("0.2.0", "sites")])
def test_a_stored_study_is_shown_with_its_finding(release, kind, capsys):
    with leoplace.open_results(RELEASES[release] / STUDIES[kind][0]) as results:
        leoplace.show(results)
    assert results.attrs["finding"].partition(". ")[0] in " ".join(capsys.readouterr().out.split())


def test_a_stored_function_is_not_taken_for_the_baseline_of_its_name():
    with leoplace.open_results(RELEASES["0.2.0"] / "results.nc") as stored:
        old = stored.copy()
        old.attrs["scenario"] = old.attrs["scenario"].replace('"d-vnfp"', '"random"')
        with pytest.raises(leoplace.InputError, match=r"0\.2\.0, so its algorithm 'random' was a user's own"):
            leoplace.run(old, jobs=1)
        scenario = stored_scenario(old)
    refuse_namesakes("old.nc", "0.2.0", scenario, NamedByUser({"algorithms": "greedy,random"}))
    refuse_namesakes("new.nc", leoplace.__version__, scenario, NamedByUser())
