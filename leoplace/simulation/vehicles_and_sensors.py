"""Reading `ground.vehicles` and `constellation.sensors`."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from typing import cast

import numpy as np

import constellation
from leoplace import limits
from leoplace.errors import InputError, as_input_error, counted, first_few
from leoplace.scenarios.input_files import Files
from leoplace.scenarios.model import Scenario
from leoplace.scenarios.network_keys import Route, SiteFile
from leoplace.scenarios.values import listed
from leoplace.simulation.geometry import Geometry
from leoplace.simulation.moving_ends import MovingEnds
from leoplace.simulation.servers import selected


def moving_ends_of(scenario: Scenario, files: Files, geometry: Geometry, warnings: list[str]) -> MovingEnds:
    """The scenario's, for a geometry that has none yet. What could mislead is added to `warnings`."""
    assert geometry.sky is not None
    vehicles = list[constellation.Vehicle]()
    on_routes = set[int]()
    for number, source in enumerate(listed(scenario.ground.vehicles)):
        if isinstance(source, Route):
            on_routes.add(len(vehicles))
            with as_input_error(f"ground.vehicles[{number}]: "):
                vehicles.append(constellation.along_route(start=geometry.sky.start, **source.model_dump()))
        else:
            source = SiteFile(file=source) if isinstance(source, str) else source
            tracks = files.tracks(source)
            vehicles += tracks
            warnings += [*tracks.warnings, *_missed_windows(source.file, tracks, scenario, geometry.sky.start)]
    if len(vehicles) > limits.SITES:
        raise InputError(f"ground.vehicles has {len(vehicles):,}, and the limit is {limits.SITES:,}. Use fewer.")
    if repeated := [name for name, count in Counter(each.name for each in vehicles).items() if count > 1]:
        warnings.append(
            f"ground.vehicles: several have the same name ({first_few(repeated)}), and each is a vehicle of its own. "
            "If they are one, put its fixes in one file."
        )
    weights = _sensor_weights(scenario, geometry)
    fleet = cast(constellation.Fleet, geometry.sky.fleet)
    return MovingEnds(tuple(vehicles), frozenset(on_routes), tuple(weights), tuple(weights.values()), fleet)


def _sensor_weights(scenario: Scenario, geometry: Geometry) -> dict[int, float]:
    """By satellite, in the fleet's order. Of two rules that select one, the later wins."""
    weights = dict[int, float]()
    for number, rule in enumerate(scenario.constellation.sensors):
        chosen = selected(rule, geometry, f"constellation.sensors[{number}]")
        weights |= dict.fromkeys(np.flatnonzero(chosen).tolist(), rule.weight)
    return dict(sorted(weights.items()))


def _missed_windows(
    path: str, tracks: constellation.VehicleList, scenario: Scenario, start: np.datetime64
) -> Iterator[str]:
    """A track must begin before the first run ends, and last until the last run starts."""
    window = scenario.window
    first_end = start + np.timedelta64(window.slots * window.slot_us, "us")
    last_start = start + np.timedelta64(window.spread_us * (scenario.runs - 1) // scenario.runs, "us")
    missed = [each for each in tracks if each.time[0] >= first_end or each.time[-1] < last_start]
    if not missed:
        return
    example = missed[0]
    names = first_few([each.name for each in missed])
    count = f"{path}: the times of {len(missed):,} of its {counted(len(tracks), 'track')}"
    times = (
        f"The fixes of {example.name} go from {_shown(example.time[0])} to {_shown(example.time[-1])}, "
        f"and window.start is {_shown(start)}."
    )
    if last_start == start:
        yield f"{count} miss the window, so they stand still in it ({names}). {times}"
        return
    ends_between_starts = any(start <= each.time[-1] < last_start for each in missed)
    yield (
        f"{count} miss the window of one run or more, so they stand still in it ({names}). {times} "
        f"With window.spread = {window.spread}, the last run starts at {_shown(last_start)}."
        f"{' Shorten window.spread, or give longer tracks.' if ends_between_starts else ''}"
    )


def _shown(time: np.datetime64) -> str:
    return np.datetime_as_string(time, "s", "UTC").item()
