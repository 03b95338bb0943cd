"""A block: the geometry at consecutive times."""

from dataclasses import dataclass, replace

import numpy as np


@dataclass(frozen=True, eq=False)
class Block:
    """The geometry at consecutive times. Satellites and links are indices into the fleet and the sky.

    The fields after `warnings` are None unless `Sky.blocks` was asked for them. Their seconds are float32, and inf when
    further off than it was asked to look.

    Attributes:
        time: (time,) The times that it covers.
        position_ecef_km: (time, satellite, 3) Earth-fixed; NaN once out of service.
        link_delay_ms: (time, link) NaN while down.
        contact_start: Site `i` at time `t` has the contacts from `contact_start[k]` up to `contact_start[k + 1]`, where
            `k = t * len(sites) + i`.
        contact_satellite: (contact,) In order of time, site and satellite.
        contact_delay_ms: (contact,) The range over the speed of light.
        blocked: (link,) Whether the Earth was ever all that kept it down.
        warnings: About satellites that went out of service in this block.
        link_remaining_s: (time, link) Until it goes down; NaN while down.
        contact_remaining_s: (contact,) Until it goes down.
        sunlit: (time, satellite) At that instant; False once out of service.
        sunlit_share: (time, satellite) Of the slot that starts then, with entries and exits found inside it.
        sunlit_change_s: (time, satellite) Until it enters or leaves the shadow.
    """

    time: np.ndarray
    position_ecef_km: np.ndarray
    link_delay_ms: np.ndarray
    contact_start: np.ndarray
    contact_satellite: np.ndarray
    contact_delay_ms: np.ndarray
    blocked: np.ndarray
    warnings: tuple[str, ...]
    link_remaining_s: np.ndarray | None = None
    contact_remaining_s: np.ndarray | None = None
    sunlit: np.ndarray | None = None
    sunlit_share: np.ndarray | None = None
    sunlit_change_s: np.ndarray | None = None

    def __repr__(self) -> str:
        times, satellites = self.position_ecef_km.shape[:2]
        return f"<Block: {times:,} times, {satellites:,} satellites, {len(self.contact_satellite):,} contacts>"


def lasting(block: Block, slot_s: float) -> Block:
    """The block with only those contacts and links that stay up for `slot_s`."""
    if block.link_remaining_s is None or block.contact_remaining_s is None:
        return block
    links = block.link_remaining_s >= slot_s
    rows = np.flatnonzero(block.contact_remaining_s >= slot_s)
    return replace(
        block,
        link_delay_ms=np.where(links, block.link_delay_ms, np.nan),
        link_remaining_s=np.where(links, block.link_remaining_s, np.nan),
        contact_start=np.searchsorted(rows, block.contact_start),
        contact_satellite=block.contact_satellite[rows],
        contact_delay_ms=block.contact_delay_ms[rows],
        contact_remaining_s=block.contact_remaining_s[rows],
    )
