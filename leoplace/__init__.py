"""Service chains placed on moving LEO constellations: scenarios in, xarray results out."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from leoplace.errors import InputError, ResultWarning
from leoplace.version import __version__

if TYPE_CHECKING:
    from leoplace import plots
    from leoplace.analysis.summaries import summary
    from leoplace.auditing import audit
    from leoplace.execution.stepping import Simulation
    from leoplace.exporting import export
    from leoplace.reporting import write_report
    from leoplace.reporting.terminal import show
    from leoplace.scenarios.files import load_scenario
    from leoplace.scenarios.metric import Metric
    from leoplace.scenarios.model import Scenario
    from leoplace.simulation.reports import SlotReport, Step
    from leoplace.storage.result_files import open_results
    from leoplace.studies.compare import compare
    from leoplace.studies.latency import latency
    from leoplace.studies.paper import paper
    from leoplace.studies.run import run, topology
    from leoplace.studies.sites import sites
    from leoplace.studies.sweep import sweep

__all__ = [
    "InputError",
    "Metric",
    "ResultWarning",
    "Scenario",
    "Simulation",
    "SlotReport",
    "Step",
    "__version__",
    "audit",
    "compare",
    "export",
    "latency",
    "load_scenario",
    "open_results",
    "paper",
    "plots",
    "run",
    "show",
    "sites",
    "summary",
    "sweep",
    "topology",
    "write_report",
]

# Imported when first used, so that `leoplace --help` loads no scientific library.
_HOMES = {
    "Metric": "scenarios.metric",
    "Scenario": "scenarios.model",
    "Simulation": "execution.stepping",
    "SlotReport": "simulation.reports",
    "Step": "simulation.reports",
    "audit": "auditing",
    "compare": "studies.compare",
    "export": "exporting",
    "latency": "studies.latency",
    "load_scenario": "scenarios.files",
    "open_results": "storage.result_files",
    "paper": "studies.paper",
    "run": "studies.run",
    "show": "reporting.terminal",
    "sites": "studies.sites",
    "summary": "analysis.summaries",
    "sweep": "studies.sweep",
    "topology": "studies.run",
    "write_report": "reporting",
}


def __getattr__(name: str) -> Any:
    if name == "plots":
        return import_module("leoplace.plots")
    if name not in _HOMES:
        raise AttributeError(f"module 'leoplace' has no attribute {name!r}")
    return getattr(import_module(f"leoplace.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
