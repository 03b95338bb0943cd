"""The netCDF files that hold results, with the inputs that made them."""

from __future__ import annotations

import json
import os
import reprlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

import constellation
from leoplace.errors import InputError
from leoplace.scenarios.files import Source, bundled_scenarios, checked_keys, from_toml, is_tree, load_scenario, to_toml
from leoplace.scenarios.input_files import Files
from leoplace.scenarios.model import Scenario
from leoplace.storage.held_files import HeldFile, identity_of
from leoplace.storage.stored_tracks import tracks_dataset, tracks_from
from leoplace.storage.trust import NamedByUser, self_contained_groups
from leoplace.version import __version__

if TYPE_CHECKING:
    import xarray as xr

Results: TypeAlias = "xr.DataTree | str | os.PathLike[str]"
"""What a study returned or `open_results` opened; a result file; or a folder, which stands for its newest."""

FORMAT_VERSION = 1
IN_MEMORY_BYTES = 2**25
FILES = {
    "run": "results.nc",
    "compare": "compare.nc",
    "sweep": "sweep.nc",
    "sites": "sites.nc",
    "paper": "paper.nc",
    "latency": "latency.nc",
}

_SITE_COLUMNS = [field.name for field in fields(constellation.Site)]


def root_attributes(kind: str, scenario: Scenario, warnings: list[str]) -> dict[str, Any]:
    return {
        "format_version": FORMAT_VERSION,
        "leoplace_version": __version__,
        "kind": kind,
        "scenario": to_toml(scenario),
        "warnings": json.dumps(warnings),
    } | ({"sweep_folder": str(scenario.folder)} if scenario.sweep else {})


def with_topology(groups: Mapping[str, xr.Dataset], path: Path) -> xr.DataTree:
    """Groups that are in memory, and a file's topology, which stays on disk if it is large."""
    import xarray as xr

    held = HeldFile(path)
    topology = held.groups(["topology"])["topology"]
    if topology.nbytes <= IN_MEMORY_BYTES:
        topology.load().close()
        return xr.DataTree.from_dict({"topology": topology, **groups})
    held.close()
    tree = xr.DataTree.from_dict({"topology": topology, **groups})
    tree.set_close(held.close)
    return tree


def input_groups(files: Files) -> dict[str, xr.Dataset]:
    """Every file that was read, as a group of `inputs`."""
    import xarray as xr

    groups: dict[str, xr.Dataset] = {}
    for (kind, source), value in files.known.items():
        match kind:
            case "orbits":
                columns = value.columns()
            case "sites":
                columns = {name: np.array([getattr(site, name) for site in value]) for name in _SITE_COLUMNS}
            case "tracks":
                groups[f"inputs/{kind}_{len(groups)}"] = tracks_dataset(value).assign_attrs(kind=kind, source=source)
                continue
            case "pairs":
                columns = {"a": value[:, 0], "b": value[:, 1]}
            case "requests":
                columns = {"utf8": np.frombuffer(value.encode(), np.uint8)}
            case _:
                continue
        variables = {name: ("row", values, _described(name, values)) for name, values in columns.items()}
        groups[f"inputs/{kind}_{len(groups)}"] = xr.Dataset(variables, attrs={"kind": kind, "source": source})
    return groups


def _described(name: str, values: np.ndarray) -> dict[str, str]:
    suffixes = {
        "_deg": "degree",
        "_m": "m",
        "_day": "1/day",
        "_day2": "1/day^2",
        "_day3": "1/day^3",
        "bstar": "1/Re",
    }
    units = next((units for suffix, units in suffixes.items() if name.endswith(suffix)), "1")
    return {"long_name": name.replace("_", " ")} | ({} if values.dtype.kind == "M" else {"units": units})


def stored_files(results: xr.DataTree, named: NamedByUser | None = None) -> Files:
    """The inputs that a result file carries. It reads no others from disk, unless the user `named` them."""
    files = Files()
    files.before_reading = (named or NamedByUser()).check_reading
    for group in results["inputs"].children.values() if "inputs" in results.children else ():
        columns = {str(name): values.values for name, values in group.data_vars.items()}
        value: Any
        match group.attrs["kind"]:
            case "orbits":
                value = constellation.Catalogue.from_columns(columns)
            case "sites":
                rows = zip(*(columns[name].tolist() for name in _SITE_COLUMNS), strict=True)
                value = [constellation.Site(*row) for row in rows]
            case "tracks":
                value = tracks_from(columns)
            case "pairs":
                value = np.column_stack([columns["a"], columns["b"]])
            case _:
                value = columns["utf8"].tobytes().decode()
        files.known[group.attrs["kind"], group.attrs["source"]] = value
    return files


