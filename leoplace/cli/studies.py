"""The commands that simulate."""

from pathlib import Path
from typing import Annotated, Any

import typer

import leoplace
from leoplace.cli.options import Force, Jobs, NoReport, Out, Scenario, Scheduler, Set, overrides, varied
from leoplace.cli.printing import print_results


def _show(study: Any, *arguments: Any, out: Path, no_report: bool, **options: Any) -> None:
    try:
        results = study(*arguments, out=out, report=not no_report, verbose=True, **options)
    except KeyboardInterrupt:
        resuming = "" if options.get("trace") else " Finished tasks are saved: the same command goes on from them."
        typer.echo(f"\nStopped.{resuming}", err=True)
        raise typer.Exit(130) from None
    print_results(results, out)


def run(
    scenario: Scenario = "iridium",
    settings: Set = None,
    out: Out = Path("results"),
    trace: Annotated[bool, typer.Option("--trace", help="Also write every request and placement, for audit.")] = False,
    bound: Annotated[bool, typer.Option("--bound", help="Add each algorithm's gap to a lower bound on delay.")] = False,
    no_topology: Annotated[
        bool, typer.Option("--no-topology", help="Leave the geometry out of results.nc. It can be worked out again.")
    ] = False,
    no_report: NoReport = False,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    force: Force = False,
) -> None:
    """Simulate a scenario and summarise it."""
    changes = overrides(settings) | ({"placement.bound": True} if bound else {})
    _show(
        leoplace.run,
        scenario,
        changes,
        trace=trace,
        topology=not no_topology,
        out=out,
        no_report=no_report,
        jobs=jobs,
        scheduler=scheduler,
        force=force,
    )


def compare(
    scenario: Scenario = "iridium",
    settings: Set = None,
    out: Out = Path("results/compare"),
    no_report: NoReport = False,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    force: Force = False,
) -> None:
    """Show what a static study promises, and what is delivered."""
    _show(
        leoplace.compare,
        scenario,
        overrides(settings),
        out=out,
        no_report=no_report,
        jobs=jobs,
        scheduler=scheduler,
        force=force,
    )


def sweep(
    scenario: Scenario = "iridium",
    vary: Annotated[
        list[str] | None,
        typer.Option(metavar="KEY=V1,V2,…", help="A key and its values. Repeatable; adds to the scenario's [sweep]."),
    ] = None,
    settings: Set = None,
    out: Out = Path("results/sweep"),
    no_report: NoReport = False,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    force: Force = False,
    trace: Annotated[bool, typer.Option("--trace", help="Also write a trace of each point, for audit.")] = False,
) -> None:
    """Simulate a grid of scenarios."""
    options = {"vary": varied(vary), "jobs": jobs, "scheduler": scheduler, "force": force, "trace": trace}
    _show(leoplace.sweep, scenario, overrides(settings), out=out, no_report=no_report, **options)


def sites(
    scenario: Scenario = "iridium",
    candidates: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="Places to try: a site file, '{ file, columns, where }' or cities:N."),
    ] = None,
    grid: Annotated[float | None, typer.Option(metavar="DEG", help="Instead, a global grid with this step.")] = None,
    choose: Annotated[int, typer.Option(metavar="K", help="Also pick a set of K, by a heuristic.")] = 1,
    shortlist: Annotated[int, typer.Option(metavar="N", help="How many to simulate, by geometric score.")] = 24,
    role: Annotated[
        str,
        typer.Option("--role", metavar="ROLE", help="data-center, in place of the scenario's; or one more gateway."),
    ] = "data-center",
    settings: Set = None,
    out: Out = Path("results/sites"),
    no_report: NoReport = False,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    force: Force = False,
) -> None:
    """Rank places for a data center or a gateway."""
    options = {"candidates": candidates, "grid": grid, "choose": choose, "shortlist": shortlist, "role": role}
    _show(
        leoplace.sites,
        scenario,
        overrides(settings),
        out=out,
        no_report=no_report,
        jobs=jobs,
        scheduler=scheduler,
        force=force,
        **options,
    )


def paper(
    runs: Annotated[int, typer.Option(metavar="N", min=1, help="Runs of each experiment.")] = 30,
    out: Out = Path("results/paper"),
    no_report: NoReport = False,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    force: Force = False,
) -> None:
    """Repeat the D-VNFP paper's experiments."""
    _show(leoplace.paper, runs, out=out, no_report=no_report, jobs=jobs, scheduler=scheduler, force=force)


def topology(
    scenario: Scenario = "iridium",
    settings: Set = None,
    out: Annotated[Path, typer.Option(metavar="FILE.nc", help="The file to write.")] = Path("topology.nc"),
    force: Force = False,
) -> None:
    """Write positions, link delays and contacts only."""
    with leoplace.topology(scenario, overrides(settings), out=out, verbose=True, force=force) as results:
        sizes = results["topology"].sizes
        counts = (
            f"{sizes[name]:,} {name.replace('time', 'slot')}s"
            for name in ("time", "satellite", "link", "site", "contact")
        )
        print(f"Wrote {out}: {', '.join(counts)}.")
