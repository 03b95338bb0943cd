"""When a link is up, and when a site is covered."""

from dataclasses import dataclass

from constellation.basics.errors import InputError, check_number, check_whole_number, quoted


@dataclass(frozen=True)
class LinkRules:
    """When a link between two satellites is up.

    Attributes:
        polar_cutoff_deg: A star shell's cross-plane links are down while either end is beyond this geodetic latitude.
        grazing_height_km: A link is down if it passes lower than this over a sphere of the Earth's equatorial radius.
        max_range_km: A longer link is down.
        enabled: False gives no links at all, as in a bent-pipe fleet.
        pattern: "nearest" links each satellite to the nearest in each neighbouring plane. "grid" is +Grid, for Walker
            shells.
        shift: With "grid", satellite s of a plane is linked to s + `shift` of the next.
    """

    polar_cutoff_deg: float = 60.0
    grazing_height_km: float = 80.0
    max_range_km: float | None = None
    enabled: bool = True
    pattern: str = "nearest"
    shift: int = 0

    def __post_init__(self) -> None:
        if self.pattern not in ("nearest", "grid"):
            raise InputError(f"The links' pattern is {quoted(self.pattern)}. Give 'nearest' or 'grid'.")
        check_whole_number("The links' shift", self.shift, -1000, 1000)
        if self.enabled not in (True, False):
            raise InputError(f"The links' enabled is {quoted(self.enabled)}. Give True or False.")
        check_number("polar_cutoff_deg", self.polar_cutoff_deg, 0, 90)
        check_number("grazing_height_km", self.grazing_height_km, 0)
        if self.max_range_km is not None:
            check_number("The links' max_range_km", self.max_range_km, 0)


@dataclass(frozen=True)
class GroundRules:
    """When a satellite covers a site.

    Attributes:
        min_elevation_deg: The mask, measured from the WGS84 ellipsoid's horizontal.
        max_range_km: A farther satellite does not serve.
        arc_avoidance_deg: Nor does one that the site sees within this angle of the geostationary arc.
    """

    min_elevation_deg: float = 8.2
    max_range_km: float | None = None
    arc_avoidance_deg: float = 0.0

    def __post_init__(self) -> None:
        check_number("min_elevation_deg", self.min_elevation_deg, 0, 90)
        check_number("arc_avoidance_deg", self.arc_avoidance_deg, 0, 90)
        if self.max_range_km is not None:
            check_number("The ground's max_range_km", self.max_range_km, 0)


DEFAULT_LINKS = LinkRules()
DEFAULT_GROUND = GroundRules()
