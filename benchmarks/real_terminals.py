"""`python -m benchmarks.real_terminals [FOLDER]`: the operator's rules against a OneWeb terminal and Starlink dishes.

With FOLDER, such as docs, the two pictures are saved there.
"""

import csv
import sys
import warnings
from pathlib import Path
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure

import constellation
import leoplace
from benchmarks.whole_runs import DATA
from constellation import GroundRules, Site, Sky
from constellation.geometry.earth import look_angles

SLOW_MS = 80
"""Above this, the real terminal's satellite landed in California."""
SLOTS_A_MINUTE = 4
DISHES = [Site("Brisbane", -27.47, 153.03), Site("Kanazawa", 36.56, 136.66)]
DISH_SLOT_S = 15
BLUE = "#0072b2"
ORANGE = "#d55e00"


class Terminal(NamedTuple):
    """Each minute's least round trip, with the access delay that fits best."""

    predicted_ms: np.ndarray
    access_delay_ms: float
    r: float
    median_error_ms: float


class Dish(NamedTuple):
    """For each slot that was observed."""

    is_covered: np.ndarray
    """Whether the satellite that served is among our contacts."""
    is_nearest: np.ndarray
    nearest: np.ndarray
    contacts: np.ndarray
    """How many we have."""


def _rows(path: Path) -> list[dict[str, str]]:
    return list(csv.DictReader(path.read_text(encoding="utf-8").splitlines()))


def terminal_truth_ms(data: Path) -> np.ndarray:
    return np.array([float(row["least_rtt_ms"]) for row in _rows(data / "truth/oneweb_ames_2025-01-12.csv")])


def terminal(data: Path, rule: str, true_ms: np.ndarray) -> Terminal:
    """From Ames to Ashburn, for as many minutes as `true_ms` has, with `rule` for both access and feeders."""
    gateways = [Site("Santa Paula", 34.402, -119.073), Site("Southbury", 41.452, -73.289)]
    overrides = {
        "constellation.orbits": data / "constellations/oneweb_2025-01-05.tle",
        "links.enabled": False,
        "ground": {
            "sites": [Site("Ames", 42.014, -93.651)],
            "data_centers": [Site("Ashburn", 39.016, -77.459)],
            "gateways": [*gateways, Site("Clewiston", 26.748, -81.049)],
            "data_center_antennas": False,
            "min_elevation_deg": 25,
            "gateway_min_elevation_deg": 10,
            "access": rule,
            "feeders": rule,
        },
        "window": {"start": "2025-01-12T00:00Z", "duration": f"{len(true_ms)}m", "slot": "15s"},
    }
    rtt_ms = leoplace.latency("iridium", overrides, pairs=[("Ames", "Ashburn")])["latency/rtt_ms"].values
    ours_ms = np.nanmin(rtt_ms.reshape(-1, SLOTS_A_MINUTE), axis=1)
    # The one fitted figure. A round trip crosses the user's contact twice.
    added_ms = float(np.median(true_ms - ours_ms))
    error_ms = float(np.median(abs(ours_ms + added_ms - true_ms)))
    return Terminal(ours_ms + added_ms, added_ms / 2, np.corrcoef(ours_ms, true_ms)[0, 1], error_ms)


def serving(data: Path, site: Site) -> tuple[np.ndarray, np.ndarray]:
    """The start of each slot in which a dish was observed, and the catalogue number of its satellite."""
    rows = [row for row in _rows(data / "truth/starlink_serving_2024-07-17.csv") if row["site"] == site.name]
    times = np.array([row["time"].removesuffix("Z") for row in rows], "datetime64[us]")
    return times, np.array([int(row["satellite"]) for row in rows])


def starlink(data: Path, service: str) -> constellation.Fleet:
    return constellation.load(data / "constellations/starlink_2024-07-17.tle", service=service)


def dish(fleet: constellation.Fleet, site: Site, times: np.ndarray, served_by: np.ndarray, arc_deg: float) -> Dish:
    no_links = constellation.LinkRules(enabled=False)
    sky = Sky(fleet, times[0], times[-1], no_links, GroundRules(25, arc_avoidance_deg=arc_deg))
    by_range = []
    for block in sky.blocks(times, [site]):
        for rows in np.split(np.arange(len(block.contact_satellite)), block.contact_start[1:-1]):
            by_range.append(fleet.catalog_number[block.contact_satellite[rows[block.contact_delay_ms[rows].argsort()]]])
    nearest = np.array([numbers[0] for numbers in by_range])
    is_covered = np.array([number in numbers for number, numbers in zip(served_by, by_range, strict=True)])
    return Dish(is_covered, nearest == served_by, nearest, np.array(list(map(len, by_range))))


def changes_an_hour(times: np.ndarray, satellite: np.ndarray) -> float:
    """Counted over the slots that follow one another, since the observations have gaps."""
    follows = np.diff(times) == np.timedelta64(DISH_SLOT_S, "s")
    return float(np.mean(np.diff(satellite)[follows] != 0)) * 3600 / DISH_SLOT_S


