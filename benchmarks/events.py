"""Passes, eclipses and remaining times, held against skyfield and against sampling the true geometry."""

from collections.abc import Sequence
from functools import cache, partial
from importlib.resources import files
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from skyfield.api import EarthSatellite, load, load_file, wgs84
from skyfield.framelib import itrs
from skyfield.searchlib import find_discrete

from constellation import Fleet, GroundRules, LinkRules, Site, Sky, read_orbits, spread_sites, sun_direction_ecef
from constellation.elements.history import History
from constellation.geometry.propagation import Propagator
from constellation.geometry.track import TICKS_PER_S, Track, to_ticks

SECOND = np.timedelta64(1_000_000, "us")
TIMESCALE = load.timescale()
GRAZING_DEG = 0.5
"""A pass is grazing if it clears the mask by less than this."""
GRAZING_ECLIPSE_S = 600
"""An eclipse is grazing if it is shorter than this."""


class Errors(NamedTuple):
    """How far each of our events is from the other side's, and how many events only one side has."""

    seconds: np.ndarray
    grazing: np.ndarray
    unmatched: int


@cache
def ephemeris() -> Any:
    """DE421, from the package skyfield-data."""
    return load_file(str(files("skyfield_data") / "data/de421.bsp"))


def moments(start: np.datetime64, seconds: Any) -> Any:
    """skyfield's times, some seconds after one of ours."""
    time: Any = start.item()
    return TIMESCALE.utc(*time.timetuple()[:5], time.second + time.microsecond / 1e6 + np.asarray(seconds))


def sample_of(path: Path, count: int) -> tuple[Fleet, dict[int, EarthSatellite]]:
    """Satellites spread through a real fleet, and skyfield's own reading of their lines."""
    catalogue = read_orbits(path)
    numbers = Fleet.infer(catalogue).catalog_number
    chosen = numbers[np.unique(np.linspace(0, len(numbers) - 1, count).astype(int))]
    fleet = Fleet.infer(catalogue.take(np.isin(catalogue.catalog_number, chosen)), include="*")
    return fleet, skyfield_satellites(path.read_text(), chosen)


def skyfield_satellites(tle: str, numbers: np.ndarray) -> dict[int, EarthSatellite]:
    lines = tle.splitlines()
    pairs = {int(one[2:7]): (one, two) for one, two in zip(lines[1::3], lines[2::3], strict=True)}
    return {number: EarthSatellite(*pairs[number], ts=TIMESCALE) for number in numbers.tolist()}


def pass_errors(
    fleet: Fleet, theirs: dict[int, EarthSatellite], site: Site, mask_deg: float, window_s: float
) -> dict[str, Errors]:
    """Rises, culminations and sets against `find_events`, which has none at the edges of the window."""
    start = fleet.default_start
    passes = fleet.passes(site, start, start + window_s * SECOND, GroundRules(mask_deg))
    place, window = wgs84.latlon(site.lat_deg, site.lon_deg, site.height_m), moments(start, [0, window_s])
    found: dict[str, list[Errors]] = {"rise": [], "culmination": [], "set": []}
    for number, satellite in theirs.items():
        times, kinds = satellite.find_events(place, *window, mask_deg)
        mine = [each for each in passes if each.satellite == number]
        grazing = np.array([each.max_elevation_deg < mask_deg + GRAZING_DEG and not each.cut for each in mine], bool)
        for kind, name in enumerate(found):
            ours_s = np.array([(getattr(each, name) - start) / SECOND for each in mine])
            inside = (ours_s > 0) & (ours_s < window_s)
            theirs_s = (times.tt[kinds == kind] - window[0].tt) * 86_400
            found[name].append(_match(ours_s[inside], grazing[inside], theirs_s))
    return {name: joined(errors) for name, errors in found.items()}


