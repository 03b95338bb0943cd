"""Small results of every kind, made once."""

import json
import warnings

import pytest
from matplotlib.figure import Figure

import constellation
import leoplace
from leoplace.studies.paper import EXPERIMENTS

SMALL = {
    "runs": 3,
    "window.duration": "5m",
    "workload.arrivals_per_slot": 30,
    "constellation.memory_gb": 5,
    "ground.sites": 40,
    "algorithms": ["d-vnfp", "greedy"],
}


@pytest.fixture
def ax():
    return Figure().add_subplot()


@pytest.fixture(scope="session")
def run():
    return leoplace.run("iridium", SMALL, jobs=1)


@pytest.fixture(scope="session")
def compare():
    return leoplace.compare("iridium", SMALL, jobs=1)


@pytest.fixture(scope="session")
def sweep():
    vary = {"workload.arrivals_per_slot": [40, 10, 20], "algorithms": [["greedy"], ["d-vnfp", "greedy"]]}
    return leoplace.sweep("paper", {"runs": 2, "window.duration": "2m"}, vary=vary, jobs=1)


@pytest.fixture(scope="session")
def sites():
    places = [constellation.Site(name, lat, 30) for name, lat in (("a", 70), ("b", 0), ("c", -40))]
    return leoplace.sites("iridium", SMALL, candidates=places, shortlist=2, jobs=1)


@pytest.fixture(scope="session")
def paper():
    """Only the loads whose figures the paper states."""
    with pytest.MonkeyPatch.context() as patch:
        for name, loads in (("batch", [110, 290]), ("dynamic", [90, 290])):
            patch.setitem(EXPERIMENTS, name, {load: EXPERIMENTS[name][load] for load in loads})
        return leoplace.paper(1, jobs=1)


@pytest.fixture(scope="session")
def traced(tmp_path_factory):
    """Results in which service is lost in all four ways, with the requests and the stretches of their trace."""
    out = tmp_path_factory.mktemp("traced")
    changes = {
        "runs": 2,
        "window.duration": "8m",
        "window.warmup": 2,
        "workload.arrivals_per_slot": 120,
        "constellation.memory_gb": 12,
        "interruptions.handover_ms": 2000,
        "workload.classes": [{"name": "voice", "max_delay_ms": 70}, {"name": "$bulk$", "share": 2}],
    }
    with warnings.catch_warnings(action="ignore", category=leoplace.ResultWarning):
        results = leoplace.run("iridium", SMALL | changes, out=out, trace=True, report=False, jobs=1)
    with results:
        lines = ((out / name).read_text().splitlines() for name in ("requests.jsonl", "placements.jsonl"))
        yield results, *([json.loads(line) for line in each] for each in lines)


@pytest.fixture(scope="session")
def small():
    return SMALL
