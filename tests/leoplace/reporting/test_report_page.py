"""The page, driven in headless Chromium from a file."""

import os
import shutil

import numpy as np
import pytest

import leoplace
from constellation.geometry.earth import geodetic
from leoplace.reporting import figures
from leoplace.reporting.charts import charts_of

pytestmark = pytest.mark.filterwarnings("ignore::leoplace.ResultWarning")

MARKUP = "</script><img src=x onerror=alert(1)>"
SITES = {MARKUP: (10, 20), "$x^$": (-30, -60), "<!--<script> 東京\x07": (35, 140)}
OFFLINE = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
]
PICTURE = "document.getElementById('map').toDataURL()"


@pytest.fixture(scope="module")
def browser():
    chromium = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
    if chromium is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("no Chromium on PATH, so the page is not driven")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=OFFLINE)


@pytest.fixture(scope="module", autouse=True)
def one_chart():
    """Charts take most of a report's time, and these tests are of the map."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(figures, "charts_of", lambda results: charts_of(results)[:1])
        yield


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    out = tmp_path_factory.mktemp("page")
    settings = {
        "window.duration": "12m",
        "workload.arrivals_per_slot": 60,
        "workload.mean_lifetime_slots": 6,
        "algorithms": ["d-vnfp", "greedy"],
        "ground.sites": [{"name": name, "lat_deg": lat, "lon_deg": lon} for name, (lat, lon) in SITES.items()],
    }
    leoplace.run("iridium", settings, out=out, jobs=1).close()
    return out


@pytest.fixture
def visit(browser):
    """Opens a folder's report. Any error, dialog or request for another file fails the test."""
    page, trouble, opened = browser.new_page(viewport={"width": 1280, "height": 900}), [], []
    page.on("pageerror", trouble.append)
    page.on("console", lambda message: message.type == "error" and trouble.append(message.text))
    page.on("dialog", lambda dialog: (trouble.append(dialog.message), dialog.dismiss()))
    page.on("request", lambda request: request.url in opened or trouble.append(request.url))

    def open_report(folder):
        opened.append((folder / "report.html").as_uri())
        page.goto(opened[-1])
        return page

    yield open_report
    page.close()
    assert trouble == []


@pytest.fixture
def page(visit, folder):
    return visit(folder)


def tip_at(page, lat_deg, lon_deg):
    width = page.locator("#map").bounding_box()["width"]
    page.locator("#map").hover(position={"x": (lon_deg + 180) * width / 360, "y": (90 - lat_deg) * width / 360})
    return page.locator("#tip").text_content().splitlines()


def test_every_control_changes_the_picture(page):
    pictures = [page.evaluate(PICTURE)]
    for act in (
        lambda: page.locator("input[type=range]").fill("6"),
        lambda: page.select_option("#algorithm", "greedy"),
        lambda: page.uncheck("#footprints"),
        lambda: page.uncheck("#links"),
        lambda: page.uncheck("#sites"),
        lambda: page.select_option("#projection", "poles"),
        lambda: page.select_option("#chain", index=1),
    ):
        act()
        pictures.append(page.evaluate(PICTURE))
    assert len(set(pictures)) == len(pictures)


def test_play_advances_until_the_slider_is_taken(page):
    page.click("#play")
    page.wait_for_function("document.getElementById('slider').valueAsNumber > 0")
    page.locator("#slider").fill("9")
    assert page.text_content("#play") == "Play"
    assert page.text_content("#clock") == "Slot 9 · 2026-01-01 00:09:00 UTC"


def test_names_show_as_text(page):
    assert [tip_at(page, *place)[0] for place in SITES.values()] == [MARKUP, "$x^$", "<!--<script> 東京\\x07"]
    assert MARKUP in page.text_content("#chain")
    assert MARKUP in page.text_content("details")
    assert page.locator("img").count() == 0


def test_a_satellite_is_drawn_where_the_results_have_it(page, folder):
    with leoplace.open_results(folder) as results:
        lat_deg, lon_deg, _ = geodetic(results["topology/position_ecef_km"][5].values)
        loads = results["view/satellite_load"][1, 5].values
        satellite = np.argmax(np.where(abs(lat_deg) < 70, loads, -1))
        name = results["topology/satellite_name"].values[satellite]
    page.locator("#slider").fill("5")
    page.select_option("#algorithm", "greedy")
    page.uncheck("#sites")
    shown, about, _ = tip_at(page, float(lat_deg[satellite]), float(lon_deg[satellite]))
    assert shown == name
    assert float(about.split()[1].rstrip("%")) == pytest.approx(100 * loads[satellite], abs=1)


def test_a_chain_is_followed_through_its_handovers(page):
    page.select_option("#chain", index=1)
    stretches = page.locator("#story li").all_text_contents()
    assert page.text_content("#story .now") == stretches[0]
    assert "handover" in stretches[1]
    page.locator("#slider").fill(stretches[1].split()[1].split("–")[0])
    assert page.text_content("#story .now") == stretches[1]


def test_nothing_streaks_across_the_map(page):
    """Links are short, so away from the poles no drawn segment spans much of the width."""
    longest = page.evaluate("""() => {
        let last, longest = 0;
        const { moveTo, lineTo } = Path2D.prototype;
        const { clientWidth, clientHeight } = document.getElementById("map");
        Path2D.prototype.moveTo = function (x, y) { last = x; moveTo.call(this, x, y); };
        Path2D.prototype.lineTo = function (x, y) {
            if (Math.abs(y / clientHeight - 0.5) < 0.45) longest = Math.max(longest, Math.abs(x - last));
            last = x;
            lineTo.call(this, x, y);
        };
        const slider = document.getElementById("slider");
        for (let frame = 0; frame <= slider.max; frame++) {
            slider.value = frame;
            slider.dispatchEvent(new Event("input"));
        }
        return longest / clientWidth;
    }""")
    assert 0 < longest < 0.1


def test_the_page_fits_a_phone(page):
    page.set_viewport_size({"width": 360, "height": 740})
    page.select_option("#chain", index=1)
    assert page.evaluate("document.documentElement.scrollWidth") == 360


def test_the_fixed_graph_is_a_diagram(visit, tmp_path):
    leoplace.run("paper", {"runs": 1, "algorithms": ["d-vnfp", "greedy"]}, out=tmp_path, jobs=1).close()
    page = visit(tmp_path)
    first = page.evaluate(PICTURE)
    page.select_option("#algorithm", "greedy")
    assert page.evaluate(PICTURE) != first
    assert tip_at(page, -20, 0) == ["data center", "Data center · 2 satellites in view"]
    assert page.locator("#projection").is_hidden()
