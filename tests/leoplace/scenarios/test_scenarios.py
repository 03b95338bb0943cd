import contextlib
import json
import subprocess
import sys
import threading
import tomllib
from datetime import UTC, datetime
from http.server import BaseHTTPRequestHandler, HTTPServer

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import constellation
import leoplace
from leoplace.scenarios.files import bundled_scenarios, to_toml
from leoplace.scenarios.key_errors import known_keys
from leoplace.scenarios.request_files import parse_requests
from leoplace.scenarios.site_names import SiteNames
from tests.leoplace.small import SMALL, sets

SHELL = {"pattern": "star", "planes": 6, "per_plane": 11, "phasing": 2, "altitude_km": 780, "inclination_deg": 86.4}


@pytest.mark.parametrize("name", bundled_scenarios())
def test_init_writes_the_same_scenario(name, cli, here):
    assert cli("init", name, "--out", "mine.toml").code == 0
    assert to_toml(leoplace.load_scenario("mine.toml")) == to_toml(leoplace.load_scenario(name))
    assert cli("init", name, "--out", "mine.toml").code == 2


def test_now_is_one_moment_in_a_study_and_a_word_in_a_scenario():
    scenario = leoplace.load_scenario(overrides=SMALL | {"window.start": "now", "algorithms": "greedy", "runs": 1})
    assert scenario.window.start == "now"
    before = datetime.now(UTC)
    results = leoplace.sweep(scenario, {"constellation.walker": SHELL}, vary={"seed": [1, 2]}, jobs=1)
    stored = tomllib.loads(results.attrs["scenario"])["window"]["start"]
    assert before <= datetime.fromisoformat(stored) <= datetime.now(UTC)
    assert results["time"].values[0] == np.datetime64(stored.removesuffix("Z"))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_scenarios_saved_on_windows(encoding, here):
    text = 'seed = 4\r\n[ground]\r\ndata_centers = [{ name = "Tromsø", lat_deg = 69.6, lon_deg = 19 }]\r\n'
    (here / "s.toml").write_bytes(text.encode(encoding))
    assert leoplace.load_scenario("s.toml").ground.data_centers[0].name == "Tromsø"


def test_paths_start_from_the_file_or_from_here(here):
    (here / "study").mkdir()
    (here / "study" / "s.toml").write_text('algorithms = ["a.py:f"]\n[ground]\nsites = "users.csv"\n')
    scenario = leoplace.load_scenario("study/s.toml", {"constellation.orbits": ["a.tle", "iridium-nominal"]})
    assert scenario.ground.sites == str(here / "study" / "users.csv")
    assert scenario.algorithms == [f"{here / 'study' / 'a.py'}:f"]
    assert scenario.constellation.orbits == [str(here / "a.tle"), "iridium-nominal"]


