"""Every figure that the text of Gao et al. (arXiv:2104.02421) states, and the same figure from our runs."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

import xarray as xr

from leoplace.analysis.summaries import CI, interval

ORDER = ("d-vnfp", "greedy", "viterbi")
ALL = None

_NAMES = {
    "bandwidth_cost_mbps": ("Bandwidth", "Mbps"),
    "delay_ms": ("Delay", "ms"),
    "placed_share": ("Placed", "share"),
}

# Experiment, load, measure, the three algorithms' values, and D-VNFP's gains in % over Greedy and Viterbi.
STATED: list[tuple[str, int | None, str, tuple[float, ...], tuple[float, ...]]] = [
    ("batch", 110, "bandwidth_cost_mbps", (19.10, 27.99, 18.98), (31.75,)),
    ("batch", 290, "bandwidth_cost_mbps", (), (27.38, 18.43)),
    ("batch", 290, "delay_ms", (72.34, 77.98, 77.16), (7.23, 6.24)),
    ("batch", ALL, "bandwidth_cost_mbps", (), (21.14, 13.51)),
    ("batch", ALL, "delay_ms", (), (4.38, 3.80)),
    ("batch", ALL, "placed_share", (1.0, 1.0, 1.0), ()),
    ("dynamic", 90, "bandwidth_cost_mbps", (121.05, 151.11, 140.54), (19.89, 13.86)),
    ("dynamic", 90, "delay_ms", (77.92, 82.28, 81.85), (5.30, 4.79)),
    ("dynamic", 290, "bandwidth_cost_mbps", (), (4.78, 3.26)),
    ("dynamic", 290, "delay_ms", (), (2.54, 2.24)),
    ("dynamic", 290, "placed_share", (0.87, 0.83, 0.84), (4.19, 3.29)),
    ("dynamic", ALL, "bandwidth_cost_mbps", (), (9.12, 5.87)),
    ("dynamic", ALL, "delay_ms", (), (3.06, 2.70)),
    ("dynamic", ALL, "placed_share", (), (0.83, 0.62)),
]


def beside_ours(measures: Mapping[str, xr.Dataset]) -> xr.Dataset:
    """`measures` has each experiment's per-run measures over load, algorithm and run."""
    columns = zip(*_rows(measures), strict=True)
    texts = {"case": "experiment and load", "figure": "figure, with its unit", "paper": "as published"}
    texts |= {"ours": "our mean over runs", f"ours{CI}": "half-width of its 95% interval"}
    return xr.Dataset(
        {
            name: ("stated", list(column), {"long_name": text})
            for (name, text), column in zip(texts.items(), columns, strict=True)
        }
    )


def _rows(measures: Mapping[str, xr.Dataset]) -> Iterator[tuple[str, str, float, float, float]]:
    for experiment, load, measure, values, gains in STATED:
        ours = measures[experiment][measure]
        ours = ours.mean("load") if load is ALL else ours.sel(load=load)
        cases = ("All batches", f"Batch of {load}") if experiment == "batch" else ("All rates", f"{load} a slot")
        case = cases[load is not ALL]
        name, unit = _NAMES[measure]
        for algorithm, theirs in zip(ORDER, values, strict=False):
            yield case, f"{name}, {algorithm} ({unit})", theirs, *_floats(ours.sel(algorithm=algorithm))
        for algorithm, theirs in zip(ORDER[1:], gains, strict=False):
            change = 100 * (ours.sel(algorithm=ORDER[0]) / ours.sel(algorithm=algorithm) - 1)
            yield (
                case,
                f"{name}, gain over {algorithm}",
                theirs,
                *_floats(change if measure == "placed_share" else -change),
            )


def _floats(by_run: xr.DataArray) -> tuple[float, float]:
    mean, half = interval(by_run)
    return float(mean), float(half)
