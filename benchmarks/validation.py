"""Prints the figures in docs/validation.md: python -m benchmarks.validation FOLDER_OF_REAL_FILES"""

import argparse
from pathlib import Path

import networkx as nx
import numpy as np
from skyfield.api import EarthSatellite, load, wgs84
from skyfield.framelib import itrs

import leoplace
from benchmarks import events
from constellation import Block, Catalogue, Fleet, Site, Sky, read_orbits
from constellation.geometry.earth import LIGHT_KM_PER_MS

SECOND = np.timedelta64(1, "s")
DAY = np.timedelta64(1, "D")
IRIDIUM = "iridium/iridium-next_2026-07-23.tle"
STARLINK = "constellations/starlink_2026-07-23.tle"
SITES = [Site("Tempe", 33.4, -111.9, 350), Site("Svalbard", 78.23, 15.39, 500), Site("Fiji", -17.8, 180)]


def against_skyfield(path: Path, satellites: int) -> tuple[float, int, int, float]:
    """Over a day: worst position error in m, contacts, disputed contacts, worst range error in m.

    skyfield reads the file's own lines, so our reader is under test as well.
    """
    fleet = Fleet.infer(read_orbits(path))
    timescale = load.timescale()
    lines = path.read_text().splitlines()
    theirs = {int(a[2:7]): (a, b) for a, b in zip(lines[1::3], lines[2::3], strict=True)}
    seconds = np.arange(0, 86400, 300)
    times = fleet.default_start + seconds * SECOND
    moments = timescale.utc(*fleet.default_start.item().timetuple()[:5], seconds)
    chosen = np.linspace(0, len(fleet) - 1, min(satellites, len(fleet))).astype(int)
    blocks = list(Sky(fleet, times[0], times[-1]).blocks(times, SITES))
    position_km = np.concatenate([block.position_ecef_km[:, chosen] for block in blocks])
    ours_km = np.concatenate([_ranges_km(block, len(SITES))[..., chosen] for block in blocks])
    truth_km, error_km = np.empty_like(ours_km), 0.0
    for k, number in enumerate(fleet.catalog_number[chosen]):
        satellite = EarthSatellite(*theirs[number], ts=timescale)
        miss_km = satellite.at(moments).frame_xyz(itrs).km.T - position_km[:, k]
        error_km = max(error_km, np.linalg.norm(miss_km, axis=1).max())
        for i, site in enumerate(SITES):
            place = wgs84.latlon(site.lat_deg, site.lon_deg, site.height_m)
            elevation, _, distance = (satellite - place).at(moments).altaz()
            truth_km[:, i, k] = np.where(elevation.degrees >= 8.2, distance.km, np.nan)
    disagreements = int(np.sum(np.isnan(ours_km) != np.isnan(truth_km)))
    return (
        1000 * error_km,
        int(np.isfinite(truth_km).sum()),
        disagreements,
        1000 * np.nanmax(np.abs(ours_km - truth_km)),
    )


def _ranges_km(block: Block, sites: int) -> np.ndarray:
    """A block's contacts as a (time, site, satellite) array, NaN where there is none."""
    times, satellites, _ = block.position_ecef_km.shape
    dense = np.full((times * sites, satellites), np.nan)
    row = np.repeat(np.arange(times * sites), np.diff(block.contact_start))
    dense[row, block.contact_satellite] = block.contact_delay_ms * LIGHT_KM_PER_MS
    return dense.reshape(times, sites, satellites)


def hypatia_errors_ms(data: Path, every: int = 1) -> np.ndarray:
    """How far our Manila to Dalian round trip is from Hypatia's, step by step."""
    truth_ns = np.loadtxt(data / "truth/hypatia_kuiper_manila_dalian_rtt.csv", delimiter=",")[::every, 1]
    window = {"window.duration": "200s", "window.slot": f"{100 * every}ms"}
    results = leoplace.latency("kuiper-630", window, pairs=[((14.6042, 120.9822), (38.913811, 121.602322))])
    return np.abs(results["latency/rtt_ms"].values[0] - truth_ns / 1e6)


def iridium_figures(data: Path) -> dict[str, tuple[float, ...]]:
    """Link lengths and coverage of the real Iridium, every 10 s for a day."""
    fleet = Fleet.infer(read_orbits(data / IRIDIUM))
    times = fleet.default_start + np.arange(0, 86400, 10) * SECOND
    sites = [Site(f"{lat} {lon}", lat, lon) for lat in (0, 30, 60, 90) for lon in range(0, 360, 30)]
    sky = Sky(fleet, times[0], times[-1])
    blocks = list(sky.blocks(times, sites))
    length_km = np.concatenate([block.link_delay_ms for block in blocks]) * LIGHT_KM_PER_MS
    in_view = np.concatenate([np.diff(block.contact_start) for block in blocks]).reshape(len(times), 4, -1)
    in_plane = fleet.plane[sky.link_a] == fleet.plane[sky.link_b]
    up = np.isfinite(length_km).sum(axis=1)
    return {
        "in-plane link, km": (np.nanmin(length_km[:, in_plane]), np.nanmax(length_km[:, in_plane])),
        "cross-plane link, km": (np.nanmin(length_km[:, ~in_plane]), np.nanmax(length_km[:, ~in_plane])),
        "links up": (up.min(), up.max()),
        "satellites in view at 0°, 30°, 60°, 90°": tuple(in_view.mean(axis=(0, 2))),
        "% of the time covered at those latitudes": tuple(100 * (in_view > 0).mean(axis=(0, 2))),
        "longest pass, min": (_longest_pass(blocks, len(sites)) / 6,),
    }