def stored_scenario(results: xr.DataTree, overrides: Mapping[str, Any] | None = None) -> Scenario:
    folder = Path(results.attrs.get("sweep_folder", "."))
    return from_toml(results.attrs["scenario"], "the stored scenario", folder, overrides or {})


def is_result_file(source: Source) -> bool:
    """Whether a scenario is given as results to run again: their file, their folder or their tree."""
    if not isinstance(source, str | os.PathLike):
        return is_tree(source)
    if os.path.isdir(source):  # `leoplace run paper --out paper` means the bundled one the second time too
        return str(source) not in bundled_scenarios() and bool(_result_files(Path(source)))
    return str(source).endswith(".nc") and os.path.isfile(source)


def open_scenario(
    source: Source, overrides: Mapping[str, Any] | None, named: NamedByUser | None = None
) -> tuple[Scenario, Files]:
    """A scenario and a reader for its files. A result file gives its own scenario and the inputs it carries."""
    if not is_result_file(source):
        return load_scenario(source, overrides), Files()
    overrides = checked_keys("overrides", overrides)
    with opened(source) as results:
        return stored_scenario(results, overrides), stored_files(results, named or NamedByUser(overrides))


def _result_files(folder: Path) -> list[Path]:
    return [folder / name for name in FILES.values() if (folder / name).is_file()]


def find_results(place: str | os.PathLike[str]) -> Path:
    """The result file itself, or the newest one in a folder."""
    if not isinstance(place, str | os.PathLike):
        raise InputError(f"{reprlib.repr(place)} is not a result. Give what a study returned, or its file or folder.")
    path = Path(place)
    found = [path] if path.is_file() else _result_files(path)
    if not found:
        raise InputError(f"{place}: there is no {' or '.join(FILES.values())} there. Give a folder that --out named.")
    return max(found, key=lambda file: file.stat().st_mtime_ns)


def note_file(results: xr.DataTree, path: Path) -> None:
    """Have a tree remember which file holds the same results."""
    results.encoding["source"] = str(path.absolute())
    results.encoding["source_identity"] = identity_of(path)


def file_of(results: Any) -> Path | None:
    """The file that holds some `Results`. None for a tree that was never stored, or whose file has been replaced."""
    if not is_tree(results):
        return find_results(results)
    path = Path(results.encoding.get("source", ""))
    is_the_same = path.is_file() and identity_of(path) == results.encoding.get("source_identity")
    return path if is_the_same else None


@contextmanager
def opened(results: Any) -> Iterator[xr.DataTree]:
    """Some `Results` as a tree. One that the caller brought stays open."""
    if not is_tree(results):
        with open_results(results) as tree:
            yield tree
    elif "kind" in results.attrs:
        yield results
    else:
        raise InputError("This is only a part of some results. Give the whole tree that the study returned.")


def open_results(place: Results) -> xr.DataTree:
    """Open stored results.

    Values are read from disk when they are used, and always from the file that was opened, even if you then run again
    into its folder.

    Args:
        place: A result file, or a folder, of which the newest is taken.

    Returns:
        A tree of the file's groups. Close it when you are done.

    Raises:
        InputError: If the file is damaged, or points to data in other files.

    Examples:
        ```python
        with leoplace.open_results("results") as results:
            delay_ms = results["metrics/delay_ms"].load()
        ```
    """
    import xarray as xr

    if isinstance(place, xr.DataTree):
        return place
    path = find_results(place)
    held = HeldFile(path)
    try:
        results = xr.DataTree.from_dict(held.groups(self_contained_groups(path)))
    except InputError:
        raise
    except (OSError, ValueError, KeyError, RuntimeError) as error:
        held.close()
        raise InputError(
            f"{path}: not a readable netCDF-4 file ({error}). Run the command that made it again, with --force."
        ) from None
    results.set_close(held.close)
    note_file(results, path)
    version = results.attrs.get("format_version")
    if version != FORMAT_VERSION or "kind" not in results.attrs:
        results.close()
        raise InputError(
            f"{path}: format_version is {version}, and this leoplace reads {FORMAT_VERSION}. "
            "Give a file that leoplace wrote; if a newer release wrote it, upgrade."
        )
    return results
