"""`leoplace inspect`: what a file of orbits, sites or tracks was read as."""

from __future__ import annotations

import json
import os
import re
import textwrap
from collections.abc import Sequence
from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated, Any

import typer

import leoplace
from leoplace import limits
from leoplace.cli.options import overrides
from leoplace.cli.printing import print_table
from leoplace.errors import InputError, as_input_error, counted
from leoplace.feedback import Feedback, printable

if TYPE_CHECKING:
    from constellation import Site, SiteList, Vehicle, VehicleList

LEFT_OUT_SHOWN = 30
SITES_SHOWN = 10
MOST_IN_PLANES_TABLE = 200
LINKS_ARE_INFERRED = (
    "The links are inferred: each satellite to its neighbours in its plane and in the planes beside it. "
    "Operators do not publish theirs, and some fleets have none."
)
_ON_STATION = {
    "shells": "Of those left out, {:,} are on station. --set constellation.service=on-station keeps them.",
    "on-station": 'Of those, {:,} are in service only because constellation.service is "on-station".',
}
_DEFAULTS = {"name": "numbered, or named by its key", "height": "0 m", "weight": "1"}


def inspect(
    files: Annotated[
        list[str],
        typer.Argument(
            help="Orbit files, a folder, iridium-nominal or celestrak:GROUP; or a site or track file, cities:N or "
            "'{ file = \"x.csv\", columns = {...}, where = {...} }'; or a scenario."
        ),
    ],
    names: Annotated[
        list[str] | None, typer.Option(metavar="GLOB", help='Keep only these, as in "IRIDIUM 1*".')
    ] = None,
    settings: Annotated[
        list[str] | None,
        typer.Option(
            "--set",
            metavar="KEY=VALUE",
            help="Try constellation.include, .exclude, .service, .tolerances or window.start.",
        ),
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print everything, as JSON.")] = False,
    checksums: Annotated[
        str | None, typer.Option(metavar="refuse|warn", help="warn reads edited elements whose checksums are stale.")
    ] = None,
) -> None:
    """Show an orbit file's shells, planes and spares, how a site or track file is read, or a scenario's ends."""
    import constellation

    if checksums not in (None, "refuse", "warn"):
        raise InputError(f"--checksums {checksums}: give refuse or warn.")
    changes = {"constellation.names": names, "constellation.checksums": checksums} | overrides(settings)
    for_orbits = len(files) > 1 or any(value is not None for value in changes.values())
    with as_input_error():
        if files[0].lstrip().startswith(("{", "cities:")) and not os.path.exists(files[0]):
            if for_orbits:
                raise InputError("Give one list of sites, without --names, --set or --checksums, which are for orbits.")
            return _inspect_sites(files[0], as_json)
        if len(files) == 1 and _is_scenario(files[0]):
            from leoplace.cli.inspecting_scenario import inspect_scenario

            given = {key: value for key, value in changes.items() if value is not None}
            return inspect_scenario(files[0], given, as_json)
        if not for_orbits and os.path.isfile(files[0]) and constellation.is_track_file(files[0]):
            return _inspect_tracks(files[0], files[0], as_json)
        try:
            _inspect_orbits(files, changes, as_json)
        except constellation.NoOrbitsError as no_orbits:
            if for_orbits or not os.path.isfile(files[0]):
                raise
            try:
                _inspect_sites(files[0], as_json)
            except constellation.InputError as no_sites:
                if no_orbits.is_other_form:
                    raise no_orbits from None
                if not isinstance(no_sites, constellation.NoSitesError):
                    raise
                raise InputError(
                    f"{no_orbits} Nor were sites found in it; for a table of them, say which column is which: "
                    f"leoplace inspect '{{ file = {json.dumps(files[0])}, columns = {{ lat = 1, lon = 0 }} }}'"
                ) from None


def _is_scenario(source: str) -> bool:
    """A bundled name, or a TOML file with a key or table of a scenario's. Other TOML may be a list of sites."""
    from constellation import read_text
    from leoplace.scenarios.files import bundled_scenarios

    if not os.path.isfile(source):
        return source in bundled_scenarios() and not os.path.exists(source)
    own_key = re.compile(rf"^[ \t]*\[*[ \t]*({'|'.join(leoplace.Scenario.model_fields)})[ \t]*[\].=]", re.MULTILINE)
    return source.lower().endswith(".toml") and bool(own_key.search(read_text(source, limits.SCENARIO_BYTES)[0]))


def _inspect_orbits(sources: list[str], changes: dict[str, Any], as_json: bool) -> None:
    from leoplace.scenarios.input_files import Files

    fleet, pairs = Files().fleet(leoplace.load_scenario("iridium", {"constellation.orbits": sources} | changes))
    Feedback(verbose=True).warn(fleet.warnings)
    described = fleet.describe()
    source = ", ".join(sources)
    if as_json:
        print(json.dumps(described))
        return
    nominal = " (Iridium's nominal design, not real elements)" if source == "iridium-nominal" else ""
    print(printable(f"{source}{nominal}: {counted(described['objects'], 'object')}, {len(fleet):,} in service."))
    if fleet.on_station:
        print(textwrap.fill(_ON_STATION[fleet.service].format(len(fleet.on_station)), 80, break_on_hyphens=False))
    _print_shells(described["shells"])
    if len(fleet) <= MOST_IN_PLANES_TABLE:
        _print_planes(described["shells"])
    if described["left_out"]:
        _print_left_out(described["left_out"])
    if pairs is None:
        print(f"\n{textwrap.fill(LINKS_ARE_INFERRED, 80)}")


def _print_shells(shells: list[dict[str, Any]]) -> None:
    rows = []
    for number, shell in enumerate(shells):
        sizes = [len(plane["satellites"]) for plane in shell["planes"]]
        orbit = f"{shell['altitude_km']:.1f}", f"{shell['inclination_deg']:.1f}"
        each = f"{min(sizes)} to {max(sizes)}" if max(sizes) > min(sizes) else f"{min(sizes)}"
        rows.append([str(number), shell["pattern"], *orbit, f"{len(sizes)}", f"{sum(sizes):,}", each])
    header = ["Shell", "Pattern", "Altitude (km)", "Inclination (°)", "Planes", "Satellites", "In a plane"]
    print_table("Shells", header, rows, 2)


def _print_planes(shells: list[dict[str, Any]]) -> None:
    rows = [
        [str(number), f"{plane['raan_deg']:.1f}", " ".join(map(str, plane["satellites"]))]
        for number, shell in enumerate(shells)
        for plane in shell["planes"]
    ]
    print_table("Planes", ["Shell", "Node (°)", "Catalogue numbers, in order along the orbit"], rows, 3)


def _print_left_out(left_out: list[dict[str, Any]]) -> None:
    rows = [[str(each["catalog_number"]), each["name"], each["reason"]] for each in left_out[:LEFT_OUT_SHOWN]]
    print_table("Left out", ["Number", "Name", "Why"], rows, 3)
    _print_remainder(len(left_out) - LEFT_OUT_SHOWN)


def _inspect_sites(given: str, as_json: bool) -> None:
    from constellation import SiteList, is_track_file, read_sites
    from leoplace.scenarios.input_files import Files, SiteFile, site_source

    source = site_source(given, "inspect")
    if isinstance(source, str) and source.startswith("cities:"):
        sites = SiteList(tuple(Files().sites("ground.sites", source, None, [])))
    elif isinstance(source, SiteFile) and is_track_file(source.model_dump()):
        return _inspect_tracks(given, source.model_dump(), as_json)
    else:
        sites = read_sites(source.model_dump() if isinstance(source, SiteFile) else given)
    Feedback(verbose=True).warn(sites.warnings)
    if as_json:
        print(json.dumps({"columns": sites.columns, "unused": sites.unused, "sites": list(map(asdict, sites))}))
        return
    print(printable(f"{given}: {counted(len(sites), 'site')}."))
    _print_columns(sites, _DEFAULTS)
    _print_sites(sites)


def _inspect_tracks(given: str, source: str | dict[str, Any], as_json: bool) -> None:
    from constellation import read_tracks

    vehicles = read_tracks(source)
    Feedback(verbose=True).warn(vehicles.warnings)
    if as_json:
        described = list(map(_described_vehicle, vehicles))
        print(json.dumps({"columns": vehicles.columns, "unused": vehicles.unused, "vehicles": described}))
        return
    fixes = sum(len(vehicle.time) for vehicle in vehicles)
    print(printable(f"{given}: {counted(len(vehicles), 'vehicle')}, {fixes:,} {'fix' if fixes == 1 else 'fixes'}."))
    _print_columns(vehicles, _DEFAULTS | {"name": "named after the file, or by its key"})
    rows = [
        [
            vehicle.name,
            f"{len(vehicle.time):,}" if end == 0 else "",
            str(vehicle.time[end].astype("datetime64[s]")).replace("T", " "),
            f"{vehicle.lat_deg[end]:.4f}",
            f"{vehicle.lon_deg[end]:.4f}",
            f"{vehicle.height_m.max():,.0f}" if end == 0 else "",
        ]
        for vehicle in vehicles[:SITES_SHOWN]
        for end in ([0, -1] if len(vehicle.time) > 1 else [0])
    ]
    header = ["Name", "Fixes", "Time (UTC)", "Latitude (°)", "Longitude (°)", "Highest (m)"]
    print_table("Each vehicle's first and last fix", header, rows, 1)
    _print_remainder(len(vehicles) - SITES_SHOWN)


def _described_vehicle(vehicle: Vehicle) -> dict[str, Any]:
    times = [f"{time.isoformat()}Z" for time in vehicle.time.tolist()]
    path = {name: getattr(vehicle, name).tolist() for name in ("lat_deg", "lon_deg", "height_m")}
    return {"name": vehicle.name, "time": times, **path, "weight": vehicle.weight}


def _print_columns(read: SiteList | VehicleList, defaults: dict[str, str]) -> None:
    if read.columns:
        rows = [[field, _column_name(label)] for field, label in read.columns.items()]
        rows += [[field, f"none: {default}"] for field, default in defaults.items() if field not in read.columns]
        print_table("Columns", ["Field", "Read from"], rows, 2)
    if read.unused:
        print(textwrap.fill(printable(f"Not read: {', '.join(map(_column_name, read.unused))}."), 80))


def _column_name(label: str | int) -> str:
    return f"position {label}" if isinstance(label, int) else f'"{label}"'


def _print_sites(sites: Sequence[Site]) -> None:
    rows = [
        [site.name, f"{site.lat_deg:.4f}", f"{site.lon_deg:.4f}", f"{site.height_m:,.0f}", f"{site.weight:,.10g}"]
        for site in sites[:SITES_SHOWN]
    ]
    print_table("Sites", ["Name", "Latitude (°)", "Longitude (°)", "Height (m)", "Weight"], rows, 1)
    _print_remainder(len(sites) - SITES_SHOWN)


def _print_remainder(count: int) -> None:
    if count > 0:
        print(f"… and {count:,} more. --json lists all.")
