"""Positions, links and contacts, beside bare SGP4 and other tools."""

import tempfile
import warnings
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np
from sgp4.api import Satrec, SatrecArray

import constellation
import leoplace
from benchmarks.timing import Line, best_s

SHELL = constellation.Walker("delta", 72, 22, 39, 550, 53)
START, START_JD = datetime(2026, 1, 1, tzinfo=UTC), 2461041.5
SLOTS, ELEVATION_DEG = 1440, 25
SITES = constellation.spread_sites(100, 50)
SAMPLE = 12
"""The slow tools run this many of the satellites, and their time is scaled up."""


def _tle_lines() -> list[tuple[str, str]]:
    lines = constellation.Fleet.from_walker(SHELL).catalogue.to_tle().splitlines()
    # TAT-C needs a launch designator; the checksum leaves letters out, and these digits add up to 10.
    return [(f"{one[:9]}26002A{one[15:]}", two) for one, two in zip(lines[1::3], lines[2::3], strict=True)]


def topology() -> Iterator[Line]:
    """1,584 satellites, 100 sites, one day of 60 s slots."""
    satellites = SatrecArray([Satrec.twoline2rv(*lines) for lines in _tle_lines()])
    bare = best_s(lambda: satellites.sgp4(np.full(SLOTS, START_JD), np.arange(SLOTS) / SLOTS))

    def write() -> None:
        with tempfile.TemporaryDirectory() as folder:
            day = {"ground.sites": len(SITES), "window.duration": "1d"}
            leoplace.topology("starlink-shell", day, out=Path(folder) / "day.nc").close()

    yield "bare SatrecArray.sgp4", f"{bare:.2f} s"
    ours = best_s(write, 4)
    yield "leoplace topology, file written", f"{ours:.2f} s = {ours / bare:.2f} × bare (target 2.5)"
    for name, tool in (("skyfield loop", _skyfield), ("TAT-C", _tatc)):
        try:
            tool(_tle_lines()[:1])
        except ImportError:
            yield name, "not installed: pip install '.[bench]'"
            continue
        seconds = best_s(lambda: tool(_tle_lines()[:: 1584 // SAMPLE]), 1) * 1584 / SAMPLE  # noqa: B023
        yield (
            f"{name}, contacts only, scaled from {SAMPLE} satellites",
            f"{seconds:,.0f} s = {seconds / bare:,.0f} × bare",
        )


def _skyfield(tles: list[tuple[str, str]]) -> int:
    from skyfield.api import EarthSatellite, load, wgs84

    times = load.timescale().utc(2026, 1, 1, 0, range(SLOTS))
    places = [wgs84.latlon(site.lat_deg, site.lon_deg) for site in SITES]
    satellites = [EarthSatellite(*lines) for lines in tles]
    return sum(
        ((s - place).at(times).altaz()[0].degrees >= ELEVATION_DEG).sum() for s in satellites for place in places
    )


def _tatc(tles: list[tuple[str, str]]) -> int:
    from tatc import analysis, schemas, utils

    antenna = schemas.Instrument(name="antenna", field_of_regard=utils.compute_field_of_regard(550e3, ELEVATION_DEG))
    satellites = [
        schemas.Satellite(
            name=str(i), orbit=schemas.GeneralPerturbationsOrbit.from_tle(list(lines)), instruments=[antenna]
        )
        for i, lines in enumerate(tles)
    ]
    points = [schemas.Point(id=i, latitude=site.lat_deg, longitude=site.lon_deg) for i, site in enumerate(SITES)]
    with warnings.catch_warnings(action="ignore"):
        return len(analysis.collect_observations(points, satellites, START, START + timedelta(days=1)))


def remaining() -> Iterator[Line]:
    """9,000 satellites at 25°, 64 slots of 15 s: the geometry of a slot, with remaining times and sunlight."""
    fleet = constellation.Fleet.from_walker(constellation.Walker("delta", 90, 100, 1, 520, 53))
    times = fleet.default_start + np.arange(64) * np.timedelta64(15, "s")
    sky = constellation.Sky(fleet, times[0], times[-1], ground=constellation.GroundRules(ELEVATION_DEG))
    constellation.compile_kernels(sunlight=True)

    def slot_ms(sites: int, **options: Any) -> float:
        places = constellation.spread_sites(sites)
        return 1000 * best_s(lambda: sum(1 for _ in sky.blocks(times, places, **options)), 2) / len(times)

    bare_ms = 1000 * best_s(lambda: fleet.positions_ecef_km(times), 2) / len(times)
    yield "positions alone", f"{bare_ms:.1f} ms a slot"
    cases = {
        "1,000 sites, delays only": slot_ms(1000),
        "1,000 sites, remaining times": slot_ms(1000, slot_s=15),
        "1,000 sites, remaining times and sunlight": slot_ms(1000, slot_s=15, sunlight=True),
        "10,000 sites, remaining times": slot_ms(10_000, slot_s=15),
    }
    for name, ms in cases.items():
        yield name, f"{ms:.1f} ms a slot = {ms / bare_ms:.1f} × positions"


def contacts() -> Iterator[Line]:
    """10,000 satellites × 10,000 sites, 10 slots, at three elevations: the product stays, the contacts change."""
    fleet = constellation.Fleet.from_walker(constellation.Walker("delta", 100, 100, 1, 550, 53))
    times, sites = (
        np.datetime64("2026-01-01", "us") + np.arange(10) * np.timedelta64(60, "s"),
        constellation.spread_sites(10_000),
    )
    for elevation_deg in (10, 25, 60):
        sky = constellation.Sky(fleet, times[0], times[-1], ground=constellation.GroundRules(elevation_deg))
        count = sum(len(block.contact_satellite) for block in sky.blocks(times, sites))
        seconds = best_s(lambda: sum(1 for _ in sky.blocks(times, sites)))  # noqa: B023
        seconds -= best_s(lambda: sum(1 for _ in sky.blocks(times)))  # noqa: B023
        yield (
            f"{elevation_deg}°: {count / 1e6:.2f} million contacts",
            f"{seconds:.2f} s, {seconds / count * 1e9:.0f} ns each",
        )
