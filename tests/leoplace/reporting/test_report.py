"""What a report holds, and which files it may touch."""

import base64
import html
import json
import re
import shutil
import subprocess
import sys
import tomllib

import numpy as np
import pytest

import leoplace
from leoplace.reporting import figures, remove_report, scene, write_report
from leoplace.reporting.charts import charts_of
from leoplace.reporting.html_page import page_of
from leoplace.storage.ownership import MANIFEST

pytestmark = pytest.mark.filterwarnings("ignore::leoplace.ResultWarning")

SMALL = {
    "window.duration": "6m",
    "workload.arrivals_per_slot": 20,
    "ground.sites": 30,
    "algorithms": ["d-vnfp"],
}


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    out = tmp_path_factory.mktemp("report")
    leoplace.run("iridium", SMALL, out=out, jobs=1).close()
    return out


@pytest.fixture
def folder(made, tmp_path):
    return shutil.copytree(made, tmp_path / "copy")


@pytest.fixture
def one_chart(monkeypatch):
    monkeypatch.setattr(figures, "charts_of", lambda results: charts_of(results)[:1])


def contents(folder):
    return {str(path.relative_to(folder)): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def scene_in(page):
    return json.loads(re.search(r'type="application/json">(.*?)</script>', page)[1])


def test_the_page_leads_with_the_finding_and_ends_with_the_scenario(made):
    page = html.unescape((made / "report.html").read_text(encoding="utf-8"))
    with leoplace.open_results(made) as results:
        parts = [results.attrs["finding"], "<table", "<canvas", "Every measure", "<svg", "66 satellites"]
        parts += [results.attrs["scenario"], "leoplace run results.nc"]
    places = [page.index(part) for part in parts]
    assert places == sorted(places)
    assert "thinned" not in page
    identifiers = re.findall(r' id="([^"]+)"', page)
    assert len(identifiers) == len(set(identifiers))


def test_the_page_lists_just_the_keys_that_differ_from_the_defaults(made):
    listed = re.search(r'<pre id="differences">(.*?)</pre>', (made / "report.html").read_text(encoding="utf-8"), re.S)
    assert tomllib.loads(html.unescape(listed[1])) == {
        "algorithms": ["d-vnfp"],
        "ground": {"sites": 30},
        "window": {"duration": "6m", "start": "2026-01-01T00:00:00Z"},
        "workload": {"arrivals_per_slot": 20},
    }


def test_each_chart_is_linked_as_pdf_and_png(made):
    linked = set(re.findall(r'href="(figures/[^"]+)"', (made / "report.html").read_text(encoding="utf-8")))
    names = "lost_time", "served", "delay", "delay_distribution", "bandwidth", "split", "handovers"
    assert linked == {f"figures/{name}.{suffix}" for name in names for suffix in ("pdf", "png")}
    assert linked == {name for name in contents(made) if name.startswith("figures")}
    pdf = (made / "figures/delay.pdf").read_bytes()
    assert b"/Type3" not in pdf
    assert b"+DejaVuSans" in pdf


def test_the_result_file_alone_gives_the_same_map_and_figures(made, tmp_path, one_chart):
    shutil.copy(made / "results.nc", tmp_path)
    page = write_report(tmp_path).read_text(encoding="utf-8")
    assert scene_in(page) == scene_in((made / "report.html").read_text(encoding="utf-8"))
    assert contents(tmp_path / "figures").items() < contents(made / "figures").items()


def test_only_our_own_files_are_removed(folder):
    shutil.copy(folder / "figures/delay.pdf", folder / "figures/kept.pdf")
    (folder / "figures/split.png").write_text("the user's own")
    remove_report(folder)
    assert set(contents(folder)) == {MANIFEST, "results.nc", "summary.csv", "figures/kept.pdf", "figures/split.png"}
    (folder / "report.html").write_text("the user's own")
    remove_report(folder)
    assert (folder / "report.html").exists()


def test_an_emptied_figures_folder_goes_too(folder):
    remove_report(folder)
    assert sorted(path.name for path in folder.iterdir()) == [MANIFEST, "results.nc", "summary.csv"]


def test_a_new_report_leaves_no_stale_figure(folder, one_chart):
    write_report(folder)
    assert set(contents(folder / "figures")) == {"lost_time.pdf", "lost_time.png"}


def test_a_failure_leaves_the_old_report(folder, one_chart, monkeypatch):
    before = contents(folder)
    monkeypatch.setattr(scene, "MAX_BYTES", 0)
    with pytest.raises(ZeroDivisionError):
        write_report(folder)
    assert contents(folder) == before


def test_thinned_frames_keep_their_contacts_and_say_so(made, monkeypatch):
    monkeypatch.setattr(scene, "MAX_BYTES", 2000)
    with leoplace.open_results(made) as results:
        page, topology = page_of(results, "results.nc", []), results["topology"]
        at_center = (topology["contact_slot"] == 4) & (topology["contact_site"] == 30)
        expected = topology["contact_satellite"].values[at_center.values]
    data = scene_in(page)
    feeders = np.frombuffer(base64.b64decode(data["feeders"]), "<u4").reshape(-1, 2)
    assert "shows 3 of the 6 slots" in page
    assert data["slots"] == [0, 2, 4]
    assert sorted(feeders[slice(*data["feederStarts"][2:]), 1]) == sorted(expected)


def test_the_seam_lies_between_the_planes_that_have_no_links(made):
    with leoplace.open_results(made) as results:
        pole = scene_in(page_of(results, "results.nc", []))["seams"][0][0]
        view = results["view"]
        side, plane = view["position_ecef_km"].values[0] @ pole, view["plane"].values
        low = abs(view["position_ecef_km"].values[0, :, 2]) < 4000
        up = ~np.isnan(view["link_load"].values[0, 0])
        a, b = view["link_a"].values[up], view["link_b"].values[up]
    across = (side[a] * side[b] < 0) & low[a] & low[b]
    assert not across.any()
    assert {plane[np.argmin(np.where(low & (sign * side > 0), abs(side), np.inf))] for sign in (1, -1)} <= {
        0,
        5,
    }


def test_a_topology_file_has_no_report(tmp_path):
    leoplace.topology("paper", out=tmp_path / "sky.nc").close()
    with pytest.raises(leoplace.InputError, match=r"geometry alone.*leoplace run"):
        write_report(tmp_path / "sky.nc")


def test_importing_loads_no_heavy_library():
    code = "import sys, leoplace.reporting; print({'matplotlib', 'xarray'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
