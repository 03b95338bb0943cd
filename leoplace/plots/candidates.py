"""`sites`: the candidates on a map."""

from __future__ import annotations

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from constellation import geodetic
from leoplace.plots.contents import fixed_users_of, view_of
from leoplace.plots.drawing import Results, drawing
from leoplace.plots.land import draw_land
from leoplace.plots.name_tags import tag
from leoplace.plots.style import INK, Style, legend, plain

_NAMED = 12
_NAMED_OF_MANY = 5
_MANY = 200
"""So many candidates fill the map, and users' sites are drawn over them."""
_SCORES = {
    "data-center": "Score: mean one-way delay from users (ms)",
    "gateway": "Score: mean delay of trips with it (ms)",
}
_RING: Style = {"linestyle": "none", "markerfacecolor": "none", "markeredgewidth": 0.6, "marker": "o", "color": INK}
_WINNER: Style = _RING | {"color": "#d55e00", "markeredgewidth": 1.3}
_USER: Style = {"linestyle": "none", "marker": "o", "color": "#b0356f", "markeredgewidth": 0, "markersize": 5}
_STATIONS: dict[str, tuple[str, Style]] = {
    "is_data_center": ("data centers", _RING | {"marker": "D", "markersize": 3, "markerfacecolor": "white"}),
    "is_gateway": ("gateways", _RING | {"marker": "^", "markersize": 3, "markerfacecolor": "white"}),
}


def site_scores(results: Results, ax: Axes | None = None) -> Axes:
    """Every candidate of `sites`, coloured by its geometric score, among the users' sites and the other stations.

    The leading candidates are named, with their ranks in simulation. A thick ring marks the first, or the chosen set,
    and thin ones the shortlist. If the location can't matter, nothing is ranked. The map is cut to the region that
    holds the candidates and the users.

    Args:
        results: What a study returned, or the folder or file that it wrote.
        ax: Where to draw; by default a new figure, one column wide.

    Returns:
        The axes.
    """
    with drawing(results, ax, "sites") as (tree, ax):
        places = tree.children["candidates"].to_dataset(inherit=False)
        view = view_of(tree)
        at = _lon_lat(places, "")
        size = float(np.clip(52 / np.sqrt(places.sizes["place"]), 0.9, 4.5))
        draw_land(ax, np.vstack([at, _lon_lat(fixed_users_of(view)), *_tracks(view)]))
        _scores(ax, at, places["score_ms"].values, size, _SCORES[tree.attrs.get("role", "data-center")])
        winners = np.flatnonzero(places["chosen"]) if places["chosen"].any() else np.array([0])
        is_ranked = bool(tree.attrs.get("location_matters", True))
        winners = winners if is_ranked else winners[:0]
        rings = _rings(ax, at, places, winners, size)
        others = (
            _users(ax, view, over=len(at) > _MANY) | _moving(ax, view) | _stations(ax, view, at, places["name"].values)
        )
        legend(ax, rings, others)
        _name(ax, at, places, winners, is_ranked)
    return ax


def _lon_lat(places: xr.Dataset, prefix: str = "site_") -> np.ndarray:
    lon_deg = places[f"{prefix}lon_deg"].values
    return np.column_stack([np.where(lon_deg > 180, lon_deg - 360, lon_deg), places[f"{prefix}lat_deg"].values])


def _scores(ax: Axes, at: np.ndarray, scores_ms: np.ndarray, size: float, label: str) -> None:
    # A few candidates that are often out of reach would take the whole range of colours.
    low, high = np.percentile(scores_ms, [25, 75])
    most = min(scores_ms.max(), high + 3 * (high - low))
    lon_deg, lat_deg = at.T
    dots = ax.scatter(
        lon_deg, lat_deg, size**2, scores_ms, cmap="viridis_r", vmax=most, linewidths=0, zorder=3, clip_on=False
    )
    dots.set_rasterized(len(at) > 2000)
    ax.figure.colorbar(
        dots,
        ax=ax,
        location="bottom",
        aspect=40,
        shrink=0.8,
        pad=0.03,
        extend="max" if most < scores_ms.max() else "neither",
        label=label,
    ).outline.set(visible=False)


