"""A fleet: the satellites in service, in their shells and planes."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from constellation.basics.errors import InputError, counted, quoted
from constellation.basics.places import Site
from constellation.basics.rules import DEFAULT_GROUND, DEFAULT_LINKS, GroundRules, LinkRules
from constellation.basics.shells import Shell
from constellation.basics.times import MICROSECONDS_PER_DAY, TimeLike, format_time, parse_time
from constellation.basics.vehicles import Vehicle
from constellation.elements.catalogue import Catalogue, median_time, numbers_matching
from constellation.elements.history import History
from constellation.elements.sources import Source, read_orbits
from constellation.elements.walker import Walker, build_shells
from constellation.formats.element_set import Checksums
from constellation.geometry.events import Eclipse, Pass
from constellation.geometry.roster import Roster
from constellation.inference.service import infer_service
from constellation.inference.survey import take_survey
from constellation.inference.tolerances import DEFAULT_TOLERANCES, Tolerances
from constellation.inference.warnings import fleet_warnings
from constellation.sky import Sky, parse_window
from constellation.snapshot import Snapshot

Selection = int | str | Iterable[int | str]

_NEVER = np.datetime64("9999", "us")


@dataclass(frozen=True, eq=False, repr=False)
class Fleet(Roster):
    """The satellites in service, in their shells and planes.

    Build one with `load`, `Fleet.infer`, `Fleet.from_walker` or `Fleet.from_pairs`. The arrays have one entry for each
    satellite in service: in order of catalogue number, or in file order if the links were given as pairs.

    Attributes:
        catalogue: All the element sets, of those left out too.
        catalog_number: Each satellite's number.
        name: Its name.
        shell: Its index into `shells`.
        plane: Its index into that shell's `planes`.
        retired_at: When a history that goes on for the others has lost track of it.
        shells: The structure.
        left_out: Who is not in service, each with its `catalog_number`, `name` and `reason`.
        warnings: Anything doubtful about the elements or the structure.
        pairs: The links, if they were given: (n, 2) indices.
        is_walker: Whether it is a design, whose elements never go stale.
        walkers: Those shells' designs.
        service: The rule by which satellites were kept, as `load` takes it.
        on_station: The catalogue numbers that are in service only by the rule "on-station".
    """

    @classmethod
    def infer(
        cls,
        catalogue: Catalogue,
        at: TimeLike | None = None,
        include: Selection = (),
        exclude: Selection = (),
        tolerances: Tolerances = DEFAULT_TOLERANCES,
        *,
        service: str = "shells",
        allow_empty: bool = False,
    ) -> Fleet:
        """Find shells, planes and spares from the elements alone.

        Args:
            catalogue: The element sets.
            at: The time at which they are compared; by default their median epoch.
            include: Satellites to put in service whatever is inferred, by catalogue number or name glob.
            exclude: Satellites to leave out, likewise. It wins over `include`.
            tolerances: How strictly shells, planes and spares are told apart.
            allow_empty: Give a fleet with nobody in service, which can still be described, rather than an error.
            service: "on-station" also keeps those whose height and inclination 20 others share, though links can't join
                them.

        Returns:
            The satellites in service.
        """
        if service not in ("shells", "on-station"):
            raise InputError(f"service is {quoted(service)}. Give 'shells' or 'on-station'.")
        time = _time_or_default(catalogue, at)
        survey = take_survey(catalogue, time)
        forced = np.isin(survey.catalog_number, _selected(catalogue, include, "include"))
        excluded = np.isin(survey.catalog_number, _selected(catalogue, exclude, "exclude"))
        shells, left_out, on_station = infer_service(
            survey, forced & ~survey.failed, excluded, tolerances, keep_on_station=service == "on-station"
        )
        in_service = ~np.isin(survey.catalog_number, [entry.catalog_number for entry in left_out])
        fleet = _assemble(catalogue, survey.catalog_number[in_service], survey.name[in_service], shells)
        found = tuple(fleet_warnings(survey, shells, left_out))
        fleet = replace(fleet, left_out=left_out, warnings=catalogue.warnings + found)
        fleet = replace(fleet, service=service, on_station=on_station)
        if not len(fleet):
            if not allow_empty:
                fleet.require_satellites(f" at {format_time(time)}")
            return fleet
        return replace(fleet, retired_at=np.where(forced[in_service], _NEVER, _retirements(fleet, tolerances)))

    @classmethod
    def from_walker(cls, walker: Walker | Sequence[Walker]) -> Fleet:
        """The fleet of a `walker` shell, or of a list of them. It has no drag."""
        walkers = (walker,) if isinstance(walker, Walker) else tuple(walker)
        catalogue, shells = build_shells(walkers)
        return replace(
            _assemble(catalogue, catalogue.catalog_number, catalogue.name, shells), is_walker=True, walkers=walkers
        )

    @classmethod
    def from_pairs(cls, catalogue: Catalogue, pairs: np.ndarray, at: TimeLike | None = None) -> Fleet:
        """A fleet with links of your own. Shells and planes are still inferred, but only as labels.

        Args:
            catalogue: The element sets.
            pairs: The links, as (n, 2) indices in file order.
            at: The time at which the labels are inferred; by default the median epoch.

        Returns:
            Every satellite in service, in file order, with exactly those links.
        """
        survey = take_survey(catalogue, _time_or_default(catalogue, at))
        pairs = _checked_pairs(pairs, len(survey.name))
        everyone = np.ones(len(survey.name), dtype=bool)
        shells = infer_service(survey, everyone, ~everyone, DEFAULT_TOLERANCES).shells
        file_order = np.argsort(np.unique(catalogue.catalog_number, return_index=True)[1])
        fleet = _assemble(catalogue, survey.catalog_number[file_order], survey.name[file_order], shells)
        return replace(fleet, pairs=pairs, warnings=catalogue.warnings)

    def with_pairs(self, pairs: np.ndarray) -> Fleet:
        """The same satellites with exactly the links in `pairs`, which are (n, 2) indices into its arrays.

        In a Walker shell, satellite s of plane p has the index p × `per_plane` + s, shell after shell.
        """
        return replace(self, pairs=_checked_pairs(pairs, len(self)))

    def describe(self) -> dict[str, Any]:
        """The shells, their planes and who is left out, ready for `json.dumps`."""
        shells = [
            {
                "pattern": shell.pattern,
                "altitude_km": round(shell.altitude_km, 1),
                "inclination_deg": round(shell.inclination_deg, 2),
                "planes": [
                    {"raan_deg": round(plane.raan_deg, 2), "satellites": list(plane.satellites)}
                    for plane in shell.planes
                ],
            }
            for shell in self.shells
        ]
        return {
            "objects": len(self) + len(self.left_out),
            "in_service": len(self),
            "shells": shells,
            "left_out": [asdict(entry) for entry in self.left_out],
        } | ({"service": self.service, "on_station": list(self.on_station)} if self.on_station else {})

    def passes(self, site: Site, start: TimeLike, end: TimeLike, ground: GroundRules = DEFAULT_GROUND) -> list[Pass]:
        """Every pass over a site. One of a few seconds is found like any other.

        Args:
            site: The place.
            start: When the window begins.
            end: When it ends.
            ground: When a satellite covers the site, as in `GroundRules(25)` for a mask of 25°.

        Returns:
            The passes in order of rise. One that the window cuts is included, and marked.

        Examples:
            ```python
            passes = fleet.passes(constellation.Site("Tempe", 33.4, -111.9), "2026-01-01", "2026-01-02")
            long_ones = [each for each in passes if each.duration_s >= 120]
            ```
        """
        from constellation.geometry.almanac import Almanac

        if not isinstance(site, Site):
            raise InputError(f"The site is {quoted(site)}. Give one Site, such as Site('Tempe', 33.4, -111.9).")
        if not isinstance(ground, GroundRules):
            raise InputError(f"ground is {quoted(ground)}. Give GroundRules, such as GroundRules(25) for a 25° mask.")
        start, end = parse_window(start, end)
        return Almanac(self, start).passes(site, ground, end)

    def eclipses(self, start: TimeLike, end: TimeLike) -> list[Eclipse]:
        """Every stay of a satellite in the Earth's shadow.

        Args:
            start: When the window begins.
            end: When it ends.

        Returns:
            The eclipses in order of entry. One that the window cuts is included, and marked.

        Examples:
            ```python
            longest_s = max(each.duration_s for each in fleet.eclipses("2026-01-01", "2026-01-02"))
            ```
        """
        from constellation.geometry.almanac import Almanac

        start, end = parse_window(start, end)
        return Almanac(self, start).eclipses(end)

    def mean_sunlit_share(self, time: TimeLike) -> np.ndarray:
        """Each satellite's share of sunlight, from 0 to 1, over one of its own orbits from `time`."""
        from constellation.geometry.almanac import Almanac

        return Almanac(self, parse_time(time)).mean_sunlit_share()

    def snapshot(
        self,
        time: TimeLike,
        sites: Sequence[Site | Vehicle] = (),
        links: LinkRules = DEFAULT_LINKS,
        ground: GroundRules = DEFAULT_GROUND,
    ) -> Snapshot:
        """The network at one time. For many times, `Sky` is far faster.

        Args:
            time: The instant.
            sites: The places whose contacts are wanted, each with a name of its own.
            links: When a link is up.
            ground: When a satellite covers a site.

        Returns:
            The graph of the satellites, and each site's coverage.

        Examples:
            ```python
            snapshot = fleet.snapshot("2026-01-01T00:30Z", [constellation.Site("Tempe", 33.4, -111.9)])
            print(snapshot.graph, snapshot.coverage("Tempe"))
            ```
        """
        time = parse_time(time)
        return Snapshot(Sky(self, time, time, links, ground), sites)

    def __repr__(self) -> str:
        shells = counted(len(self.shells), "shell")
        return f"<Fleet: {len(self):,} in service in {shells}, {len(self.left_out):,} left out>"


