"""The commands that read or write files without simulating."""

import os
import warnings
from pathlib import Path
from typing import Annotated

import typer

import leoplace
from leoplace.cli.options import Force, Results, Scenario, Set, overrides
from leoplace.errors import InputError, as_input_error
from leoplace.feedback import Feedback, printable

Measures = Annotated[
    str | None, typer.Option(metavar="A,B,…", help="A table of just these columns of summary.csv, or decision_s.")
]


def init(
    scenario: Scenario = "iridium",
    settings: Set = None,
    out: Annotated[Path, typer.Option(metavar="FILE", help="The file to write.")] = Path("scenario.toml"),
    force: Annotated[bool, typer.Option("--force", help="Replace the file if it exists.")] = False,
) -> None:
    """Write a commented scenario to start from."""
    from leoplace.scenarios.template import commented
    from leoplace.storage.ownership import Destination
    from leoplace.storage.publishing import replacing
    from leoplace.storage.result_files import open_scenario
    from leoplace.storage.trust import paths_in

    chosen = open_scenario(scenario, overrides(settings))[0]
    Destination(out.parent, force=True, inputs=(scenario, *paths_in(chosen))).check([out.name])
    if os.path.lexists(out) and not force:  # even our own, since a scenario is written to be edited
        raise InputError(f"{out} exists already. Give --out another name, or --force to replace it.")
    with replacing(out) as partial:
        partial.write_text(commented(chosen), encoding="utf-8")
    print(f"Wrote {out}. Edit it, then: leoplace run {out}")


def fetch(
    group: Annotated[str, typer.Argument(help="A CelesTrak group, such as iridium-NEXT, oneweb or starlink.")],
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="The file to write. [default: GROUP.json]")] = None,
    force: Force = False,
) -> None:
    """Download today's elements from CelesTrak.

    CelesTrak is asked at most once in two hours; in between, the cached answer is used.
    """
    import constellation
    from leoplace.storage.publishing import staging

    with as_input_error():
        download = constellation.fetch(group)
    Feedback(verbose=True).warn(download.warnings)
    target = out or Path(f"{group}.json")
    content = download.path.read_bytes()
    unchanged = target.is_file() and target.read_bytes() == content
    with staging(target.parent, force=force or unchanged, inputs=[download.path]) as stage:
        (stage / target.name).write_bytes(content)
    print(f"Wrote {target}{', from the cache' if download.from_cache else ''}.")


def audit(folder: Results) -> None:
    """Check a traced run or sweep against every constraint.

    Exits with 1 if it finds a violation.
    """
    verdict = leoplace.audit(folder)
    for violation in verdict.violations:
        print(printable(violation))
    print(verdict)
    raise typer.Exit(0 if verdict.passed else 1)


def show(
    folder: Results,
    measures: Measures = None,
    everything: Annotated[bool, typer.Option("--all", help="Show every measure.")] = False,
) -> None:
    """Print stored results' table and finding again."""
    leoplace.show(folder, measures=measures, everything=everything)


def report(folder: Results, force: Force = False) -> None:
    """Write the report again from stored results."""
    print(f"Wrote {leoplace.write_report(folder, force=force)}.")


def export(
    folder: Results,
    format: Annotated[str, typer.Option(metavar="F", help="csv, requests, latex, graphml, geojson, czml or hypatia.")],
    slot: Annotated[int | None, typer.Option(metavar="N", help="The one slot to export, from 0.")] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The folder to write in. [default: DIR/export]")
    ] = None,
    force: Force = False,
    measures: Measures = None,
) -> None:
    """Write results in other tools' formats."""
    with warnings.catch_warnings(record=True) as raised:
        paths = leoplace.export(folder, format, slot=slot, out=out, force=force, measures=measures)
    Feedback(verbose=True).warn(str(each.message) for each in raised)
    more = f" and {len(paths) - 4} more" if len(paths) > 4 else ""
    print(f"Wrote {', '.join(map(str, paths[:4]))}{more}.")
