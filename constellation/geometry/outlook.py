"""What lies ahead of each time in a block."""

from dataclasses import replace

import numpy as np

from constellation.geometry.blocks import Block
from constellation.geometry.contacts import Antennas, Contacts
from constellation.geometry.links import LinkLimits
from constellation.geometry.partners import Partners
from constellation.geometry.remaining import ContactWatch, LinkWatch, SunWatch
from constellation.geometry.sun import is_sunlit
from constellation.geometry.track import Track


class Outlook:
    """Adds what lies ahead to consecutive blocks, as far as `horizon_s`."""

    def __init__(
        self, track: Track, partners: Partners, limits: LinkLimits, antennas: Antennas, slot_s: float, horizon_s: float
    ) -> None:
        self._links = LinkWatch(track, partners, limits, horizon_s)
        self._contacts = ContactWatch(track, antennas, horizon_s)
        self._sun = SunWatch(track, slot_s, horizon_s)

    def with_remaining(self, block: Block) -> Block:
        """The next block, with the remaining times of its links and contacts."""
        contacts = Contacts(block.contact_start, block.contact_satellite, block.contact_delay_ms)
        return replace(
            block,
            link_remaining_s=self._links.remaining_s(block.time, block.link_delay_ms),
            contact_remaining_s=self._contacts.remaining_s(block.time, contacts),
        )

    def with_sunlight(self, block: Block) -> Block:
        """The next block, with its sunlight."""
        lit = is_sunlit(block.position_ecef_km, block.time)
        share, change_s = self._sun.share_and_change_s(block.time, lit, np.isnan(block.position_ecef_km[..., 0]))
        return replace(block, sunlit=lit, sunlit_share=share, sunlit_change_s=change_s)