def load(
    source: Source | Sequence[Source] | Walker | Sequence[Walker] | Catalogue,
    names: str | Sequence[str] | None = None,
    *,
    at: TimeLike | None = None,
    include: Selection = (),
    exclude: Selection = (),
    tolerances: Tolerances = DEFAULT_TOLERANCES,
    checksums: Checksums = "refuse",
    service: str = "shells",
) -> Fleet:
    """Read orbits, and find the fleet in them. It issues the fleet's warnings.

    Args:
        source: A file, folder, bundled name, "celestrak:GROUP" or `Walker`; a list of either kind; or a `Catalogue`.
        names: Keep only the objects whose names match this glob, or any of several.
        at: The time at which shells and planes are found; by default the elements' median epoch.
        include: Satellites to put in service whatever is inferred, by catalogue number or name glob.
        exclude: Satellites to leave out, likewise. It wins over `include`.
        tolerances: How strictly shells, planes and spares are told apart.
        checksums: "warn" reads edited or generated TLEs whose checksums are stale.
        service: "on-station" also keeps those whose height and inclination 20 others share, though links can't join
            them.

    Returns:
        The satellites in service.

    Examples:
        ```python
        fleet = constellation.load("active.tle", "IRIDIUM*", exclude=[42803])
        ```
    """
    sources: list[Any] = list(source) if isinstance(source, list | tuple) else [source]
    if sources and all(isinstance(each, Walker) for each in sources):
        if names or include or exclude:
            raise InputError("names, include and exclude pick from orbit files. Leave them out for a Walker shell.")
        return Fleet.from_walker(sources)
    if isinstance(source, Catalogue) and names:
        raise InputError("names picks from orbit files as they are read. Give it to read_orbits.")
    catalogue = source if isinstance(source, Catalogue) else read_orbits(sources, names, checksums=checksums)
    fleet = Fleet.infer(catalogue, at, include, exclude, tolerances, service=service)
    for message in fleet.warnings:
        warnings.warn(message, stacklevel=2)
    return fleet


