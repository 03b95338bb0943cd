"""Public files as they were downloaded, against what is known of those fleets."""

import json
from functools import cache

import networkx as nx
import numpy as np
import pytest

from benchmarks import validation
from constellation import Fleet, InputError, Site, Sky, read_orbits, read_sites
from constellation.elements.catalogue import numbers_matching
from tests.constellation.made import DAY, HOUR, MINUTE, joined, rings, turned

ACTIVE = "constellations/active_2026-08-11.tle"
SPACE_TRACK = "formats/spacetrack_3le_catalog_2022-01-22.txt"
IRIDIUM = "iridium/iridium-next_2026-07-23.tle"

read_once = cache(read_orbits)


def infer(path, names="*"):
    catalogue = read_once(path)
    return Fleet.infer(catalogue.take(np.isin(catalogue.catalog_number, numbers_matching(catalogue, names))))


def plane_sizes(fleet):
    (shell,) = fleet.shells
    return [len(plane.satellites) for plane in shell.planes]


def test_every_complete_iridium_has_the_published_planes_and_order(data):
    truth = {turned(ring) for ring in json.loads((data / "truth/iridium_next.orbitals.json").read_text()).values()}
    paths = [
        *data.glob("iridium-daily/*"),
        *data.glob("iridium/*next_20[12][!8]*"),
        data / ACTIVE,
        data / SPACE_TRACK,
    ]
    assert len(paths) == 28
    for path in paths:
        fleet = infer(path, "IRIDIUM*")
        label = {number: int(name.split()[1]) for number, name in zip(fleet.catalog_number, fleet.name, strict=True)}
        for entry in fleet.left_out:
            if entry.reason == "shares a slot with IRIDIUM 105" and int(entry.name.split()[1]) >= 100:
                label[fleet.catalog_number[fleet.name == "IRIDIUM 105"][0]] = int(entry.name.split()[1])
        assert {turned([label[number] for number in ring]) for ring in rings(fleet)} == truth, path.name


def test_tle_and_json_give_the_same_fleet(data):
    from_json = infer(data / "iridium/celestrak_iridium-next_2026-04-27.json")
    assert from_json.describe() == infer(data / "iridium/iridium-next_2026-04-27.tle").describe()


def test_iridiums_links_and_coverage(data):
    figures = validation.iridium_figures(data)
    assert figures["in-plane link, km"] == pytest.approx((4022, 4039), abs=3)
    assert 3050 < figures["cross-plane link, km"][0] < figures["cross-plane link, km"][1] < 4435
    assert figures["links up"] == (66 + 5 * 6, 66 + 5 * 7)
    assert figures["satellites in view at 0°, 30°, 60°, 90°"] == pytest.approx((1.28, 1.49, 2.76, 7.25), abs=0.02)


def test_real_positions_and_contacts_are_skyfields(data):
    ten_metres = 10
    error_m, contacts, disagreements, _ = validation.against_skyfield(data / IRIDIUM, satellites=12)
    assert error_m < ten_metres and contacts > 0 and disagreements == 0


def test_hypatias_round_trips(data):
    assert np.mean(validation.hypatia_errors_ms(data, every=20) < 0.01) >= 0.99


def test_the_daily_files_are_one_window_with_the_same_partners(data):
    fleet = infer(data / "iridium-daily")
    times = fleet.default_start + np.arange(480) * HOUR
    sky = Sky(fleet, times[0], times[-1])
    position_km, _, warnings = joined(sky, times, [Site("Tempe", 33.4, -111.9)])
    assert len(sky.link_a) == 121 and not warnings and not sky.warnings
    last_day = Fleet.infer(read_orbits(data / IRIDIUM), include=fleet.catalog_number)
    rows = np.searchsorted(last_day.catalog_number, fleet.catalog_number)
    assert np.abs(position_km[-1] - last_day.positions_ecef_km(times[-1])[0, rows]).max() < 2


@pytest.mark.parametrize("path", ["constellations/oneweb_2026-07-23.tle", ACTIVE])
def test_oneweb_is_one_shell_whose_partners_change(data, path):
    fleet = infer(data / path, "ONEWEB*")
    assert len(plane_sizes(fleet)) == 12 and len(fleet) >= 600 and fleet.shells[0].pattern == "star"
    start = fleet.default_start
    assert len(Sky(fleet, start, start + 2 * DAY).link_a) > 2 * len(fleet) >= len(Sky(fleet, start, start).link_a)


@pytest.mark.parametrize("path", ["constellations/starlink_2021-12-07.tle", SPACE_TRACK])
def test_early_starlink_has_72_planes(data, path):
    fleet = infer(data / path, "STARLINK*")
    assert len(plane_sizes(fleet)) == 72 and len(fleet) >= 1400 and fleet.shells[0].pattern == "delta"


@pytest.mark.parametrize("path", ["constellations/starlink_2026-07-23.tle", ACTIVE])
def test_later_starlink_is_mostly_in_connected_shells(data, path):
    fleet = infer(data / path, "STARLINK*")
    assert len(fleet) >= 0.8 * fleet.describe()["objects"] and len(fleet.shells) >= 4
    graph = fleet.snapshot(fleet.default_start + 17 * MINUTE).graph
    assert max(degree for _, degree in graph.degree) == 4
    for shell, size in enumerate(np.bincount(fleet.shell)):
        members = set(fleet.catalog_number[fleet.shell == shell].tolist())
        parts = [part for part in nx.connected_components(graph) if part <= members]
        assert max(map(len, parts)) >= 0.95 * size


@pytest.mark.parametrize(
    ("path", "in_service"),
    [
        ("iridium/iridium_2016-04-18.tle", 61),
        ("iridium/iridium-next_2018-11-07.tle", 60),
        ("constellations/globalstar_2026-04-27.tle", 24),
        ("constellations/kuiper_2026-03-29.tle", 127),
    ],
)
def test_incomplete_fleets_run_with_a_warning(data, path, in_service):
    fleet = infer(data / path)
    assert len(fleet.snapshot(fleet.default_start).graph) == in_service
    assert "does not close" in fleet.warnings[-1]


def test_every_format_loads(data):
    counts = {path.name: len(read_once(path)) for path in sorted(data.glob("formats/*"))}
    assert list(counts.values()) == [589, 31, 31, 1, 625, 23939, 1, 1, 1]
    for stem in ("celestrak_iridium-block1", "spacetrack_single"):
        first, *others = map(read_once, data.glob(f"formats/{stem}*"))
        assert all(other == first for other in others)
    assert plane_sizes(infer(data / "formats/hypatia_starlink_tles_25x25.txt")) == [25] * 25


def test_every_ground_file_loads(data):
    columns = {"oneweb_gateways_lon_lat.csv": {"lon": 0, "lat": 1}}
    lists = {path.name: read_sites(path, columns.get(path.name)) for path in data.glob("ground/*")}
    assert {name: len({site.name for site in sites}) for name, sites in lists.items()} == {
        "aws.geojson": 12,
        "cloud_regions.json": 267,
        "hypatia_cities_top_100.basic.txt": 100,
        "hypatia_cities_top_1000.basic.txt": 1000,
        "oneweb_gateways_lon_lat.csv": 40,
        "starlink_gateways_and_pops.json": 357,
        "starlink_pops.csv": 52,
    }


def test_saved_error_pages_are_refused_with_their_first_line(data):
    paths = list(data.glob("not-orbits/*"))
    assert len(paths) == 3
    for path in paths:
        with pytest.raises(InputError) as refusal:
            read_orbits(path)
        assert path.read_text().splitlines()[0] in str(refusal.value)