def _longest_pass(blocks: list[Block], sites: int) -> int:
    """The most steps in a row for which one satellite covers one site."""
    longest, running = 0, np.array(0)
    for block in blocks:
        for covered in np.isfinite(_ranges_km(block, sites)):
            running = (running + 1) * covered
            longest = max(longest, running.max())
    return longest


def drift_km(data: Path) -> dict[int, np.ndarray]:
    """By age in days: how far each daily file puts a satellite from where a later file puts it."""
    history = Fleet.infer(read_orbits(data / "iridium-daily"))
    days = [read_orbits(path) for path in sorted((data / "iridium-daily").iterdir())]
    issued = np.array([day.default_start for day in days])
    positions_km = [_only(day, history.catalog_number).positions_ecef_km(issued) for day in days]
    drifts: dict[int, list[np.ndarray]] = {}
    for old, new in zip(*np.triu_indices(len(days), 1), strict=True):
        apart_km = np.linalg.norm(positions_km[old][new] - positions_km[new][new], axis=1)
        drifts.setdefault(round((issued[new] - issued[old]) / DAY), []).append(apart_km)
    return {age: np.concatenate(drifts[age]) for age in sorted(drifts)}


def _only(catalogue: Catalogue, numbers: np.ndarray) -> Fleet:
    return Fleet.infer(catalogue.take(np.isin(catalogue.catalog_number, numbers)), include="*")


def fleet_rows(data: Path) -> list[tuple[object, ...]]:
    """What is inferred from each real fleet, and how well its shells hold together over an orbit."""
    catalogues = [
        data / "constellations/active_2026-08-11.tle",
        data / "formats/spacetrack_3le_catalog_2022-01-22.txt",
    ]
    cases = [(path, None) for path in sorted([*data.glob("iridium/*.tle"), *data.glob("constellations/[!a]*")])]
    cases += [(path, f"{name}*") for path in catalogues for name in ("IRIDIUM", "ONEWEB", "STARLINK", "GLOBALSTAR")]
    rows: list[tuple[object, ...]] = []
    for path, names in cases:
        fleet = Fleet.infer(read_orbits(path, names))
        shares = []
        for minutes in range(0, 100, 11):
            graph = fleet.snapshot(fleet.default_start + 60 * minutes * SECOND).graph
            largest = np.zeros(len(fleet.shells))
            for part in nx.connected_components(graph):
                shell = graph.nodes[next(iter(part))]["shell"]
                largest[shell] = max(largest[shell], len(part))
            shares.append(np.min(largest / np.bincount(fleet.shell)))
        planes = sum(len(shell.planes) for shell in fleet.shells)
        objects = len(fleet) + len(fleet.left_out)
        rows.append(
            (
                f"{path.stem} {names or ''}".strip(),
                objects,
                len(fleet),
                len(fleet.shells),
                planes,
                f"{min(shares):.1%}",
            )
        )
    return rows


def print_table(header: str, rows: list[tuple[object, ...]]) -> None:
    print(f"\n| {header} |\n{'|---' * len(rows[0])}|")
    for row in rows:
        print(f"| {' | '.join(f'{cell:.3g}' if isinstance(cell, float) else str(cell) for cell in row)} |")


def print_remaining(iridium: Fleet, starlink: Fleet) -> None:
    print_table("Fleet | Ends of | Ends | Worst, s | Unmatched", events.remaining_rows(iridium, starlink))
    errors_s = {
        "Iridium": events.range_errors_s(iridium, [4025, 4028, 4030, 4033, 4036]),
        "Starlink": events.range_errors_s(starlink, [700, 1000, 1800]),
    }
    print_table(
        "Fleet | Ends | Median, s | 99th percentile, s | Worst, s",
        [(name, len(seconds), *np.percentile(seconds, [50, 99, 100])) for name, seconds in errors_s.items()],
    )


def print_events(data: Path) -> None:
    paths, errors = [data / IRIDIUM, data / STARLINK], "Median, s | Worst, s | Grazing | Worst grazing, s | Unmatched"
    print_table(f"File | Event | Events | {errors}", events.pass_rows(paths, SITES))
    print_remaining(*(Fleet.infer(read_orbits(path)) for path in paths))
    print_table(f"File | Events | {errors}", events.eclipse_rows(paths))
    sun_deg = events.sun_errors_deg(np.arange(18_263))
    print_table("Days | Median error of the Sun, ° | Worst, °", [(len(sun_deg), np.median(sun_deg), sun_deg.max())])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of real input files")
    data = parser.parse_args().data
    paths = [IRIDIUM, "constellations/oneweb_2026-07-23.tle", STARLINK]
    print_table(
        "File | Worst position error, m | Contacts | Disagreements | Worst range error, m",
        [(Path(path).stem, *against_skyfield(data / path, 66)) for path in paths],
    )
    print_events(data)
    errors_ms = hypatia_errors_ms(data)
    print_table(
        "Steps | Within 0.01 ms | Median error, ms | Worst error, ms",
        [(len(errors_ms), f"{np.mean(errors_ms < 0.01):.2%}", np.median(errors_ms), errors_ms.max())],
    )
    print_table(
        "Iridium | Measured",
        [(name, ", ".join(f"{value:.6g}" for value in values)) for name, values in iridium_figures(data).items()],
    )
    print_table(
        "Age, days | Positions | Median, km | 95th percentile, km | Worst, km",
        [
            (age, len(km), *np.percentile(km, [50, 95, 100]))
            for age, km in drift_km(data).items()
            if age in (1, 2, 3, 5, 7, 10, 14, 19)
        ],
    )
    print_table("File | Objects | In service | Shells | Planes | Least connected shell", fleet_rows(data))


if __name__ == "__main__":
    main()
