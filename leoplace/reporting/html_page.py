"""The page itself: one file, with its style, script, data and charts inside."""

from __future__ import annotations

import json
import shlex
from importlib.resources import files
from pathlib import PurePath
from typing import Any

import jinja2
import tomli_w
import xarray as xr

from leoplace.analysis import best
from leoplace.analysis.kinds import Result, result_of
from leoplace.analysis.wording import listing
from leoplace.errors import counted
from leoplace.feedback import printable
from leoplace.reporting.charts import Chart
from leoplace.reporting.scene import SCRIPTS, scene_of, thinned_view
from leoplace.scenarios.model import Scenario
from leoplace.scenarios.values import listed
from leoplace.storage.result_files import stored_scenario
from leoplace.storage.signatures import FIGURES, GENERATOR


def page_of(results: xr.DataTree, file_name: str, figures: list[tuple[Chart, str]]) -> str:
    result = result_of(results)
    view = thinned_view(results) if "view" in results.children else None  # `latency` has no moving map.
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, finalize=_visible
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    return environment.from_string(_asset("report.html")).render(
        generator=GENERATOR,
        style=_asset("report.css"),
        script="\n".join(map(_asset, SCRIPTS)),
        title=result.title,
        facts=_facts_of_window(result) if view is None else _facts(result, view),
        constellation=_constellation(result.shown_scenario),
        attrs=results.attrs,
        finding=result.finding_to_show,
        assumptions=result.assumptions(),
        tables=result_of(results, brief=True).tables(),
        best_note=best.NOTE,
        details=result.details(),
        warnings=json.loads(results.attrs["warnings"]),
        scene=None if view is None else scene_of(results, view, result.shown_scenario),
        shown=f"{result.shown_words}, after each slot's placements.",
        thinning="" if view is None else _thinning(view),
        figures=figures,
        folder=FIGURES,
        differences=_differences(stored_scenario(results)),
        command=_command(result, file_name),
        takes_a_scenario=result.takes_a_scenario,
        file_name=shlex.quote(file_name),
    )


def _asset(name: str) -> str:
    return (files("leoplace.reporting") / "page" / name).read_text(encoding="utf-8")


def _visible(value: Any) -> Any:
    """Control characters in users' text are spelled out. Markup is of a subclass, and is ours."""
    return printable(value) if type(value) is str else value


def _constellation(scenario: Scenario) -> str:
    table = scenario.constellation
    if table.graph:
        return "The paper's fixed graph"
    if table.orbits is None:
        return " + ".join(
            f"Walker {shell.pattern} {shell.planes}×{shell.per_plane} at "
            + (f"{shell.altitude_km:g} km" if shell.altitude_km else f"{shell.revs_per_day:g} orbits a day")
            for shell in listed(table.walker)
        )
    nominal = {"iridium-nominal": "Iridium's nominal design, not real elements"}
    names = [nominal.get(source, PurePath(source).name) for source in listed(table.orbits)]
    return listing(names, most=3)


def _facts(result: Result, view: xr.Dataset) -> list[str]:
    scenario = result.shown_scenario
    centers = int(view["is_data_center"].sum())
    gateways = int(view["is_gateway"].sum())
    moving = {noun: view.sizes.get(noun, 0) for noun in ("vehicle", "sensor")}
    users = {"site": view.sizes["site"] - centers - gateways - sum(moving.values())} | moving
    satellites = counted(view.sizes["satellite"], "satellite")
    facts = [
        f"{result.facts_of}{_constellation(scenario)}",
        f"{satellites}, frozen" if view.attrs["motion"] == "frozen" else satellites,
        *(counted(count, noun) for noun, count in users.items() if count),
        counted(centers, "data center"),
        *([counted(gateways, "gateway")] if gateways else []),
        f"{counted(int(view.attrs['slots']), 'slot')} of {scenario.window.slot}",
    ]
    runs = counted(scenario.runs, "run")
    if "position_ecef_km" not in view:
        return [*facts, runs]
    spread = scenario.window.spread if scenario.runs > 1 else None
    start = f"from {str(view['frame_time'].values[0])[:16].replace('T', ' ')} UTC"
    return [*facts, start, f"{runs}, spread over {spread}" if spread else runs]


def _facts_of_window(result: Result) -> list[str]:
    scenario = result.shown_scenario
    window = scenario.window
    return [
        _constellation(scenario) + (", frozen" if scenario.constellation.motion == "frozen" else ""),
        f"{counted(window.slots, 'slot')} of {window.slot}",
        f"from {str(window.start)[:16].replace('T', ' ')} UTC",
    ]


def _differences(scenario: Scenario) -> str:
    """As TOML, the keys that are not at their defaults."""
    defaults = Scenario().model_dump(exclude_none=True)
    changed: dict[str, Any] = {}
    for name, value in scenario.model_dump(exclude_none=True).items():
        default = defaults.get(name)
        if isinstance(value, dict) and isinstance(default, dict):
            if keys := {key: each for key, each in value.items() if each != default.get(key)}:
                changed[name] = keys
        elif value != default:
            changed[name] = value
    return tomli_w.dumps(changed, indent=2).strip()


def _thinning(view: xr.Dataset) -> str:
    frames = view.sizes["frame"]
    slots = int(view.attrs["slots"])
    if frames == slots:
        return ""
    return (
        f"Frames are thinned to keep this page small: it shows {frames:,} of the {slots:,} slots, evenly "
        "spaced. Tables and charts use every slot."
    )


def _command(result: Result, file_name: str) -> str:
    source = shlex.quote(file_name) if result.takes_a_scenario else ""
    return " ".join(filter(None, ["leoplace", result.tree.attrs["kind"], source, result.rerun_options, "--out again"]))