def compile_kernels(*, sunlight: bool = False) -> None:
    """Compile what `Sky.blocks` needs, or load it from numba's cache, by a tiny call.

    This otherwise happens at first use. Call it in another process to have it done side by side with
    other work. `sunlight` adds what `Sky.blocks(sunlight=True)` needs.
    """
    fleet = Fleet.from_walker(Walker("star", 1, 12, 0, 1000, 90))
    start = fleet.default_start
    next(Sky(fleet, start, start).blocks(start, [Site("under the first", 0, -100)], slot_s=1, sunlight=sunlight))


def _time_or_default(catalogue: Catalogue, at: TimeLike | None) -> np.datetime64:
    default = catalogue.default_start  # Also refuses an empty catalogue.
    return default if at is None else parse_time(at)


def _assemble(catalogue: Catalogue, numbers: np.ndarray, names: np.ndarray, shells: tuple[Shell, ...]) -> Fleet:
    places = {
        number: (shell_index, plane_index)
        for shell_index, shell in enumerate(shells)
        for plane_index, plane in enumerate(shell.planes)
        for number in plane.satellites
    }
    shell, plane = np.array([places[number] for number in numbers.tolist()], np.int32).reshape(-1, 2).T.copy()
    return Fleet(catalogue, numbers, names, shell, plane, np.full(len(numbers), _NEVER), shells)


def _selected(catalogue: Catalogue, selection: Selection, label: str) -> list[int]:
    numbers = []
    for pattern in selection if isinstance(selection, Iterable) and not isinstance(selection, str) else [selection]:
        matches = numbers_matching(catalogue, pattern)
        if not len(matches):
            raise InputError(
                f"{label} {quoted(pattern)} matches no satellite. Give a catalogue number such as "
                f"{catalogue.catalog_number[0]}, or a name or glob such as {quoted(catalogue.name[0])}."
            )
        numbers += matches.tolist()
    return numbers


def _retirements(fleet: Fleet, tolerances: Tolerances) -> np.ndarray:
    """A satellite that vanishes from a history is flown on for the allowed lag, and no longer."""
    history = History(fleet.catalogue, fleet.catalog_number)
    last_epoch = history.sets.epoch[history.last]
    expiry = last_epoch + np.timedelta64(int(tolerances.max_lag_days * MICROSECONDS_PER_DAY), "us")
    return np.where(expiry < median_time(last_epoch), expiry, _NEVER)


def _checked_pairs(pairs: np.ndarray, satellites: int) -> np.ndarray:
    pairs = np.asarray(pairs)
    if pairs.ndim != 2 or pairs.shape[1] != 2 or pairs.dtype.kind not in "iu":
        raise InputError(f"The pairs are {pairs.dtype} of shape {pairs.shape}. Give integers of shape (n, 2).")
    wrong = (pairs.min(axis=1) < 0) | (pairs.max(axis=1) >= satellites) | (pairs[:, 0] == pairs[:, 1])
    if wrong.any():
        raise InputError(
            f"Pair {wrong.argmax()} is {pairs[wrong][0].tolist()}. "
            f"Give two different indices from 0 to {satellites - 1}."
        )
    return pairs.astype(np.int64)
