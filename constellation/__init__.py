"""Orbits in, snapshots out: real or designed constellations as networks that move.

`load` gives a `Fleet`; `Fleet.snapshot` gives its network at one time, and `Sky` streams it over many.
"""

from constellation.catalogue import Catalogue
from constellation.celestrak import Download, fetch
from constellation.errors import InputError
from constellation.fleet import Fleet, load
from constellation.footprints import footprint
from constellation.formats.pairs import read_pairs
from constellation.formats.sites import read_sites
from constellation.rules import GroundRules, LinkRules
from constellation.sites import Site, SiteList, spread_sites
from constellation.sky import Block, Sky
from constellation.snapshot import Snapshot
from constellation.sources import read_orbits
from constellation.tolerances import Tolerances
from constellation.walker import Walker

__all__ = [
    "Block",
    "Catalogue",
    "Download",
    "Fleet",
    "GroundRules",
    "InputError",
    "LinkRules",
    "Site",
    "SiteList",
    "Sky",
    "Snapshot",
    "Tolerances",
    "Walker",
    "fetch",
    "footprint",
    "load",
    "read_orbits",
    "read_pairs",
    "read_sites",
    "spread_sites",
]
