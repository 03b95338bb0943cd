"""Each chart drawn once, and saved three ways: PDF and PNG for papers, SVG for the page."""

from __future__ import annotations

import io
import re
import warnings
from pathlib import Path
from typing import Any

import matplotlib.style
import xarray as xr
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from leoplace.gc_pause import no_garbage_collection
from leoplace.plots.style import is_blank, settings
from leoplace.reporting.charts import Chart, charts_of
from leoplace.reporting.lean_font import lean_font, use_font
from leoplace.storage.signatures import figure_signature

DPI = 300
_SAVING = {
    "pdf.fonttype": 42,  # TrueType: publishers refuse Type 3 fonts.
    "svg.fonttype": "none",  # The browser draws the text, in any script that it has a font for.
}


def write_figures(results: xr.DataTree, folder: Path) -> list[tuple[Chart, str]]:
    """Returns each chart that has something to show, with its SVG element."""
    folder.mkdir()
    style = matplotlib.style.context(["default", settings() | _SAVING])
    with no_garbage_collection(), style, warnings.catch_warnings(), lean_font() as font:
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not support")
        drawn = [(chart, _write(chart, results, folder, font)) for chart in charts_of(results)]
    return [(chart, svg) for chart, svg in drawn if svg]


def _write(chart: Chart, results: xr.DataTree, folder: Path, font: Path) -> str:
    figure = Figure(dpi=DPI, layout="constrained")
    FigureCanvasAgg(figure)
    ax = figure.add_subplot()
    chart.draw(results, ax)
    if is_blank(ax):
        return ""
    # Laying out is most of the cost, and would be done again for each format.
    if engine := figure.get_layout_engine():
        engine.execute(figure)
    figure.set_layout_engine(None)
    signature = figure_signature(chart.name)
    _save(figure, folder / f"{chart.name}.png", metadata={"Software": signature}, pil_kwargs={"compress_level": 2})
    svg = _svg(figure, chart.name)
    use_font(figure, font)
    _save(figure, folder / f"{chart.name}.pdf", metadata={"Creator": signature, "CreationDate": None})
    return svg


def _save(figure: Figure, path: Path, **options: Any) -> None:
    """By way of memory, since matplotlib's own clean-up can hide a failed write behind another error."""
    drawn = io.BytesIO()
    figure.savefig(drawn, format=path.suffix[1:], **options)
    path.write_bytes(drawn.getvalue())


def _svg(figure: Figure, name: str) -> str:
    """Without the prolog, the global style and the ids that would clash with other charts in the page."""
    text = io.StringIO()
    with matplotlib.rc_context({"svg.hashsalt": name}):
        figure.savefig(text, format="svg", metadata=dict.fromkeys(["Creator", "Date", "Format", "Type"]))
    svg = "<svg" + text.getvalue().split("<svg", 1)[1]
    return re.sub(r'(?<=<g) id="[^"]*"|<style.*?</style>', "", svg)
