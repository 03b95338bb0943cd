"""When a link is up, and when a site is covered."""

from dataclasses import dataclass

from constellation.basics.errors import InputError, check_number, check_whole_number, quoted


@dataclass(frozen=True)
class LinkRules:
    """A link is down if it passes below the grazing height or is longer than the maximum range.

    A star shell's cross-plane links are also down while either end is beyond the polar cut-off.
    With `enabled=False` there are no links between satellites at all, as in a bent-pipe fleet.
    The `pattern` "nearest" links each satellite to the nearest in each neighbouring plane. "grid" is +Grid, for Walker
    shells: it links satellite s of a plane to s + `shift` of the next.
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
    """A satellite covers a site from the minimum elevation up, and within the maximum range.

    With `arc_avoidance_deg`, it does not while the site sees it within that angle of the geostationary arc.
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
