"""The page, driven in headless Chromium from a file."""

import json
import os
import shutil

import numpy as np
import pytest

import leoplace
from constellation.geometry.earth import geodetic
from leoplace.recording import map_frames
from leoplace.reporting import figures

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
        patch.setattr(figures, "charts_of", lambda results: [])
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
        lambda: page.uncheck("#feeders"),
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
    assert MARKUP in page.text_content("#scenario details")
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


def pixel_at(page, x, y):
    """The middle of the colours around a point, given in map widths, so that a line across it does not count."""
    script = """([x, y]) => {
        const map = document.getElementById("map");
        return [...map.getContext("2d").getImageData(x * map.width - 1, y * map.width - 1, 3, 3).data];
    }"""
    return np.median(np.reshape(page.evaluate(script, [x, y]), (-1, 4)), axis=0)[:3]


def colour_at(page, lat_deg, lon_deg):
    return pixel_at(page, (lon_deg + 180) / 360, (90 - lat_deg) / 360)


@pytest.fixture(scope="module")
def powered(tmp_path_factory):
    """At noon in Greenwich at the June solstice. No panels, and 120 W for a minute is 2% of a battery."""
    out = tmp_path_factory.mktemp("powered")
    settings = {
        "window.start": "2026-06-21T12:00Z",
        "window.duration": "6m",
        "workload.arrivals_per_slot": 0,
        "algorithms": ["greedy"],
        "ground.sites": [
            {"name": "city", "lat_deg": 5, "lon_deg": 45, "weight": 3},
            {"name": "town", "lat_deg": 5, "lon_deg": 65},
        ],
        "power": {"solar_w": 0, "battery_wh": 100, "base_w": 120, "cpu_w": 1},
        "constellation.servers": [
            {"names": "* 1-*", "cpu": 0, "memory_gb": 0},
            {"names": "* 2-*", "cpu": 384, "memory_gb": 448, "initial_charge": 0.2},
        ],
    }
    leoplace.run("iridium", settings, out=out, jobs=1).close()
    return out


def test_night_is_where_the_sun_is_down(visit, powered):
    page = visit(powered)
    for layer in ("#links", "#feeders", "#sites"):
        page.uncheck(layer)
    # All at sea: under the midnight sun and in the polar night, and on the equator either side of dawn and of dusk.
    day, night = [(82, 170), (2, -86), (2, 86)], [(-68, -35), (2, -94), (-3, 94)]
    assert min(colour_at(page, *each).sum() for each in day) > 2 * max(colour_at(page, *each).sum() for each in night)
    page.select_option("#projection", "poles")
    north_pole, north_pacific = pixel_at(page, 0.255, 0.245), pixel_at(page, 0.26, 0.05)
    south_pacific, south_atlantic = pixel_at(page, 0.74, 0.45), pixel_at(page, 0.74, 0.05)
    assert min(north_pole.sum(), south_atlantic.sum()) > 2 * max(north_pacific.sum(), south_pacific.sum())


def test_satellites_show_their_charge_and_their_servers(visit, powered):
    with leoplace.open_results(powered) as results:
        lat_deg, lon_deg, _ = geodetic(results["topology/position_ecef_km"][4].values)
        names, lit = results["topology/satellite_name"].values, results["topology/sunlit_share"][4].values
    page = visit(powered)
    page.locator("#slider").fill("4")

    def place(planes, sunlit):
        wanted = np.array([name.split()[-1][0] in planes for name in names]) & (lit == sunlit) & (abs(lat_deg) < 60)
        return float(lat_deg[wanted][0]), float(lon_deg[wanted][0])

    bare, large, usual = place("1", 1), place("2", 1), place("3456", 0)
    assert tip_at(page, *bare)[1].startswith("No server")
    assert tip_at(page, *large)[2:4] == ["Server of 384 vCPUs and 448 GB", "Charge 10% · in sunlight"]
    assert tip_at(page, *usual)[3] == "Charge 90% · in shadow"
    assert colour_at(page, *bare).sum() < 100 < colour_at(page, *large).sum() < 400 < colour_at(page, *usual).sum()
    page.select_option("#colour", "load")
    idle = colour_at(page, *usual).tolist()
    six_pixels_deg = 6.5 * 360 / 1100
    assert colour_at(page, large[0], large[1] + six_pixels_deg).tolist() == idle
    assert colour_at(page, usual[0], usual[1] + six_pixels_deg).tolist() != idle
    assert page.locator("#load-key").is_visible() and page.locator("#charge-key").is_hidden()