def test_setting_one_alternative_replaces_the_others():
    scenario = leoplace.load_scenario(
        "paper", {"constellation.orbits": "iridium-nominal", "workload.arrivals_per_slot": 9}
    )
    assert (scenario.constellation.graph, scenario.workload.batch) == (None, None)
    assert (
        leoplace.load_scenario("starlink-shell", {"constellation.walker.planes": 50}).constellation.walker.per_plane
        == 22
    )


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        (
            "[workload]\narrivals = 5",
            "s.toml line 2: unknown key workload.arrivals. Did you mean workload.arrivals_per_slot or",
        ),
        ("slot = '5s'", "Did you mean window.slot?"),
        ("\n\n[links]\nbandwidth_mbps = -1", "line 4: links.bandwidth_mbps = -1. Give 0 or more."),
        ("[links]\nbandwidth_mbps = nan", "finite"),
        ("runs = true", "runs = True. Give a whole number."),
        ("[window]\nslot = 60", 'such as "90s"'),
        ("[window]\nslot = '1ms'", '"100ms" to "1d"'),
        ("[window]\nduration = '30s'", "make 0 slots"),
        ("[window]\nduration = '9000d'", "limit of 5,000,000"),
        ("[window]\nstart = 'noon'", "noon"),
        ("[window]\nwarmup = 120", "leaves none"),
        ("[workload]\nbatch = 5\narrivals_per_slot = 5", "both arrivals_per_slot and batch"),
        ("[workload]\narrivals_per_slot = 1e12", "The limit is 2,000,000."),
        ("[workload]\ncpu = [2, 1]", "low ≤ high"),
        ("[workload]\nvnf_count_weights = [0]", "at least one positive"),
        ("[ground]\nsites = 10000000", "The limit is 100,000."),
        ("[ground]\nsites = 'none.csv'", "none.csv"),
        ("[ground]\ndata_centers = [{ name = 'x', lat = 1, lon_deg = 2 }]", "ground.data_centers.lat_deg"),
        ("[ground]\ndata_centers = [{ name = 'x', lat_deg = 139.7, lon_deg = 35 }]", "139.7"),
        ('[ground]\nsites = [{ name = "a\\u0000b", lat_deg = 1, lon_deg = 2 }]', "not text"),
        ("[constellation]\nwalker = { planes = 3 }", "constellation.walker.per_plane is missing"),
        ("[constellation]\nmotion = 'static'", "'moving' or 'frozen'"),
        ("[failures]\noutages = [{ satellite = 'Sputnik' }]", "no satellite in service is 'Sputnik'"),
        ("[failures]\noutages = [{ link = [1, 40] }]", "never linked"),
        ("algorithms = ['dvnfp']", "Did you mean d-vnfp?"),
        ("algorithms = ['greedy', 'greedy']", "twice"),
        ("[constellation]\norbits = iridium", "not valid TOML"),
        ("seed\u00a0= 2", "no-break space"),
        ("a = " + "[" * 5000, "nested too deeply"),
    ],
)
def test_bad_scenarios_get_a_clear_error_and_write_nothing(text, complaint, cli, here):
    (here / "s.toml").write_text(text, encoding="utf-8")
    done = cli("run", "s.toml")
    assert (done.code, done.out) == (2, "")
    assert complaint in done.err
    assert [path.name for path in here.iterdir()] == ["s.toml"]


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        (["run", "irridium"], "Did you mean iridium?"),
        (["run", "--set", "seed"], "KEY=VALUE"),
        (["run", "--set", "window.slots=3"], "--set: unknown key window.slots. Did you mean window.slot?"),
        (["run", "--set", "seed=abc"], "--set: seed = 'abc'"),
        (["run", "--jobs", "0"], "--jobs is 0"),
        (["run", "--set", "algorithms=optimal", "--set", "workload.batch=9000"], "variables"),
        (["sweep"], "Nothing to sweep"),
        (["sweep", "--vary", "seed=1,1"], "twice"),
        (["sweep", "--vary", "seed=1,x"], "seed = 'x'"),
        (["sites"], "either --candidates"),
        (["sites", "--grid", "0.01"], "limit"),
        (["sites", "paper", "--grid", "30"], "no geography"),
        (["inspect", "none.tle"], "none.tle"),
        (["report", "."], "no results.nc"),
    ],
)
def test_bad_arguments(arguments, complaint, cli):
    done = cli(*arguments)
    assert done.code == 2
    assert complaint in done.err


VALUES = st.recursive(
    st.booleans() | st.integers() | st.floats() | st.text(max_size=8) | st.dates(),
    lambda inner: (
        st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(["name", "planes", "x"]), inner, max_size=2)
    ),
    max_leaves=5,
)


@given(st.lists(st.tuples(st.sampled_from(list(known_keys())), VALUES), min_size=10, max_size=10))
def test_any_value_loads_or_is_an_input_error(settings):
    for key, value in settings:
        with contextlib.suppress(leoplace.InputError):
            assert to_toml(leoplace.load_scenario("iridium", {key: value}))


@given(st.binary(max_size=200))
def test_any_bytes_load_or_are_an_input_error(tmp_path_factory, content):
    path = tmp_path_factory.getbasetemp() / "any.toml"
    path.write_bytes(content)
    with contextlib.suppress(leoplace.InputError):
        assert leoplace.load_scenario(path).runs >= 1