def eclipse_errors(fleet: Fleet, theirs: dict[int, EarthSatellite], start: np.datetime64, window_s: float) -> Errors:
    """Entries and exits against where `is_sunlit` changes."""
    eclipses, window = fleet.eclipses(start, start + window_s * SECOND), moments(start, [0, window_s])
    found = []
    for number, satellite in theirs.items():
        is_lit: Any = partial(_is_lit, satellite)
        is_lit.step_days = 60 / 86_400
        theirs_s = (find_discrete(*window, is_lit, epsilon=0.01 / 86_400, num=4)[0].tt - window[0].tt) * 86_400
        mine = [each for each in eclipses if each.satellite == number]
        ours_s = np.array([(time - start) / SECOND for each in mine for time in (each.entry, each.exit)])
        grazing = np.repeat([each.duration_s < GRAZING_ECLIPSE_S and not each.cut for each in mine], 2).astype(bool)
        inside = (ours_s > 0) & (ours_s < window_s)
        found.append(_match(ours_s[inside], grazing[inside], theirs_s))
    return joined(found)


def _is_lit(satellite: EarthSatellite, times: Any) -> np.ndarray:
    return satellite.at(times).is_sunlit(ephemeris())


def sun_errors_deg(days: np.ndarray) -> np.ndarray:
    """The angle between our Sun and DE421's, where `is_sunlit` takes it to be, on days from 2000."""
    start, bodies = np.datetime64("2000-01-01", "us"), ephemeris()
    truth = (bodies["sun"] - bodies["earth"]).at(TIMESCALE.utc(2000, 1, 1 + days, 7)).frame_xyz(itrs).km.T
    ours = sun_direction_ecef(start + (days * 24 + 7) * 3600 * SECOND)
    return np.degrees(np.arcsin(np.linalg.norm(np.cross(ours, truth), axis=1) / np.linalg.norm(truth, axis=1)))


def _match(ours_s: np.ndarray, grazing: np.ndarray, theirs_s: np.ndarray) -> Errors:
    """Events of one satellite and kind are the same if they are within a minute."""
    apart_s = np.abs(ours_s[:, None] - theirs_s)
    error_s = apart_s.min(axis=1, initial=np.inf)
    lone = np.sum(error_s > 60) + np.sum(apart_s.min(axis=0, initial=np.inf) > 60)
    return Errors(error_s[error_s <= 60], grazing[error_s <= 60], int(lone))


def joined(parts: Sequence[Errors]) -> Errors:
    seconds, grazing, unmatched = zip(*parts, strict=True)
    return Errors(np.concatenate(seconds), np.concatenate(grazing), sum(unmatched))


