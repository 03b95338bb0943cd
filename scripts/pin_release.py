"""Store what a release promises to keep: its signatures, flags, keys, numbers and a set of its result files.

    python scripts/pin_release.py tests/stored/release-X.Y.Z REAL_FILES

Run it once, with that release's code, on a folder that has a scenario.toml and a cases.json.
tests/test_released.py holds every later release to what it writes.
"""

import inspect
import json
import os
import shutil
import subprocess
import sys
import warnings
from pathlib import Path

import numpy as np
import typer
from pydantic import BaseModel

import constellation
import leoplace
import leoplace.learning
import placement
from leoplace.cli import app

COMMANDS = [
    "run scenario.toml --trace --no-report --out .",
    "topology scenario.toml --set window.duration=1m --out topology/topology.nc",
    "compare scenario.toml --set runs=2 --no-report --out compare",
    "sweep scenario.toml --set runs=2 --vary workload.arrivals_per_s=0.1,0.2 --no-report --out sweep",
    "sites scenario.toml --set runs=2 --grid 60 --shortlist 3 --choose 2 --no-report --out sites",
]
OURS = {"constellation", "placement", "leoplace"}
PLAIN = (type(None), bool, int, float, str, tuple)


def parameters(thing):
    """[name, kind, default] for each. A default whose text may change from run to run is "..."."""
    try:
        found = inspect.signature(thing).parameters.values()
    except (TypeError, ValueError):
        return None
    return [[each.name, each.kind.name, default_of(each)] for each in found if not each.name.startswith("_")]


def default_of(parameter):
    if parameter.default is parameter.empty:
        return None
    return repr(parameter.default) if isinstance(parameter.default, PLAIN) else "..."


def signatures():
    found = {}
    for package in (constellation, placement, leoplace, leoplace.plots, leoplace.learning):
        for name in package.__all__:
            thing = getattr(package, name)
            found[f"{package.__name__}.{name}"] = parameters(thing)
            for member in members(thing):
                found[f"{package.__name__}.{name}.{member}"] = parameters(getattr(thing, member))
    return found


def members(thing):
    """The public attributes that a class has from our own code."""
    ours = [each for each in getattr(thing, "__mro__", ()) if each.__module__.split(".")[0] in OURS]
    return sorted(
        {
            name
            for each in ours
            for name in vars(each)
            if not name.startswith("_") and not is_internal(getattr(thing, name))
        }
    )


def is_internal(member):
    return (member.__doc__ or "").startswith("Internal:")


def keys(model, prefix=""):
    for name, field in model.model_fields.items():
        yield prefix + name
        for inner in models_in(field.annotation):
            yield from keys(inner, f"{prefix}{name}.")


def models_in(annotation):
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in getattr(annotation, "__args__", ()):
        yield from models_in(argument)


def flags_and_keys():
    commands = typer.main.get_command(app).commands
    flags = {name: [flag for each in command.params for flag in each.opts] for name, command in commands.items()}
    return flags | {"scenario keys": sorted(set(keys(type(leoplace.load_scenario()))))}


def numbers(cases, real_files):
    for case in cases.values():
        overrides = dict(case["overrides"])
        if "constellation.orbits" in overrides:
            overrides["constellation.orbits"] = real_files / overrides["constellation.orbits"]
        summary = leoplace.run(case["scenario"], overrides, jobs=1)["summary"]
        case["summary"] = {
            name: np.where(np.isnan(values), None, values).tolist()
            for name, values in summary.data_vars.items()
            if name != "decision_s"
        }
    return cases


def write(path, entries):
    lines = [f" {json.dumps(name)}: {json.dumps(value)}" for name, value in entries.items()]
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    folder, real_files = (Path(each).absolute() for each in sys.argv[1:])
    warnings.simplefilter("ignore", leoplace.ResultWarning)
    os.chdir(folder)
    write(folder / "signatures.json", signatures())
    write(folder / "flags-and-keys.json", flags_and_keys())
    write(folder / "numbers.json", numbers(json.loads(Path("cases.json").read_text()), real_files))
    Path("cases.json").unlink()  # numbers.json repeats each case
    for command in COMMANDS:
        subprocess.run([sys.executable, "-m", "leoplace", *command.split()], check=True)
    for saved_tasks in folder.glob("*/.tasks"):  # only the code that made them would use them
        shutil.rmtree(saved_tasks)
