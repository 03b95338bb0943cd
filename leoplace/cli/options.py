"""Arguments that several commands share, and reading them."""

from pathlib import Path
from typing import Annotated, Any

import typer

from leoplace.errors import InputError

Scenario = Annotated[
    str,
    typer.Argument(
        metavar="[SCENARIO]",
        help="A TOML file, a result file to run again, or a bundled name: iridium (nominal design), "
        "iridium-today, paper, starlink-shell and more.",
    ),
]
Set = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change a scenario key, such as window.duration=6h. Repeatable."),
]
Out = Annotated[Path, typer.Option(metavar="DIR", help="The folder for the results.")]
Results = Annotated[Path, typer.Argument(metavar="DIR", help="A folder of results.")]
NoReport = Annotated[bool, typer.Option("--no-report", help="Skip report.html and the figures.")]
Force = Annotated[bool, typer.Option("--force", help="Replace files that leoplace did not write, but never an input.")]
Jobs = Annotated[int | None, typer.Option(metavar="N", help="Processes to share runs among. [default: all cores]")]
Scheduler = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler's workers.")]


def overrides(settings: list[str] | None) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for setting in settings or ():
        key, value = _split(setting, "--set", "window.duration=6h")
        found.pop(key, None)  # the last one given is applied last
        found[key] = _value(value)
    return found


def varied(settings: list[str] | None) -> dict[str, list[Any]]:
    found: dict[str, list[Any]] = {}
    for setting in settings or ():
        key, values = _split(setting, "--vary", "window.slot=30s,60s")
        if key in found:
            raise InputError(f"--vary {key} is given twice. List all its values in one.")
        found[key] = [_value(value.strip()) for value in _outer_parts(values)]
    return found


def _split(setting: str, option: str, example: str) -> tuple[str, str]:
    key, _, value = (part.strip() for part in setting.partition("="))
    if not key or not value:
        raise InputError(f"{option} {setting}: write KEY=VALUE, such as {option} {example}.")
    return key, value


def _value(text: str) -> Any:
    """TOML, or plain text if that fails."""
    import tomllib

    try:
        return tomllib.loads(f"value = {text}")["value"]
    except (ValueError, RecursionError):
        return text


def _outer_parts(text: str) -> list[str]:
    """Split at the commas that are outside brackets and quotes."""
    parts = [""]
    depth = 0
    quote = ""
    for character in text:
        if quote:
            quote = "" if character == quote else quote
        elif character in "\"'" and (depth or not parts[-1].strip()):
            quote = character
        elif character == "," and depth == 0:
            parts.append("")
            continue
        else:
            depth += (character in "[{") - (character in "]}")
        parts[-1] += character
    return parts