def remaining_errors(
    fleet: Fleet, sites: Sequence[Site], links: LinkRules, ground: GroundRules, ahead_s: int, step_s: float
) -> dict[str, Errors]:
    """Remaining times against the links and contacts that SGP4's own positions give at every step.

    Where both have an end, the error is measured from the step in which the thing went down.
    """
    start = fleet.default_start.astype("datetime64[h]") + (3600 - ahead_s // 2 + 0.317) * SECOND
    sky = Sky(fleet, start, start + ahead_s * SECOND, links, ground)
    first = next(sky.blocks(start, sites, ahead_s=ahead_s))
    assert first.link_remaining_s is not None and first.contact_remaining_s is not None
    up = np.flatnonzero(np.isfinite(first.link_delay_ms[0]))
    keys = np.repeat(np.arange(len(sites)), np.diff(first.contact_start)) * len(fleet) + first.contact_satellite
    link_s, contact_s = np.full(len(up), np.inf), np.full(len(keys), np.inf)
    for block in sky.blocks(start + np.arange(round(ahead_s / step_s) + 1) * step_s * SECOND, sites):
        seen = np.zeros((len(block.time) * len(sites), len(fleet)), dtype=bool)
        seen[np.repeat(np.arange(len(seen)), np.diff(block.contact_start)), block.contact_satellite] = True
        after_s = ((block.time - start) / SECOND)[:, None]
        link_s = np.minimum(link_s, np.where(np.isnan(block.link_delay_ms[:, up]), after_s, np.inf).min(axis=0))
        contact_s = np.minimum(
            contact_s, np.where(seen.reshape(len(after_s), -1)[:, keys], np.inf, after_s).min(axis=0)
        )
    return {
        "links": _outside_step(first.link_remaining_s[0, up], link_s, step_s),
        "contacts": _outside_step(first.contact_remaining_s, contact_s, step_s),
    }


def _outside_step(ours_s: np.ndarray, down_s: np.ndarray, step_s: float) -> Errors:
    both = np.isfinite(ours_s) & np.isfinite(down_s)
    early_s = down_s[both] - ours_s[both]
    error_s = np.maximum(np.maximum(-early_s, early_s - step_s), 0)
    return Errors(error_s, np.zeros(len(error_s), bool), int(np.sum(np.isfinite(ours_s) != np.isfinite(down_s))))


def pass_rows(paths: Sequence[Path], sites: Sequence[Site]) -> list[tuple[object, ...]]:
    """For 66 satellites of each file over a day, at masks of 8.2° and 25°."""
    rows: list[tuple[object, ...]] = []
    for path in paths:
        fleet, theirs = sample_of(path, 66)
        found = [pass_errors(fleet, theirs, site, mask_deg, 86_400) for site in sites for mask_deg in (8.2, 25)]
        rows += [(path.stem, event, *_summary(joined([each[event] for each in found]))) for event in found[0]]
    return rows


def eclipse_rows(paths: Sequence[Path]) -> list[tuple[object, ...]]:
    """For 66 satellites of each file, in 6 hours at each of four times, 30 days apart."""
    rows: list[tuple[object, ...]] = []
    for path in paths:
        fleet, theirs = sample_of(path, 66)
        starts = fleet.default_start + np.arange(4) * np.timedelta64(30, "D")
        rows.append((path.stem, *_summary(joined([eclipse_errors(fleet, theirs, start, 21_600) for start in starts]))))
    return rows


def remaining_rows(iridium: Fleet, starlink: Fleet) -> list[tuple[object, ...]]:
    """Both fleets whole, over a window that has a review of partners in its middle."""
    cases = [
        ("Iridium", iridium, LinkRules(), GroundRules(), 3600),
        ("Iridium, with ranges", iridium, LinkRules(max_range_km=4030), GroundRules(0, 2500), 3600),
        ("Starlink, with a range", starlink, LinkRules(max_range_km=1000), GroundRules(25), 200),
    ]
    return [
        (name, kind, len(errors.seconds), errors.seconds.max(), errors.unmatched)
        for name, fleet, links, ground, ahead_s in cases
        for kind, errors in remaining_errors(fleet, spread_sites(50), links, ground, ahead_s, 0.05).items()
    ]


def range_errors_s(fleet: Fleet, ranges_km: Sequence[float]) -> np.ndarray:
    """For links that outgrow each range within an hour: how far SGP4 has them from it, over how fast they grow."""
    start = fleet.default_start
    track = Track(Propagator(History(fleet.catalogue, fleet.catalog_number)), fleet.retired_at)
    errors_s = []
    for range_km in ranges_km:
        sky = Sky(fleet, start, start, LinkRules(90, 0, range_km))
        remaining_s = np.asarray(next(sky.blocks(start, ahead_s=3600)).link_remaining_s)[0]
        links = np.flatnonzero(np.isfinite(remaining_s))
        ticks = to_ticks(start) + np.round(remaining_s[links].astype(float) * TICKS_PER_S).astype(int)
        before_km, at_km, after_km = (
            np.linalg.norm((track.states(sky.link_a[links], at) - track.states(sky.link_b[links], at))[:, :3], axis=1)
            for at in (ticks - TICKS_PER_S // 2, ticks, ticks + TICKS_PER_S // 2)
        )
        errors_s.append(np.abs((at_km - range_km) / (after_km - before_km)))
    return np.concatenate(errors_s)


def _summary(errors: Errors) -> tuple[object, ...]:
    seconds, grazing, unmatched = errors
    worst_grazing = seconds[grazing].max() if grazing.any() else "none"
    return len(seconds), np.median(seconds), seconds[~grazing].max(), grazing.sum(), worst_grazing, unmatched
