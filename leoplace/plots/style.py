"""One look for every chart: sizes, fonts, each algorithm's colour, and users' text kept as text."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Mapping
from functools import cache
from typing import Any

from cycler import cycler
from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from leoplace.feedback import printable

Style = dict[str, Any]
Entry = tuple[str, Style]

COLUMN_IN = 3.5, 2.5
"""One column of a two-column paper."""
FONT = "DejaVu Sans"
INK = "#1d2733"
MUTED = "#66727f"
FAINT = "#e6eaee"
_NO_DATA = "no-data"
DASHES = ["-", (0, (4, 1.5)), (0, (1, 1.2)), (0, (5, 1.2, 1, 1.2))]

# The colours are Okabe and Ito's for the built-in algorithms, and from Paul Tol's muted scheme for others.
_BUILT_IN: dict[str, Style] = {
    "d-vnfp": {"color": "#0072b2", "marker": "o", "linestyle": DASHES[0]},
    "viterbi": {"color": "#e69f00", "marker": "s", "linestyle": DASHES[1]},
    "greedy": {"color": "#009e73", "marker": "^", "linestyle": DASHES[2]},
    "horizon": {"color": "#cc79a7", "marker": "D", "linestyle": DASHES[3]},
    "longest-contact": {"color": "#7f5539", "marker": "*", "markersize": 5, "linestyle": (0, (3, 1, 1, 1, 1, 1))},
    "optimal": {"color": "#000000", "marker": "x", "linestyle": (0, (8, 2))},
}
_OTHERS = cycler(color=["#d55e00", "#332288", "#56b4e9", "#882255", "#999933", "#777777"], marker=list("vP<>ph"))
_CJK_FONTS = (
    *("Noto Sans CJK JP", "Noto Sans CJK SC", "Source Han Sans", "WenQuanYi Zen Hei", "Droid Sans Fallback"),
    *("Arial Unicode MS", "Hiragino Sans", "Microsoft YaHei", "Malgun Gothic"),
)
_LEGEND_CHARACTERS = 54
_HALF_ROW = 21
_LINE_HANDLE = 2.0
_MARKER_HANDLE = 0.8
"""A handle's length, in font sizes."""


@cache
def settings() -> dict[Any, Any]:
    """matplotlib's settings for the figures that we make ourselves."""
    installed = {font.name for font in font_manager.fontManager.ttflist}
    return {
        "figure.figsize": COLUMN_IN,
        "font.family": [FONT, *(name for name in _CJK_FONTS if name in installed), "sans-serif"],
        "font.size": 7.5,
        "axes.titlesize": 7.5,
        "legend.fontsize": 7,
        **dict.fromkeys(["xtick.labelsize", "ytick.labelsize"], 7),
        **dict.fromkeys(["text.color", "axes.labelcolor", "xtick.labelcolor", "ytick.labelcolor"], INK),
        **dict.fromkeys(["axes.edgecolor", "xtick.color", "ytick.color"], MUTED),
        **dict.fromkeys(["axes.linewidth", "xtick.major.width", "ytick.major.width", "grid.linewidth"], 0.6),
        **dict.fromkeys(["xtick.major.size", "ytick.major.size"], 2.5),
        **dict.fromkeys(["axes.spines.top", "axes.spines.right", "axes.formatter.useoffset"], False),
        "axes.grid": True,
        "axes.axisbelow": True,
        "grid.color": FAINT,
    }


def algorithm_styles(names: Iterable[str]) -> dict[str, Style]:
    """A colour, marker and dash for each, since curves often coincide. Built-in ones never change."""
    spare = itertools.cycle(cycler(linestyle=DASHES) * _OTHERS)
    common: Style = {"linewidth": 1.1, "markersize": 3.6, "markerfacecolor": "none", "markeredgewidth": 0.8}
    return {name: common | (_BUILT_IN.get(name) or next(spare)) for name in names}


def plain(text: object, longest: int = 28) -> str:
    """Users' text, shortened in the middle, as matplotlib shows it without reading it as mathematics."""
    shown = " ".join(printable(str(text)).split())
    if len(shown) > longest:
        shown = f"{shown[: longest // 2]}…{shown[1 - longest // 2 :]}"
    # Some releases of matplotlib leave a label that starts with an underscore out of the legend.
    return (f" {shown}" if shown.startswith("_") else shown).replace("$", r"\$")


def grey(**style: Any) -> Style:
    """For a legend's entry that explains a dash or a marker, whatever its colour."""
    return {"color": MUTED, "linewidth": 1.1} | style


def swatch(colour: str) -> Style:
    """For a legend's entry that explains a bar's colour."""
    return {"color": colour, "marker": "s", "markersize": 6, "markeredgewidth": 0, "linestyle": "none"}


def legend(ax: Axes, *groups: Mapping[str, Style], title: str | None = None) -> None:
    """Above the axes, where it hides no data. If one row is too short, each group starts a new one."""
    longest = _longest_name([name for group in groups for name in group])
    labelled = [[(plain(name, longest), style) for name, style in group.items()] for group in groups if group]
    has_lines = any(style.get("linestyle") != "none" for group in labelled for _, style in group)
    handle = _LINE_HANDLE if has_lines else _MARKER_HANDLE
    columns, entries = _arranged(labelled, 2 * handle + 2)
    # matplotlib fills a legend down its columns, and people read along its rows.
    entries = [entry for column in range(columns) for entry in entries[column::columns]]
    ax.legend(
        [Line2D([], [], **style) for _, style in entries],
        [label for label, _ in entries],
        title=title and plain(title, 56),
        handlelength=handle,
        title_fontsize="small",
        loc="lower center",
        bbox_to_anchor=(0.5, 1),
        ncols=columns,
        frameon=False,
        borderaxespad=0.1,
        columnspacing=1,
        handletextpad=0.4,
        labelspacing=0.3,
    )


def _longest_name(names: list[str]) -> int:
    """Many names are cut to fit two columns, so as to leave room for the chart, unless two would then read alike."""
    are_apart = len({plain(name, _HALF_ROW) for name in names}) == len(set(names))
    return _HALF_ROW if len(names) > 3 and are_apart else 2 * _HALF_ROW


def _arranged(groups: list[list[Entry]], handle_characters: float) -> tuple[int, list[Entry]]:
    """The most columns that fit the figure, and the entries row by row."""
    blank: Entry = "", {"linestyle": "none"}
    one_row = [entry for group in groups for entry in group]
    layouts = [(len(one_row), one_row)] + [
        (columns, [entry for group in groups for entry in group + [blank] * (-len(group) % columns)])
        for columns in range(max(map(len, groups)), 0, -1)
    ]
    for columns, entries in layouts:
        widths = [max(len(label) for label, _ in entries[column::columns]) for column in range(columns)]
        if sum(widths) + columns * handle_characters <= _LEGEND_CHARACTERS:
            break
    return columns, entries


def say(ax: Axes, message: str) -> None:
    """In place of data that there is none of."""
    ax.text(0.5, 0.5, message, transform=ax.transAxes, ha="center", va="center", color=MUTED, gid=_NO_DATA)
    ax.set(xticks=[], yticks=[])


def is_blank(ax: Axes) -> bool:
    """Whether a chart had no data, and only `say`s so."""
    return any(text.get_gid() == _NO_DATA for text in ax.texts)


def markers_only(styles: Mapping[str, Style]) -> dict[str, Style]:
    """For a legend in which dashes stand for something other than the algorithm."""
    return {name: style | {"linestyle": "none"} for name, style in styles.items()}
