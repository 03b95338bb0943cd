"""How strictly shells, planes and slots are told apart."""

from dataclasses import dataclass, field

from constellation.basics.errors import check_number, check_whole_number


@dataclass(frozen=True)
class Tolerances:
    """How strictly `load` and `Fleet.infer` tell shells, planes and spares apart, by the method of docs/orbits.md.

    Attributes:
        altitude_km: Satellites within this of a common height fly together.
        inclination_deg: Likewise, of a common inclination.
        raan_deg: Nodes closer than this are in one plane.
        plane_step_km: Planes at their own heights join a shell in steps up to this.
        slot_fraction: Extras within this share of the spacing from a slot are spares.
        min_plane_fraction: A plane needs this share of the usual size.
        shell_satellites: A lesser shell needs this many.
        max_lag_days: A satellite whose elements lag the fleet's by more is out of service.

    Examples:
        ```python
        fleet = constellation.load("starlink.tle", tolerances=constellation.Tolerances(altitude_km=3))
        ```
    """

    altitude_km: float = field(default=1.5, metadata={"doc": "Satellites within this of a common height fly together."})
    inclination_deg: float = field(
        default=0.2, metadata={"doc": "Satellites within this of a common inclination fly together."}
    )
    raan_deg: float = field(default=0.5, metadata={"doc": "Nodes closer than this are always in the same plane."})
    plane_step_km: float = field(
        default=15.0,
        metadata={"doc": "Planes that each have their own height join a shell in steps up to this."},
    )
    slot_fraction: float = field(
        default=0.2,
        metadata={"doc": "Extras within this share of the spacing from a slot are spares; 0 keeps all."},
    )
    min_plane_fraction: float = field(
        default=0.15,
        metadata={"doc": "A plane needs this share of the usual number of satellites; 0 keeps all."},
    )
    shell_satellites: int = field(
        default=100, metadata={"doc": "This many satellites at one height are a shell if they are connected."}
    )
    max_lag_days: float = field(
        default=14.0,
        metadata={"doc": "A satellite whose elements lag the fleet's by more is out of service."},
    )

    def __post_init__(self) -> None:
        check_number("Tolerance altitude_km", self.altitude_km, 0.001, 50_000)
        check_number("Tolerance inclination_deg", self.inclination_deg, 0.001, 180)
        check_number("Tolerance raan_deg", self.raan_deg, 0.001, 180)
        check_number("Tolerance plane_step_km", self.plane_step_km, 0)
        check_number("Tolerance slot_fraction", self.slot_fraction, 0, 0.5)
        check_number("Tolerance min_plane_fraction", self.min_plane_fraction, 0, 1)
        check_whole_number("Tolerance shell_satellites", self.shell_satellites, 1)
        check_number("Tolerance max_lag_days", self.max_lag_days, 0, 100_000)


DEFAULT_TOLERANCES = Tolerances()
