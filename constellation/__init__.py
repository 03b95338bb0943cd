"""Orbits in, snapshots out: real or designed constellations as networks that move.

`load` gives a `Fleet`; `Fleet.snapshot` gives its network at one time, and `Sky` streams it over many.
"""

from constellation.basics.errors import InputError
from constellation.basics.places import Site, SiteList, spread_sites
from constellation.basics.radii import EQUATORIAL_RADIUS_KM, MEAN_RADIUS_KM
from constellation.basics.rules import GroundRules, LinkRules
from constellation.basics.shells import Plane, Shell
from constellation.basics.times import parse_time
from constellation.basics.vehicles import Vehicle, VehicleList
from constellation.city_table import cities
from constellation.elements.catalogue import Catalogue
from constellation.elements.celestrak import Download, fetch
from constellation.elements.sources import bundled_names, read_orbits
from constellation.elements.walker import Walker
from constellation.fleet import Fleet, compile_kernels, load
from constellation.formats.orbits import NoOrbitsError
from constellation.formats.pairs import read_pairs
from constellation.formats.sites.reading import read_sites
from constellation.formats.sites.records import NoSitesError
from constellation.formats.text import read_text
from constellation.formats.tracks.reading import is_track_file, read_tracks
from constellation.geometry.blocks import Block
from constellation.geometry.earth import geodetic, site_positions_ecef_km
from constellation.geometry.events import Eclipse, Pass
from constellation.geometry.footprints import footprint
from constellation.geometry.sun import sun_direction_ecef
from constellation.geometry.vehicle_tracks import VehicleTracks, along_route
from constellation.inference.tolerances import Tolerances
from constellation.sky import Sky
from constellation.snapshot import Snapshot

__all__ = [
    "EQUATORIAL_RADIUS_KM",
    "MEAN_RADIUS_KM",
    "Block",
    "Catalogue",
    "Download",
    "Eclipse",
    "Fleet",
    "GroundRules",
    "InputError",
    "LinkRules",
    "NoOrbitsError",
    "NoSitesError",
    "Pass",
    "Plane",
    "Shell",
    "Site",
    "SiteList",
    "Sky",
    "Snapshot",
    "Tolerances",
    "Vehicle",
    "VehicleList",
    "VehicleTracks",
    "Walker",
    "along_route",
    "bundled_names",
    "cities",
    "compile_kernels",
    "fetch",
    "footprint",
    "geodetic",
    "is_track_file",
    "load",
    "parse_time",
    "read_orbits",
    "read_pairs",
    "read_sites",
    "read_text",
    "read_tracks",
    "site_positions_ecef_km",
    "spread_sites",
    "sun_direction_ecef",
]
