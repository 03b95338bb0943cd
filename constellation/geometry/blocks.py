"""A block: the geometry at consecutive times."""

from dataclasses import dataclass, replace

import numpy as np


@dataclass(frozen=True, eq=False)
class Block:
    """The geometry at consecutive times. Satellites and links are indices into the fleet and the sky.

    The contacts of site `i` at time `t` are rows `contact_start[k]` to `contact_start[k + 1]`,
    where `k = t * len(sites) + i`, in order of satellite.

    The fields after `warnings` are None unless `Sky.blocks` was asked for them. Their seconds are float32,
    and inf when further off than it was asked to look.
    """

    time: np.ndarray  # (time,)
    position_ecef_km: np.ndarray  # (time, satellite, 3); NaN once out of service
    link_delay_ms: np.ndarray  # (time, link); NaN while down
    contact_start: np.ndarray
    contact_satellite: np.ndarray
    contact_delay_ms: np.ndarray
    blocked: np.ndarray  # (link,) whether the Earth was ever all that kept it down
    warnings: tuple[str, ...]  # about satellites that went out of service in this block
    link_remaining_s: np.ndarray | None = None  # (time, link) until it goes down; NaN while down
    contact_remaining_s: np.ndarray | None = None  # until each contact goes down
    sunlit: np.ndarray | None = None  # (time, satellite) at that instant; False once out of service
    sunlit_share: np.ndarray | None = None  # (time, satellite) of the slot that starts then
    sunlit_change_s: np.ndarray | None = None  # (time, satellite) until it enters or leaves the shadow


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