def _oneweb(folder: Path | None) -> None:
    true_ms = terminal_truth_ms(DATA)
    is_slow = true_ms > SLOW_MS
    constant_ms = np.median(abs(true_ms - np.median(true_ms)))
    print(f"OneWeb: {is_slow.sum()} slow minutes; a constant's error is {constant_ms:.2f}")
    figure = Figure(figsize=(8, 4.2), layout="constrained")
    hours = np.arange(len(true_ms)) / 60
    titles = {"any": "Any satellite, any gateway", "nearest": "The nearest satellite, and its nearest gateway"}
    for ax, (rule, title) in zip(figure.subplots(2, sharex=True, sharey=True), titles.items(), strict=True):
        fit = terminal(DATA, rule, true_ms)
        found = fit.predicted_ms > SLOW_MS
        print(
            f"  {rule}: access {fit.access_delay_ms:.1f} ms, r {fit.r:.3f}, error {fit.median_error_ms:.2f} median and "
            f"{np.mean(abs(fit.predicted_ms - true_ms)):.1f} mean; slow minutes found {(found & is_slow).sum()}, "
            f"false {(found & ~is_slow).sum()}"
        )
        ax.plot(hours, true_ms, color="#9aa7b4", linewidth=2, label="measured")
        ax.plot(hours, fit.predicted_ms, color=BLUE, linewidth=0.8, label="leoplace")
        ax.set_title(f"{title}: r = {fit.r:.2f}, median error {fit.median_error_ms:.1f} ms", fontsize=10)
        ax.set(ylabel="Round trip (ms)", xlim=(0, 12))
    ax.set_xlabel("Hour of 2025-01-12, UTC")
    figure.legend(handles=ax.lines, loc="outside upper right", ncols=2, frameon=False)
    if folder:
        figure.savefig(folder / "oneweb-terminal.png", dpi=110)


def _dishes(folder: Path | None) -> None:
    rules = {"shells": 0, "on-station": 10}
    fleets = {service: starlink(DATA, service) for service in rules}
    print("Starlink in service:", {service: len(fleet) for service, fleet in fleets.items()})
    everyone = constellation.load(DATA / "constellations/starlink_2024-07-17.tle", include="*")
    figure = Figure(figsize=(9, 3.2), layout="constrained")
    axes = iter(figure.subplots(1, 4, subplot_kw={"projection": "polar"}))
    for site in DISHES:
        times, served_by = serving(DATA, site)
        print(f"{site.name}: {len(times)} slots, {changes_an_hour(times, served_by):.0f} changes an hour")
        columns = np.searchsorted(everyone.catalog_number, served_by)
        position_km = everyone.positions_ecef_km(times)[np.arange(len(times)), columns]
        azimuth_deg, elevation_deg, _ = look_angles(site, position_km)
        for service, arc_deg in rules.items():
            found = dish(fleets[service], site, times, served_by, arc_deg)
            print(
                f"  {service}, arc {arc_deg}°: {found.is_covered.mean():.1%} among {found.contacts.mean():.1f}; "
                f"nearest {found.is_nearest.mean():.0%}, with {changes_an_hour(times, found.nearest):.0f} changes"
            )
            ax = next(axes)
            for these, colour, label in ((found.is_covered, BLUE, "a contact"), (~found.is_covered, ORANGE, "missed")):
                ax.plot(np.radians(azimuth_deg[these]), elevation_deg[these], ".", color=colour, ms=3, label=label)
            _draw_sky(ax, site)
            ax.set_title(f"{site.name}\n{service}, arc {arc_deg}°: {found.is_covered.mean():.1%}", fontsize=9)
    figure.legend(handles=ax.lines, loc="outside lower center", ncols=3, frameon=False, markerscale=3)
    if folder:
        figure.savefig(folder / "starlink-dishes.png", dpi=110)


def _draw_sky(ax, site: Site) -> None:
    """North up and the zenith in the middle, with the geostationary arc."""
    lon = np.radians(site.lon_deg + np.linspace(-70, 70, 200))
    azimuth_deg, elevation_deg, _ = look_angles(site, 42_164 * np.column_stack([np.cos(lon), np.sin(lon), 0 * lon]))
    ax.plot(np.unwrap(np.radians(azimuth_deg)), elevation_deg, color="#1d2733", lw=1, label="geostationary arc")
    ax.set(theta_direction=-1, theta_offset=np.pi / 2, ylim=(90, 20))
    ax.set_xticks(np.radians([0, 90, 180, 270]), list("NESW"), fontsize=8)
    ax.set_yticks([25, 60], ["25°", "60°"], fontsize=7)
    ax.set_rlabel_position(20 if site.lat_deg < 0 else 200)  # On the side of the arc, which is empty.
    ax.tick_params(axis="x", pad=-3)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    pictures = Path(sys.argv[1]) if sys.argv[1:] else None
    _oneweb(pictures)
    _dishes(pictures)
