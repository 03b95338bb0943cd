import subprocess
import sys
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
import shapely
from hypothesis import example, given
from hypothesis import strategies as st

from constellation import GroundRules, InputError, Site, footprint, spread_sites
from constellation.geometry.earth import above_ellipsoid_km, zenith

TIME = "2026-01-01T00:30Z"
ROOT = Path(__file__).parents[2]


def test_the_graph_has_catalogue_numbers_and_delays(nominal):
    graph = nominal.snapshot(TIME).graph
    assert sorted(graph) == list(range(1, 67)) and nx.is_connected(graph)
    assert graph.nodes[13].items() >= {"name": "IRIDIUM NOMINAL 1-1", "shell": 0, "plane": 1}.items()
    for a, b, delay_ms in graph.edges(data="delay_ms"):
        apart_km = np.subtract(graph.nodes[a]["position_ecef_km"], graph.nodes[b]["position_ecef_km"])
        assert delay_ms == pytest.approx(np.linalg.norm(apart_km) / 299.792458)


def test_coverage_is_the_sites_inside_each_footprint(nominal):
    sites = spread_sites(400)
    snapshot = nominal.snapshot(TIME, sites)
    points = shapely.points([(site.lon_deg, site.lat_deg) for site in sites])
    for satellite in snapshot.graph:
        covered = [satellite in snapshot.coverage(site.name) for site in sites]
        assert shapely.covers(snapshot.footprint(satellite), points).tolist() == covered


@given(
    lat_deg=st.floats(-90, 90),
    lon_deg=st.floats(-180, 180),
    height_km=st.sampled_from([300, 780, 20_000]),
    rules=st.sampled_from([GroundRules(), GroundRules(0), GroundRules(60), GroundRules(0, 21_000)]),
)
@example(90, 0, 780, GroundRules())
@example(-89, 180, 780, GroundRules())
@example(0, -180, 780, GroundRules(0, 1260))
@example(70.08, 10, 780, GroundRules())
@example(70.1, 10, 780, GroundRules())
def test_a_footprint_is_valid_and_right_anywhere(lat_deg, lon_deg, height_km, rules):
    position_km = above_ellipsoid_km(zenith(np.array(lat_deg), np.array(lon_deg)), height_km)
    shape = footprint(position_km, rules)
    assert shape.is_valid and shapely.box(-180, -90, 180, 90).covers(shape)
    lon, lat = np.meshgrid(np.linspace(-179.9, 179.9, 90), np.linspace(-89.9, 89.9, 90))
    sight_km = position_km - above_ellipsoid_km(zenith(lat, lon))
    range_km = np.linalg.norm(sight_km, axis=-1)
    margin_deg = (
        np.degrees(np.arcsin(np.clip((sight_km * zenith(lat, lon)).sum(-1) / range_km, -1, 1)))
        - rules.min_elevation_deg
    )
    margin_km = (rules.max_range_km or np.inf) - range_km
    clear = (np.abs(margin_deg) > 0.02) & (np.abs(margin_km) > 2)
    assert np.array_equal(shapely.contains_xy(shape, lon, lat)[clear], ((margin_deg > 0) & (margin_km > 0))[clear])


def test_a_footprint_may_be_empty():
    assert footprint(np.full(3, np.nan)).is_empty
    assert footprint(np.array([7000, 0, 0]), GroundRules(max_range_km=100)).is_empty


def test_unknown_names_are_refused(nominal):
    tempe = Site("Tempe", 33.4, -111.9)
    with pytest.raises(InputError, match="Did you mean 'Tempe'"):
        nominal.snapshot(TIME, [tempe]).coverage("Temp")
    with pytest.raises(InputError, match="No satellite '99'"):
        nominal.snapshot(TIME).footprint(99)
    with pytest.raises(InputError, match="2 sites are named 'Tempe'"):
        nominal.snapshot(TIME, [tempe, tempe])


def test_importing_the_library_is_light():
    code = "import sys, constellation; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], cwd=ROOT, capture_output=True, text=True, check=True)
    assert not {"numba", "scipy", "skyfield", "shapely", "networkx", "leoplace"} & set(loaded.stdout.split())