def test_a_users_site_has_its_share_of_the_weight(visit, powered):
    page = visit(powered)
    assert tip_at(page, 5, 45)[:2] == ["city", "User site · 75% of the weight"]
    four_pixels_deg = 4.2 * 360 / 1100
    assert colour_at(page, 5, 45 - four_pixels_deg).min() > 200 > colour_at(page, 5, 65 - four_pixels_deg).min()


def test_a_bent_pipe_chain_crosses_fibre(visit, tmp_path, monkeypatch):
    """With no links and no server, the only way is by the western gateway, the data center and the eastern one."""
    request = {"id": 0, "slot": 0, "source": 0, "destination": 1, "lifetime_slots": 1}
    request |= {"cpu": [1], "memory_gb": [1], "compute_ms": [1], "bandwidth_mbps": [1, 1]}
    (tmp_path / "one.jsonl").write_text(json.dumps(request))
    settings = {
        "constellation.walker": {"planes": 12, "per_plane": 20, "altitude_km": 1200, "inclination_deg": 53},
        "constellation.cpu": 0,
        "links.enabled": False,
        "ground.sites": [{"name": "A", "lat_deg": 6, "lon_deg": -100}, {"name": "B", "lat_deg": 6, "lon_deg": 100}],
        "ground.gateways": [{"name": MARKUP, "lat_deg": 0, "lon_deg": -95}, {"name": "E", "lat_deg": 0, "lon_deg": 95}],
        "ground.data_centers": [{"name": "cloud", "lat_deg": 0, "lon_deg": 0}],
        "ground.data_center_antennas": False,
        "window.duration": "1m",
        "workload.requests": str(tmp_path / "one.jsonl"),
        "algorithms": ["d-vnfp"],
    }
    monkeypatch.setattr(map_frames, "MAX_FEEDERS", 6)
    with leoplace.run("iridium", settings, out=tmp_path / "out", jobs=1) as results:
        contacts = results["topology"].to_dataset()[["contact_site", "contact_satellite", "contact_delay_ms"]]
        east = contacts.to_dataframe().query("contact_site == 4").sort_values("contact_delay_ms")
        kept = results["view/feeder_satellite"].values[results["view/feeder_site"].values == 4]
    assert kept.tolist() == east["contact_satellite"].tolist()[:2]
    page = visit(tmp_path / "out")
    assert "only its nearest" in page.text_content("#map-section")
    assert page.locator("#links").is_hidden()
    assert tip_at(page, 0, 95)[:2] == ["E", f"Gateway · {len(east)} satellites in view"]
    assert tip_at(page, 0, 0)[1] == "Data center · reached through gateways"
    page.select_option("#chain", index=1)
    assert f"through gateways {MARKUP}, E · 2 fibre hops · hosted on cloud" in page.text_content("#story .now")
    assert [colour_at(page, 0, lon_deg).tolist() for lon_deg in (-40, 40)] == [[255, 201, 77]] * 2


def test_a_vehicle_moves_and_a_sensor_is_marked(visit, tmp_path):
    ten_degrees_a_minute = {"name": "jet", "route": [[0, 0], [0, 90]], "speed_kmh": 600 * 6371 * np.pi / 180}
    settings = {"window.duration": "4m", "workload.arrivals_per_slot": 5, "algorithms": ["greedy"], "ground.sites": []}
    settings |= {"ground.vehicles": ten_degrees_a_minute, "constellation.sensors": [{"names": "*0-3"}]}
    with leoplace.run("iridium", settings | {"workload.sources": "sensors"}, out=tmp_path, jobs=1) as results:
        lat_deg, lon_deg, _ = geodetic(results["topology/position_ecef_km"][3, 3].values)
    page = visit(tmp_path)
    page.locator("#slider").fill("3")
    name, kind, where = tip_at(page, 0, 30)
    assert (name, kind.split(" · ")[0], where.split(" · ")[0]) == ("jet", "Vehicle", "0.0°N 30.0°E")
    assert "a sensor" in tip_at(page, float(lat_deg), float(lon_deg))[1]
    page.select_option("#chain", index=1)
    assert "IRIDIUM NOMINAL 0-3 → jet" in page.text_content("#story p")
