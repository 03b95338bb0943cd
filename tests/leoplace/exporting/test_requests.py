"""requests.csv, against the run's own metrics and a case worked by hand."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

import leoplace
from tests.leoplace.small import TIGHT, run

pytestmark = pytest.mark.filterwarnings("ignore::leoplace.ResultWarning")

PROMISED = "algorithm,run,request,class,outcome,delay_ms,wanted_s,served_s,handovers,migrations"
BUSY = TIGHT | {
    "runs": 2,
    "algorithms": ["d-vnfp", "greedy"],
    "workload.classes": [{"name": "=video"}, {"name": 'a, "b"', "max_delay_ms": 120}],
    "interruptions.restart_s": 5,
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    out = tmp_path_factory.mktemp("traced")
    run(BUSY, out=out, trace=True).close()
    return out


def test_the_columns_add_up_to_the_metrics(folder):
    table = pd.read_csv(*leoplace.export(folder, "requests"))
    assert ",".join(table.columns[:11]) == f"{PROMISED},dropped"
    assert set(table["class"]) == {"'=video", 'a, "b"'}
    with leoplace.open_results(folder) as results:
        metrics = results["metrics"].to_dataset().load()
    outcomes = pd.get_dummies(table["outcome"]).rename(columns={"edge": "on_edge", "cloud": "in_cloud"})
    totals = table.join(outcomes).groupby(["algorithm", "run"]).sum(numeric_only=True).to_xarray()
    for name in ("on_edge", "in_cloud", "local", "dropped", "wanted_s", "served_s", "handovers", "migrations"):
        assert totals[name].sum() > 0
        assert totals[name].values == pytest.approx(metrics[name].sum("time").values, rel=1e-9), name
    delay_ms = table.groupby(["algorithm", "run", "slot"])["delay_ms"].mean().to_xarray()
    assert delay_ms.values == pytest.approx(metrics["delay_ms"].values, rel=1e-9)
    in_one_slot = pd.read_csv(*leoplace.export(folder, "requests", slot=2))
    assert len(in_one_slot) == metrics["arrived"][:, :, 2].sum()


def test_a_request_wants_its_lifetime_within_the_window(tmp_path):
    chain = {"source": 0, "destination": 1, "cpu": [], "memory_gb": [], "compute_ms": [], "bandwidth_mbps": [1]}
    requests = [
        chain | {"id": 7, "slot": 1, "lifetime_slots": 9},
        chain | {"id": 8, "slot": 0, "lifetime_slots": 2, "bandwidth_mbps": [1e9]},
    ]
    (tmp_path / "mine.jsonl").write_text("\n".join(map(json.dumps, requests)))
    settings = {"workload.requests": tmp_path / "mine.jsonl", "window.duration": "4m", "runs": 1}
    run(settings | {"algorithms": ["greedy"]}, "paper", out=tmp_path, trace=True)
    table = pd.read_csv(*leoplace.export(tmp_path, "requests"))
    shown = table[["request", "outcome", "wanted_s", "served_s"]].values.tolist()
    assert shown == [[8, "local", 120, 0], [7, "edge", 180, 180]]
    assert table["delay_ms"].isna().tolist() == [True, False]


def test_no_requests_leave_the_heading(tmp_path):
    run({"workload.batch": 0, "runs": 1}, "paper", out=tmp_path, trace=True)
    assert leoplace.export(tmp_path, "requests")[0].read_text().startswith(PROMISED)


def test_a_released_trace_has_all_but_the_service(tmp_path):
    table = pd.read_csv(*leoplace.export(Path(__file__).parents[2] / "stored/version-1", "requests", out=tmp_path))
    assert table["served_s"].isna().tolist() == (table["outcome"] != "local").tolist()
    assert table["handovers"].sum() > 0


def test_a_trace_that_is_cut_short_or_missing_is_refused(folder, tmp_path):
    placements = shutil.copytree(folder, tmp_path / "copy") / "placements.jsonl"
    placements.write_text("".join(placements.read_text().splitlines(keepends=True)[:-1]))
    with pytest.raises(leoplace.InputError, match="but the trace has"):
        leoplace.export(tmp_path / "copy", "requests")
    placements.unlink()
    with pytest.raises(leoplace.InputError, match=r"no placements\.jsonl.*--trace"):
        leoplace.export(tmp_path / "copy", "requests")