REQUEST = {
    "id": 1,
    "slot": 0,
    "lifetime_slots": 1,
    "source": 0,
    "destination": 1,
    "cpu": [],
    "memory_gb": [],
    "compute_ms": [],
    "bandwidth_mbps": [1],
}


@given(st.lists(st.tuples(st.sampled_from([*REQUEST, "run", "max_delay_ms", "x"]), VALUES), min_size=10, max_size=10))
def test_any_request_loads_or_is_refused_by_its_line(changes):
    for key, value in changes:
        try:
            assert parse_requests(
                "\n" + json.dumps(REQUEST | {key: value}, default=str), "r.jsonl", SiteNames(["a", "b"], 2), 1, 1, 10**6
            ).text
        except leoplace.InputError as error:
            assert str(error).startswith("r.jsonl line 2: ")


def test_inspect(cli):
    assert "nominal design" in cli("inspect", "iridium-nominal").out
    fleet = json.loads(cli("inspect", "iridium-nominal", "--json", "--set", "constellation.exclude=[1]").out)
    assert (fleet["objects"], fleet["in_service"], fleet["left_out"][0]["catalog_number"]) == (66, 65, 1)
    assert json.loads(cli("inspect", "iridium-nominal", "--json", "--names", "* 2-*").out)["objects"] == 11


def test_a_dead_fleet_can_be_inspected_but_not_run(cli, here):
    (here / "dead.tle").write_text(constellation.read_orbits("iridium-nominal").to_tle().replace("\n1 ", " [-]\n1 "))
    assert "66 objects, 0 in service" in cli("inspect", "dead.tle").out
    assert "No satellite is in service" in cli("run", "--set", "constellation.orbits=dead.tle").err


@pytest.mark.filterwarnings("ignore::leoplace.ResultWarning")
def test_fetch_and_the_bundled_scenario_ask_once(cli, here, monkeypatch):
    elements, asked = constellation.read_orbits("iridium-nominal"), []
    keys = {
        "MEAN_MOTION": "mean_motion_rev_per_day",
        "ECCENTRICITY": "eccentricity",
        "INCLINATION": "inclination_deg",
    }
    keys |= {
        "RA_OF_ASC_NODE": "raan_deg",
        "ARG_OF_PERICENTER": "arg_perigee_deg",
        "MEAN_ANOMALY": "mean_anomaly_deg",
    }
    keys |= {"NORAD_CAT_ID": "catalog_number", "OBJECT_NAME": "name", "EPOCH": "epoch", "BSTAR": "bstar"}
    body = json.dumps(
        [{key: str(getattr(elements, name)[i]) for key, name in keys.items()} for i in range(66)]
    ).encode()

    class CelesTrak(BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            self.send_response(200)
            self.end_headers()
            self.wfile.write(body)

    with HTTPServer(("127.0.0.1", 0), CelesTrak) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        monkeypatch.setenv("LEOPLACE_CELESTRAK_URL", f"http://127.0.0.1:{server.server_port}")
        monkeypatch.setenv("LEOPLACE_CACHE_DIR", str(here / "cache"))
        fetched = cli("fetch", "iridium-NEXT", "--out", "today.json")
        ran = cli("run", "iridium-today", *sets(SMALL), "--no-report")
        server.shutdown()
    assert (fetched.code, ran.code, len(asked)) == (0, 0, 1)
    assert (here / "today.json").read_bytes() == body


def test_help_loads_no_scientific_library():
    check = "import sys, leoplace.cli; print({'numpy', 'pydantic', 'numba'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", check], capture_output=True, text=True).stdout == "set()\n"


@pytest.mark.skipif(sys.platform != "linux", reason="Other systems allow no such name.")
def test_a_path_that_results_cannot_record_is_refused(cli, here):
    (here / "caf\udce9.csv").write_text("name,lat,lon\nOslo,60,11\nLima,-12,-77\n")
    done = cli("run", "--set", "window.duration=1m", "--set", "ground.sites=caf\udce9.csv")
    assert done.code == 2
    assert "Rename that file" in done.err
    assert not (here / "results" / "results.nc").exists()
