"""Names beside points, placed so that they keep clear of each other and of the points."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from leoplace.plots.style import INK

_SIZE_PT = 5.5
_CHARACTER_PT = 0.6 * _SIZE_PT
_LINE_PT = 1.25 * _SIZE_PT
_MARKER_PT = 4.0
_DISTANCES_PT = 5.0, 11.0, 19.0, 29.0
_BEARINGS = np.radians([0, 180, 90, 270, 45, 135, 315, 225, 22, 158, 338, 202, 68, 112, 292, 248])


def tag(ax: Axes, places: np.ndarray, names: Sequence[str], others: np.ndarray, opacity: float) -> None:
    """Name each of `places` (n, 2), the first ones first, avoiding the `others` too.

    `opacity` is that of the paper behind a name. The rest of the chart must have been drawn.
    """
    figure = ax.figure.figure  # the whole one, if the axes are in a subfigure
    if engine := figure.get_layout_engine():
        engine.execute(figure)
    ax.apply_aspect()
    to_points = 72 / figure.dpi
    frame = np.array(ax.bbox.extents) * to_points
    markers = ax.transData.transform(np.vstack([places, others])) * to_points
    taken = np.hstack([markers - _MARKER_PT, markers + _MARKER_PT])
    for place, at, name in zip(places, markers, names, strict=False):
        offset, box, is_beside = _best_spot(at, np.array([len(name) * _CHARACTER_PT, _LINE_PT]) / 2, taken, frame)
        taken = np.vstack([taken, box])
        leader = {"arrowstyle": "-", "color": INK, "linewidth": 0.35, "shrinkA": 0, "shrinkB": 3}
        ax.annotate(
            name,
            place,
            offset,
            textcoords="offset points",
            ha="center",
            va="center",
            size=_SIZE_PT,
            zorder=6,
            arrowprops=None if is_beside else leader,
            bbox={"boxstyle": "round,pad=0.1", "facecolor": "white", "alpha": opacity, "linewidth": 0},
            in_layout=False,
        )


def _best_spot(
    at: np.ndarray, half: np.ndarray, taken: np.ndarray, frame: np.ndarray
) -> tuple[tuple[float, float], np.ndarray, bool]:
    """The offset of a name's middle, its box, and whether it is next to its point: the nearest that covers least."""
    ways = np.column_stack([np.cos(_BEARINGS), np.sin(_BEARINGS)])
    offsets = np.vstack([distance * ways + half * np.clip(1.6 * ways, -1, 1) for distance in _DISTANCES_PT])
    boxes = np.hstack([at + offsets - half, at + offsets + half])
    outside = 4 * half.prod() - _overlap(boxes, frame[None])
    distance = np.repeat(_DISTANCES_PT, len(ways))
    best = int(np.argmin(np.round(_overlap(boxes, taken) + 2 * outside + distance / 4, 3)))
    return tuple(offsets[best]), boxes[best], best < len(ways)


def _overlap(boxes: np.ndarray, others: np.ndarray) -> np.ndarray:
    """The area that each box, as (left, bottom, right, top), shares with all the others."""
    sides = np.minimum(boxes[:, None, 2:], others[:, 2:]) - np.maximum(boxes[:, None, :2], others[:, :2])
    return sides.clip(0).prod(axis=-1).sum(axis=-1)
