"""With `[power]`: the batteries' charge, and the energy that computing takes, over time."""

from __future__ import annotations

from matplotlib.axes import Axes

from leoplace.plots.contents import NO_POWER
from leoplace.plots.drawing import Results, cut_intervals, drawing
from leoplace.plots.style import MUTED
from leoplace.plots.timeline import Timeline

_KILOWATTS_FROM_W = 2000


def charge(results: Results, ax: Axes | None = None, *, mean_of: int | None = None) -> Axes:
    """With `[power]`: the batteries' mean charge at the end of each slot, and that of the emptiest.

    A thin line marks `power.min_charge`. Computing never takes a battery below it, but the base load can.

    Args:
        results: What a study returned, or the folder or file that it wrote.
        ax: Where to draw; by default a new figure, one column wide.
        mean_of: How many slots make a point. By default one, or past 60 slots enough to leave about 40 points.

    Returns:
        The axes.
    """
    with drawing(results, ax) as (tree, ax):
        line = Timeline(tree, mean_of)
        line.need("energy_wh", NO_POWER)
        measures = {
            "mean": line.mean(100 * line.metrics["mean_charge"]),
            "emptiest": line.least(100 * line.metrics["least_charge"]),
        }
        line.draw_two(ax, measures, "Charge (% of the battery)")
        power = line.scenario.power
        if power and ax.lines and all(rule.min_charge is None for rule in line.scenario.constellation.servers):
            floor = 100 * power.min_charge
            ax.axhline(floor, color=MUTED, linewidth=0.6, zorder=1)
            ax.text(1.01, floor, "floor", transform=ax.get_yaxis_transform(), color=MUTED, size="small", va="center")
        cut_intervals(ax, 100)
        ax.set_ylim(-3, 103)
    return ax


def energy(results: Results, ax: Axes | None = None, *, mean_of: int | None = None) -> Axes:
    """What the whole fleet's computing draws in sunlight, and in the Earth's shadow, where batteries pay for it.

    It needs `[power]`. Each slot's energy is divided by its length, so the chart does not depend on that.

    Args:
        results: What a study returned, or the folder or file that it wrote.
        ax: Where to draw; by default a new figure, one column wide.
        mean_of: How many slots make a point. By default one, or past 60 slots enough to leave about 40 points.

    Returns:
        The axes.
    """
    with drawing(results, ax) as (tree, ax):
        line = Timeline(tree, mean_of)
        line.need("energy_wh", NO_POWER)
        slot_h = line.scenario.window.slot_s / 3600
        total_w, shadow_w = (line.metrics[name] / slot_h for name in ("energy_wh", "shadow_energy_wh"))
        unit, watts = ("kW", 1000) if total_w.max() >= _KILOWATTS_FROM_W else ("W", 1)
        measures = {"in sunlight": line.mean(total_w - shadow_w) / watts, "in shadow": line.mean(shadow_w) / watts}
        line.draw_two(ax, measures, f"Power for computing ({unit})")
        ax.set_ylim(bottom=0)
    return ax
