"""The audit of gateways and fibre."""

from itertools import pairwise

import pytest

import leoplace
from tests.leoplace.auditing.traces import complaints
from tests.leoplace.small import SMALL, run

pytestmark = pytest.mark.filterwarnings("ignore::leoplace.ResultWarning")

SATELLITES = 66
GROUND = SMALL | {
    "algorithms": ["d-vnfp"],
    "workload.arrivals_per_slot": 30,
    "ground.sites": "cities:40",
    "ground.gateways": "cities:25",
    "ground.fibre_stretch": 1.1,
    "ground.feeder_bandwidth_mbps": 40,
    "constellation.memory_gb": 6,
    "links.bandwidth_mbps": 10,
    "failures.outages": [{"data_center": "Tempe", "after": "5m"}],
}
FAILURES = {f"failures.{kind}_rate_per_day": 30 for kind in ("gateway", "data_center")}


@pytest.fixture(scope="module")
def good(tmp_path_factory):
    folder = tmp_path_factory.mktemp("good")
    run(GROUND, out=folder, trace=True).close()
    return folder


@pytest.mark.parametrize(
    "more",
    [
        FAILURES | {"placement.repair": "reroute", "ground.access_delay_ms": 3, "runs": 2},
        {"links.enabled": False, "ground.data_center_antennas": False, "ground.gateway_min_elevation_deg": 5},
    ],
)
def test_every_heuristic_passes(more, tmp_path):
    algorithms = {"algorithms": ["d-vnfp", "viterbi", "greedy", "horizon"]}
    assert run(GROUND | algorithms | more, out=tmp_path, trace=True)["metrics/in_cloud"].sum() > 0
    assert leoplace.audit(tmp_path).violations == []


def over_fibre(trace):
    return trace.first(lambda each: any(min(hop) >= SATELLITES for path in each["paths"] for hop in pairwise(path)))


def landed(trace):
    """A chain in the cloud whose first leg ends at a gateway."""
    return trace.first(lambda each: each["data_center"] is not None and each["paths"][0][-1] >= SATELLITES)


def host_on_a_gateway(trace):
    placed = trace.first(lambda each: each["hosts"])
    placed["hosts"][0] = SATELLITES
    placed["paths"][0].append(SATELLITES)
    placed["paths"][1].insert(0, SATELLITES)


def from_the_far_side(trace):
    path = landed(trace)["paths"][0]
    at = next(k for k, node in enumerate(path) if node >= SATELLITES)
    path[at - 1] = (path[at - 1] + 5) % 11 + path[at - 1] // 11 * 11


def fail(trace, kind, site):
    for name, value in (("kind", kind), ("target", site), ("from_slot", 0)):
        trace.values(f"outages/outage_{name}")[0] = value


def fail_a_gateway(trace):
    fail(trace, 3, 41 + landed(trace)["paths"][0][-1] - SATELLITES)


TAMPERINGS = {
    "is attached to gateway 3": lambda t: t.placed[0]["paths"][0].insert(0, SATELLITES + 3),
    "VNF 0 is on gateway 0": host_on_a_gateway,
    "not lists of satellites and gateways": lambda t: t.placed[0]["paths"][0].insert(1, SATELLITES + 25),
    "does not cover gateway": from_the_far_side,
    "Mbps of 40, constraint (16)": lambda t: t.request(landed(t))["bandwidth_mbps"].__setitem__(0, 40.01),
    "by equations (18) to (23)": lambda t: t.set_key("ground", fibre_stretch=1.1001),
    "no fibre is in service between data center 40 and gateway": lambda t: fail(t, 2, 40),
    "no fibre is in service": fail_a_gateway,
    "site 41 is not a data center": lambda t: landed(t).update(data_center=41),
    "its end 41 is not a user's site": lambda t: t.request(t.placed[0]).update(source=41),
    "does not cover data center 40": lambda t: t.set_key("ground", data_center_antennas=False),
    "no link is up": lambda t: t.set_key("links", enabled=False),
}


def test_a_run_over_fibre_passes(good, tmp_path):
    assert complaints(good, lambda trace: (over_fibre(trace), landed(trace)), tmp_path) == ""


@pytest.mark.parametrize("complaint", TAMPERINGS)
def test_each_wrong_use_is_caught(good, complaint, tmp_path):
    assert complaint in complaints(good, TAMPERINGS[complaint], tmp_path)
