"""The result of `latency`: round trips between pairs of places. It has no algorithms, runs or requests."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr

from leoplace.analysis import assumptions
from leoplace.analysis.charts import Wanted
from leoplace.analysis.kinds.result import Result
from leoplace.analysis.tables import Table
from leoplace.analysis.wording import listing
from leoplace.errors import InputError, counted
from leoplace.simulation.round_trips import NoRoute

JUMPS_SHOWN = 8
PAIRS_IN_WORDS = 3
PAIRS_IN_CHARTS = 6
"""More lines than this can't be told apart, so further pairs get charts of their own."""
MOST_CHARTED = 24

_WHY_NOT = {
    NoRoute.A_UNCOVERED: "no satellite covers {a}",
    NoRoute.B_UNCOVERED: "no satellite covers {b}",
    NoRoute.UNCONNECTED: "no links, feeders or fibre join the two ends",
    NoRoute.OPERATOR: "the nearest satellite or station leads to no route, though another would",
    NoRoute.FAILURES: "failures cut every route",
}


class Latency(Result):
    chart_files = r"(round_trips|round_trip_distribution|routes)_\d+"

    @property
    def title(self) -> str:
        return f"Round trip, {self._pairs[0]}" if len(self._pairs) == 1 else f"Round trips of {len(self._pairs)} pairs"

    @property
    def keys(self) -> dict[str, str]:
        return {"pair": "Pair"}

    @property
    def shown_words(self) -> str:
        return ""  # Its routes are a chart, and the page has no moving map.

    @cached_property
    def _values(self) -> dict[str, np.ndarray]:
        groups = self.tree["latency"].to_dataset(), self.tree["routes"].to_dataset()
        return {str(name): each.values for group in groups for name, each in group.variables.items()}

    @cached_property
    def _pairs(self) -> list[str]:
        return self._values["pair"].tolist()

    @cached_property
    def _times(self) -> list[str]:
        times = self._values["time"]
        unit: Any = "s" if (times == times.astype("datetime64[s]")).all() else "ms"
        return np.datetime_as_string(times, unit, "UTC").tolist()

    def assumptions(self) -> list[str]:
        access_ms = self.shown_scenario.ground.access_delay_ms
        access = f"plus {access_ms:g} ms each way at a user's end" if access_ms else "with no ground.access_delay_ms"
        empty = f"A round trip is twice the least delay of light in an empty network, {access}."
        return [" ".join([*assumptions.inferred(self.shown_scenario), empty]), *self._runs_left_out()]

    def _runs_left_out(self) -> Iterator[str]:
        scenario = self.shown_scenario
        unused = [f"runs = {scenario.runs}"] if scenario.runs > 1 else []
        unused += [f"window.spread = {scenario.window.spread}"] if scenario.window.spread_us else []
        if unused:
            yield (
                f"This is one window, from window.start: latency does not use {listing(unused, 'or')}. "
                "To cover more of the day, lengthen window.duration."
            )

    def slot_rows(self, only: int | None = None) -> Iterator[dict[str, Any]]:
        """Those of latency.csv: one for each pair and slot, or for the `only` slot."""
        values = self._values
        paths = [*values["path"].tolist(), ""]
        numbers = "rtt_ms", "hops", "access_satellite", "far_satellite", "fibre_rtt_ms"
        for pair, label in enumerate(self._pairs):
            for slot in range(len(self._times)) if only is None else [only]:
                cause = NoRoute(values["no_route"][pair, slot])
                yield (
                    {"pair": label, "slot": slot, "time": self._times[slot]}
                    | {name: values[name][pair, slot] for name in numbers}
                    | {"no_route": cause.name.lower() if cause else "", "path": paths[values["route"][pair, slot]]}
                )

    def tables(self) -> list[Table]:
        return self._main_tables()

    def details(self) -> list[Table]:
        return []

    def _main_tables(self) -> list[Table]:
        tables = [self._round_trips(), self._gaps(), self._jumps(), self._ends()]
        return [table for table in tables if table.rows]

    def _round_trips(self) -> Table:
        stretch = self.shown_scenario.ground.fibre_stretch
        rows = []
        for pair, label in enumerate(self._pairs):
            rtt_ms = self._routed(pair, "rtt_ms")
            spread = [f"{ms:,.1f}" for ms in np.percentile(rtt_ms, [0, 50, 95, 100])] if len(rtt_ms) else ["–"] * 4
            fibre_ms = np.median(self._values["fibre_rtt_ms"][pair])
            none = _percent(1 - len(rtt_ms) / len(self._times))
            rows.append([label, *spread, f"{fibre_ms:,.1f}", f"{stretch * fibre_ms:,.1f}", none])
        header = ["Pair", "Least", "Median", "95th pct.", "Most", "Fibre", f"Fibre ×{stretch:g}", "No route (%)"]
        note = (
            "Over the slots that have a route. Fibre follows the great circle, at two thirds of the speed of light; "
            "real fibre is longer, by about ground.fibre_stretch."
        )
        return Table("Round trips (ms)", header, rows, 1, note)

    def _gaps(self) -> Table:
        rows = [
            [label, why, _percent(share)] for pair, label in enumerate(self._pairs) for why, share in self._causes(pair)
        ]
        return Table("Why there is no route", ["Pair", "Cause", "Share of the time (%)"], rows, 2)

    def _jumps(self) -> Table:
        rtt_ms = self._values["rtt_ms"]
        size_ms = self._jump_ms
        # Each pair's largest comes before any pair's second largest.
        slots = np.argsort(-size_ms, axis=1, kind="stable")[:, :JUMPS_SHOWN]
        found = [(pair, slot) for rank in slots.T for pair, slot in enumerate(rank.tolist()) if size_ms[pair, slot] > 0]
        rows = [
            [self._pairs[pair], self._clock(slot), self._change(pair, slot)]
            + [f"{ms:,.1f}" for ms in rtt_ms[pair, slot - 1 : slot + 1]]
            for pair, slot in sorted(found[: max(JUMPS_SHOWN, len(self._pairs))])
        ]
        header = ["Pair", "UTC", "What changed", "From", "To"]
        if len(self._pairs) == 1:
            return Table("The largest jumps (ms)", header[1:], [row[1:] for row in rows], 2)
        return Table("The largest jumps (ms)", header, rows, 3)

    def _ends(self) -> Table:
        columns = "name", "role", "lat_deg", "lon_deg"
        ends = dict.fromkeys(
            tuple(self._values[f"{end}_{name}"][pair] for name in columns)
            for pair in range(len(self._pairs))
            for end in "ab"
        )
        rows = [[str(name), str(role), f"{lat_deg:.2f}", f"{lon_deg:.2f}"] for name, role, lat_deg, lon_deg in ends]
        return Table("The ends", ["Name", "Is a", "Latitude (°)", "Longitude (°)"], rows, 2)

    def _routed(self, pair: int, name: str) -> np.ndarray:
        """A variable in the slots that have a route."""
        return self._values[name][pair][self._values["route"][pair] >= 0]

    def _causes(self, pair: int) -> list[tuple[str, float]]:
        """Why it has no route, each with its share of the slots, the commonest first."""
        names = {end: self._values[f"{end}_name"][pair] for end in "ab"}
        shares = {cause: float(np.mean(self._values["no_route"][pair] == cause)) for cause in _WHY_NOT}
        causes = sorted((cause for cause in shares if shares[cause]), key=lambda cause: -shares[cause])
        return [(_WHY_NOT[cause].format(**names), shares[cause]) for cause in causes]

    @cached_property
    def _jump_ms(self) -> np.ndarray:
        """(pair, slot): how far the round trip moved since the slot before, where one route replaced another."""
        rtt_ms = self._values["rtt_ms"]
        route = self._values["route"]
        moved_ms = np.nan_to_num(np.abs(np.diff(rtt_ms, prepend=rtt_ms[:, :1])))
        return np.where(np.diff(route, prepend=route[:, :1]) != 0, moved_ms, 0)

    def _change(self, pair: int, slot: int) -> str:
        """What differs between a slot's route and the one before."""
        values = self._values
        both = pair, slice(slot - 1, slot + 1)
        ends = {"a": "access_satellite", "b": "far_satellite"}
        changed = [str(values[f"{end}_name"][pair]) for end, name in ends.items() if np.ptp(values[name][both])]
        changes = [f"new satellite at {listing(changed)}"] if changed else []
        before, after = (each or "none" for each in values["gateways"][values["route"][both]].tolist())
        if before != after:
            changes.append(f"gateway {before} to {after}")
        before, after = values["hops"][both]
        if before != after:
            changes.append(f"{before:.0f} to {after:.0f} hops")
        return "; ".join(changes) or "other links between the same satellites"

    def _clock(self, slot: int) -> str:
        """With the date only if the window has more than one."""
        date, time = self._times[slot].removesuffix("Z").split("T")
        return time if self._times[0][:10] == self._times[-1][:10] else f"{date} {time}"

    def every_table(self) -> list[Table]:
        return [*self.tables(), *self.details()]

    def table_of(self, measures: Sequence[str] | str) -> Table:
        raise InputError("--measures is for studies of algorithms, and `latency` has only round trips. Leave it out.")

    def finding(self) -> str:
        return " ".join(self._conclusions())

    def _conclusions(self) -> Iterator[str]:
        if len(self._pairs) <= PAIRS_IN_WORDS:
            for pair in range(len(self._pairs)):
                yield from self._of_pair(pair)
        else:
            yield from self._of_many()
        if self._jump_ms.any():
            pair, slot = map(int, np.unravel_index(self._jump_ms.argmax(), self._jump_ms.shape))
            whose = "" if len(self._pairs) == 1 else f" for {self._pairs[pair]},"
            yield (
                f"The largest jump is {self._jump_ms[pair, slot]:,.1f} ms,{whose} at {self._clock(slot)} UTC: "
                f"{self._change(pair, slot)}."
            )

    def _of_pair(self, pair: int) -> Iterator[str]:
        rtt_ms = self._routed(pair, "rtt_ms")
        causes = self._causes(pair)
        because = f"{'mostly ' if len(causes) > 1 else ''}because {causes[0][0]}" if causes else ""
        if len(rtt_ms) == 0:
            yield f"{self._pairs[pair]} never has a route, {because}."
            return
        fibre_ms = np.median(self._values["fibre_rtt_ms"][pair])
        yield (
            f"{self._pairs[pair]} and back takes {np.median(rtt_ms):,.1f} ms in the median slot, and from "
            f"{rtt_ms.min():,.1f} to {rtt_ms.max():,.1f} ms; "
            f"fibre along the great circle would take {fibre_ms:,.1f} ms."
        )
        if causes:
            yield f"It has no route {_percent(sum(share for _, share in causes))}% of the time, {because}."

    def _of_many(self) -> Iterator[str]:
        routed = [pair for pair in range(len(self._pairs)) if len(self._routed(pair, "rtt_ms"))]
        median_ms = np.array([np.median(self._routed(pair, "rtt_ms")) for pair in routed])
        if routed:
            quickest = self._pairs[routed[median_ms.argmin()]]
            slowest = self._pairs[routed[median_ms.argmax()]]
            quicker = np.count_nonzero(median_ms < np.median(self._values["fibre_rtt_ms"][routed], axis=1))
            yield (
                f"The median round trip is from {median_ms.min():,.1f} ms, for {quickest}, "
                f"to {median_ms.max():,.1f} ms, for {slowest}. It is below that of "
                f"fibre along the great circle for {quicker} of the {len(self._pairs)} pairs."
            )
        none = (self._values["route"] < 0).mean(axis=1)
        if none.any():
            worst = int(none.argmax())
            yield (
                f"A route is missing at times for {counted(int(np.count_nonzero(none)), 'pair')}: at worst "
                f"{_percent(none[worst])}% of the time, for {self._pairs[worst]}, where {self._causes(worst)[0][0]}."
            )

    def charts(self) -> list[Wanted]:
        wanted = []
        shown = self._pairs[:MOST_CHARTED]
        left_out = f" Only the first {MOST_CHARTED} pairs are charted." if len(self._pairs) > MOST_CHARTED else ""
        for number, first in enumerate(range(0, len(shown), PAIRS_IN_CHARTS)):
            options = {"pairs": shown[first : first + PAIRS_IN_CHARTS]}
            wanted += [
                Wanted(plot, title, caption + left_out, options, f"{plot}_{number + 1}" if number else "")
                for plot, title, caption in _CHARTS
            ]
        return wanted

    def per_slot(self) -> list[tuple[dict[str, str], xr.Dataset]]:
        return [({}, self.tree["latency"].to_dataset())]


_CHARTS = [
    ("round_trips", "Round trip over time", "A line breaks where there is no route."),
    ("round_trip_distribution", "Its distribution", "Each curve ends at the share of the time that has a route."),
    ("routes", "The route", "In the slot with the median round trip, and in the slowest."),
]


def _percent(share: float) -> str:
    """A share that is neither none nor all is not rounded to either."""
    if share in (0, 1):
        return f"{100 * share:.0f}"
    return f"{100 * share:.1g}" if share < 0.001 else f"{min(100 * share, 99.9):.1f}"