def _rings(ax: Axes, at: np.ndarray, places: xr.Dataset, winners: np.ndarray, size: float) -> dict[str, Style]:
    """Hollow, so that the scores show through. Returns the legend's entries, as the next two do."""
    simulated = places["simulated"].values
    shortlist: Style = _RING | {"markersize": size + 0.8}
    winner: Style = _WINNER | {"markersize": size + 3}
    ax.plot(*at[simulated].T, clip_on=False, zorder=4, **shortlist)
    # An empty line that is not clipped counts as lying in the figure's corner, and would shrink the map.
    ax.plot(*at[winners].T, clip_on=False, in_layout=len(winners) > 0, zorder=5, **winner)
    words = "chosen set" if places["chosen"].any() else "ranked first"
    entries = {words: winner | {"markersize": 6.5}} if len(winners) else {}
    return entries if simulated.all() else entries | {"simulated": shortlist | {"markersize": 4.5}}


def _users(ax: Axes, view: xr.Dataset, over: bool) -> dict[str, Style]:
    """A site's area follows its weight."""
    users = fixed_users_of(view)
    weight = users["site_weight"].values
    if not len(weight):
        return {}
    # A few sites are discs wide enough to show around a candidate in the same place.
    usual = np.clip(900 / len(weight), 0.12, 5 if over else 70)
    area = np.clip(usual * weight / (weight.mean() or 1), 0.1, 12 if over else 200)
    alpha = 0.3 if usual > 10 else 0.6
    lon_deg, lat_deg = _lon_lat(users).T
    dots = ax.scatter(lon_deg, lat_deg, area, _USER["color"], alpha=alpha, linewidths=0, zorder=3.5 if over else 2)
    dots.set_rasterized(len(weight) > 2000)
    return {"users": _USER | {"alpha": alpha}}


def _tracks(view: xr.Dataset) -> list[np.ndarray]:
    """The longitudes and latitudes (n, 2) of the vehicles, and of the sensors, in every frame."""
    places = [(view["vehicle_lon_deg"].values, view["vehicle_lat_deg"].values)] if "vehicle_lat_deg" in view else []
    if "sensor_satellite" in view:
        lat_deg, lon_deg, _ = geodetic(view["position_ecef_km"].values[:, view["sensor_satellite"].values])
        places.append((lon_deg[~np.isnan(lon_deg)], lat_deg[~np.isnan(lon_deg)]))
    return [np.column_stack([lon_deg.ravel(), lat_deg.ravel()]) for lon_deg, lat_deg in places]


def _moving(ax: Axes, view: xr.Dataset) -> dict[str, Style]:
    """Vehicles and sensors leave a dot in each frame."""
    dot: Style = _USER | {"markersize": 1.2, "alpha": 0.6}
    for places in _tracks(view):
        ax.plot(*places.T, zorder=2, rasterized=len(places) > 2000, **dot)
    names = [name for name, mark in (("vehicles", "is_vehicle"), ("sensors", "is_sensor")) if view[mark].any()]
    return {"moving ends" if len(names) > 1 else names[0]: dot} if names else {}


def _stations(ax: Axes, view: xr.Dataset, candidates: np.ndarray, names: np.ndarray) -> dict[str, Style]:
    """The scenario's own. The view has some of the candidates among them."""
    at = _lon_lat(view)
    entries = {}
    known = set(zip(names, *candidates.T, strict=True))
    is_candidate = np.array([site in known for site in zip(view["site_name"].values, *at.T, strict=True)])
    for mark, (words, style) in _STATIONS.items():
        if (own := view[mark].values & ~is_candidate).any():
            ax.plot(*at[own].T, zorder=2.5, **style)
            entries[words] = style
    return entries


def _name(ax: Axes, at: np.ndarray, places: xr.Dataset, winners: np.ndarray, is_ranked: bool) -> None:
    """Candidates come in the order of their ranks, and then of their scores if they were not simulated."""
    leading = range(min(len(at), _NAMED_OF_MANY if len(at) > _MANY else _NAMED))
    rows = list(dict.fromkeys([*winners[:_NAMED].tolist(), *leading]))
    names = places["name"].values
    simulated = places["simulated"].values
    ranks = [f"{row + 1}. " if is_ranked and simulated[row] else "" for row in rows]
    texts = [rank + plain(names[row], 16) for rank, row in zip(ranks, rows, strict=True)]
    others = np.delete(at, rows, axis=0) if len(at) <= _MANY else at[simulated]
    tag(ax, at[rows], texts, others, opacity=0.9 if len(at) > _MANY else 0.45)
