"""The page itself: one file, with its style, script, data and charts inside."""

from __future__ import annotations

import json
import shlex
from importlib.resources import files
from pathlib import PurePath
from typing import Any

import jinja2
import xarray as xr

from leoplace.analysis.tables import tables_of
from leoplace.feedback import printable
from leoplace.plots.timeline import PAPER_RATE, shown_scenario
from leoplace.reporting.charts import Chart
from leoplace.reporting.scene import scene_of, thinned_view
from leoplace.scenarios.model import Scenario
from leoplace.scenarios.values import listed
from leoplace.storage.signatures import FIGURES, GENERATOR

_SCRIPTS = "sphere.js", "scene.js", "panes.js", "painter.js", "words.js", "controls.js"
_TITLES = {
    "run": "Service chains in orbit",
    "compare": "Frozen against moving",
    "sweep": "A sweep of scenarios",
    "sites": "Where to put data centers",
    "paper": "The D-VNFP paper, rerun",
}


def page_of(results: xr.DataTree, file_name: str, figures: list[tuple[Chart, str]]) -> str:
    scenario, view = shown_scenario(results), thinned_view(results)
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, finalize=_visible
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    return environment.from_string(_asset("report.html")).render(
        generator=GENERATOR,
        style=_asset("report.css"),
        script="\n".join(map(_asset, _SCRIPTS)),
        title=_TITLES[results.attrs["kind"]],
        facts=_facts(results, view, scenario),
        attrs=results.attrs,
        tables=tables_of(results),
        warnings=json.loads(results.attrs["warnings"]),
        scene=scene_of(results, view, scenario),
        shown=_shown(results, scenario),
        thinning=_thinning(view),
        figures=figures,
        folder=FIGURES,
        command=_command(results, file_name),
        file_name=shlex.quote(file_name),
    )


def _asset(name: str) -> str:
    return (files("leoplace.reporting") / "page" / name).read_text(encoding="utf-8")


def _visible(value: Any) -> Any:
    """Control characters in users' text are spelled out. Markup is of a subclass, and is ours."""
    return printable(value) if type(value) is str else value


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def _constellation(scenario: Scenario) -> str:
    table = scenario.constellation
    if table.graph:
        return "The paper's fixed graph"
    if table.orbits is None:
        return " + ".join(
            f"Walker {shell.pattern} {shell.planes}×{shell.per_plane} at {shell.altitude_km:g} km"
            for shell in listed(table.walker)
        )
    nominal = {"iridium-nominal": "Iridium's nominal design, not real elements"}
    names = [nominal.get(source, PurePath(source).name) for source in listed(table.orbits)]
    return ", ".join(names[:3]) + f" and {len(names) - 3} more" * (len(names) > 3)


def _facts(results: xr.DataTree, view: xr.Dataset, scenario: Scenario) -> list[str]:
    kind, window, centers = results.attrs["kind"], scenario.window, int(view["is_data_center"].sum())
    facts = [
        "First point: " * (kind == "sweep") + _constellation(scenario),
        _counted(view.sizes["satellite"], "satellite") + ", frozen" * (view.attrs["motion"] == "frozen"),
        _counted(view.sizes["site"] - centers, "site"),
        _counted(centers, "data center"),
    ]
    if kind != "paper":
        facts.append(f"{_counted(window.slots, 'slot')} of {window.slot}")
    if "position_ecef_km" in view:
        facts.append(f"from {str(view['frame_time'].values[0])[:16].replace('T', ' ')} UTC")
    return [*facts, _counted(scenario.runs, "run")]


def _shown(results: xr.DataTree, scenario: Scenario) -> str:
    """Which of a study's simulations the map is of."""
    keys = json.loads(results.attrs.get("varied", "[]"))
    point = ", ".join(f"{key} = {results.coords[key].values[0]}" for key in keys)
    cases = {
        "run": ", frozen at its first slot" * (scenario.constellation.motion == "frozen"),
        "compare": " of the moving constellation",
        "sweep": f" of the sweep's first point ({point})",
        "sites": " with the best choice of data centers",
        "paper": f" at {PAPER_RATE} requests a slot",
    }
    return f"The first run{cases[results.attrs['kind']]}, after each slot's placements."


def _thinning(view: xr.Dataset) -> str:
    frames, slots = view.sizes["frame"], int(view.attrs["slots"])
    if frames == slots:
        return ""
    return (
        f"Frames are thinned to keep this page small: it shows {frames:,} of the {slots:,} slots, evenly "
        "spaced. Tables and charts use every slot."
    )


def _command(results: xr.DataTree, file_name: str) -> str:
    kind = results.attrs["kind"]
    source = "" if kind == "paper" else shlex.quote(file_name)
    options = results.attrs.get("options", "--trace" if results.attrs.get("traced") else "")
    return " ".join(filter(None, ["leoplace", kind, source, options, "--out again"]))
