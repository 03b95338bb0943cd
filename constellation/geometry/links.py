"""Which partners can reach each other, and with what delay."""

from typing import NamedTuple

import numpy as np

from constellation.basics.radii import EQUATORIAL_RADIUS_KM
from constellation.basics.rules import LinkRules
from constellation.geometry.compiled import kernel
from constellation.geometry.earth import ECCENTRICITY_SQUARED, LIGHT_KM_PER_MS, normal_radius_km
from constellation.geometry.partners import Partners


class LinkLimits(NamedTuple):
    """`LinkRules` as the kernels take them."""

    grazing_radius_km: float
    max_range_km: float
    # The points at one geodetic latitude form a cone whose apex is on the axis, past the center.
    cutoff_sin: float
    cutoff_cos: float
    cutoff_apex_km: float
    light_km_per_ms: float


def link_limits(rules: LinkRules) -> LinkLimits:
    """The limits that these rules set."""
    cutoff = np.radians(rules.polar_cutoff_deg)
    return LinkLimits(
        EQUATORIAL_RADIUS_KM + rules.grazing_height_km,
        np.inf if rules.max_range_km is None else float(rules.max_range_km),
        np.sin(cutoff),
        np.cos(cutoff),
        float(ECCENTRICITY_SQUARED * normal_radius_km(np.sin(cutoff)) * np.sin(cutoff)),
        LIGHT_KM_PER_MS,
    )


def link_delays_ms(
    position_ecef_km: np.ndarray, times: np.ndarray, partners: Partners, limits: LinkLimits
) -> tuple[np.ndarray, np.ndarray]:
    """Delays (time, link), NaN while down; and which links were ever down only because of the Earth."""
    delay_ms = np.full((len(times), len(partners.a)), np.nan)
    blocked = np.zeros(len(partners.a), dtype=bool)
    for span, due in partners.spans(times):
        _measure(
            position_ecef_km[span],
            due,
            partners.a,
            partners.b,
            partners.cut_off,
            limits,
            delay_ms[span],
            blocked,
        )
    return delay_ms, blocked


@kernel
def _measure(
    position_km: np.ndarray,
    due: np.ndarray,
    link_a: np.ndarray,
    link_b: np.ndarray,
    cut_off: np.ndarray,
    limits: LinkLimits,
    delay_ms: np.ndarray,
    blocked: np.ndarray,
) -> None:
    for t in range(len(position_km)):
        for link in due:
            a, b = link_a[link], link_b[link]
            ax = position_km[t, a, 0]
            ay = position_km[t, a, 1]
            az = position_km[t, a, 2]
            bx = position_km[t, b, 0]
            by = position_km[t, b, 1]
            bz = position_km[t, b, 2]
            if cut_off[link] and (_is_polar(ax, ay, az, limits) or _is_polar(bx, by, bz, limits)):
                continue
            dx = bx - ax
            dy = by - ay
            dz = bz - az
            length_squared = dx * dx + dy * dy + dz * dz
            if not length_squared <= limits.max_range_km**2:  # Also true if an end is out of service.
                continue
            # The point of the link that is nearest to the Earth's center.
            along = min(max(-(ax * dx + ay * dy + az * dz) / max(length_squared, 1e-12), 0.0), 1.0)
            lowest_squared = (ax + along * dx) ** 2 + (ay + along * dy) ** 2 + (az + along * dz) ** 2
            if lowest_squared < limits.grazing_radius_km**2:
                blocked[link] = True
            else:
                delay_ms[t, link] = np.sqrt(length_squared) / limits.light_km_per_ms


@kernel
def _is_polar(x: float, y: float, z: float, limits: LinkLimits) -> bool:
    rise_km = abs(z) + limits.cutoff_apex_km
    return rise_km * limits.cutoff_cos > np.sqrt(x * x + y * y) * limits.cutoff_sin + 1e-9
