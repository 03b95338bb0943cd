"""`leoplace latency`."""

from itertools import islice
from pathlib import Path
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

import leoplace
from leoplace.cli.options import Force, Jobs, NoReport, Out, Scenario, Set, overrides
from leoplace.cli.printing import print_results
from leoplace.errors import InputError


class TakingPairs(TyperCommand):
    """typer has no repeatable option of two words, so `--between A B` is handed to it as one option for each."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        words = iter(
            part for word in args for part in (word.split("=", 1) if word.startswith("--between=") else [word])
        )
        rewritten = []
        for word in words:
            if word != "--between":
                rewritten.append(word)
                continue
            places = list(islice(words, 2))
            # One dash is the sign of a southern latitude, and two start the next option.
            if len(places) < 2 or any(place.startswith("--") for place in places):
                raise InputError("--between takes two places, as in --between London Tokyo.")
            rewritten += [f"--between={place}" for place in places]
        return super().parse_args(ctx, rewritten)


def latency(
    scenario: Scenario = "iridium",
    between: Annotated[
        list[str] | None,
        typer.Option(
            metavar="A B", help="Two of the scenario's sites, bundled cities or places as lat,lon. Repeatable."
        ),
    ] = None,
    settings: Set = None,
    out: Out = Path("results/latency"),
    no_report: NoReport = False,
    jobs: Jobs = None,
    force: Force = False,
) -> None:
    """Show the round trip between two places, and why it changes."""
    places = between or []
    pairs = list(zip(places[::2], places[1::2], strict=True))
    options: dict[str, Any] = {"pairs": pairs, "out": out, "report": not no_report, "force": force}
    print_results(leoplace.latency(scenario, overrides(settings), jobs=jobs, verbose=True, **options), out)
