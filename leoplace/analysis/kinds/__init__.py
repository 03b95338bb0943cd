"""One class for each kind of result, which supplies its own tables, finding and charts."""

from __future__ import annotations

import xarray as xr

from leoplace.analysis.kinds.compare import Comparison
from leoplace.analysis.kinds.latency import Latency
from leoplace.analysis.kinds.paper import Paper
from leoplace.analysis.kinds.result import Result
from leoplace.analysis.kinds.run import Run
from leoplace.analysis.kinds.sites import Sites
from leoplace.analysis.kinds.sweep import Sweep
from leoplace.errors import InputError

__all__ = ["KINDS", "Result", "result_of"]

KINDS: dict[str, type[Result]] = {
    "run": Run,
    "compare": Comparison,
    "sweep": Sweep,
    "sites": Sites,
    "paper": Paper,
    "latency": Latency,
}


def result_of(results: xr.DataTree, brief: bool = False) -> Result:
    """What a study returned, or `open_results` opened, as its own kind. `brief` is as for `Result`."""
    kind = results.attrs["kind"]
    if kind not in KINDS:
        raise InputError(f"`{kind}` keeps geometry alone, so there is no table or finding. Give a study's results.")
    return KINDS[kind](results, brief)
