"""The scenario's keys for the satellites, their links and the ground."""

from __future__ import annotations

import dataclasses
from typing import Annotated, Any, Literal, Self

from pydantic import Discriminator, Field, Tag, create_model, model_validator

import constellation
import placement
from leoplace import limits
from leoplace.scenarios.alternatives import ALTERNATIVES, one_of
from leoplace.scenarios.values import NOW, Amount, Instant, Positive, Satellites, Share, Table, default_of

_LINKS = constellation.LinkRules()
_GROUND = constellation.GroundRules()

Speed = Annotated[float, Field(ge=1e-6, le=1e12)]


class WalkerShell(Table):
    pattern: Literal["star", "delta"] = "delta"
    planes: int = Field(ge=1)
    per_plane: int = Field(ge=1)
    phasing: Annotated[int, Field(ge=0)] | Amount | Literal["alternate"] = 0
    altitude_km: Positive | None = None
    revs_per_day: Positive | None = None
    inclination_deg: float = Field(ge=0, le=180)
    plane_spacing_deg: Positive | None = None
    epoch: Instant | None = None
    raan_deg: Annotated[float, Field(ge=-360, le=360)] | None = None

    @model_validator(mode="after")
    def _one_height_and_a_fixed_epoch(self) -> Self:
        if (self.altitude_km is None) == (self.revs_per_day is None):
            raise ValueError("Give either altitude_km or revs_per_day.")
        if self.epoch == NOW:
            raise ValueError('An epoch of "now" would be another shell at each run. Give a date, such as "2000-01-01".')
        return self


Tolerances: Any = create_model(
    "Tolerances",
    __base__=Table,
    **{  # type: ignore[call-overload]
        field.name: (type(field.default), Field(default=field.default, description=field.metadata["doc"]))
        for field in dataclasses.fields(constellation.Tolerances)
    },
)


_Index = Annotated[int, Field(ge=0, le=10**9)]


class Selection(Table):
    """The satellites that meet all of these conditions."""

    names: str | list[str] | None = None
    shell: Annotated[int, Field(ge=0)] | None = None
    plane: _Index | Annotated[list[_Index], Field(min_length=1)] | None = None
    every: Annotated[int, Field(ge=1, le=10**9)] | None = None


class Sensor(Selection):
    weight: Amount = 1


class Server(Selection):
    cpu: Amount | None = None
    memory_gb: Amount | None = None
    cpu_ghz: Speed | None = None
    solar_w: Amount | None = None
    battery_wh: Amount | None = None
    base_w: Amount | None = None
    cpu_w: Positive | None = None
    min_charge: Share | None = None
    initial_charge: Share | None = None

    @property
    def figures(self) -> dict[str, float]:
        """What the rule sets, as against whom it selects."""
        return self.model_dump(exclude_none=True, exclude=set(Selection.model_fields))

    @model_validator(mode="after")
    def _sets_something(self) -> Self:
        if not self.figures:
            raise ValueError("This rule sets nothing. Give it cpu, memory_gb, cpu_ghz or a key of [power].")
        return self


class Constellation(Table):
    """The satellites: one of orbits, walker and graph."""

    orbits: str | Annotated[list[str], Field(min_length=1)] | None = "iridium-nominal"
    """A bundled name (iridium-nominal is Iridium's design, not real elements), a file, a folder, a list of
    these, or "celestrak:GROUP"."""
    walker: WalkerShell | Annotated[list[WalkerShell], Field(min_length=1)] | None = Field(
        default=None,
        examples=[
            {
                "pattern": "delta",
                "planes": 72,
                "per_plane": 22,
                "phasing": 39,
                "altitude_km": 550,
                "inclination_deg": 53,
            }
        ],
    )
    """A Walker shell ("star" or "delta"), or a list of them. revs_per_day, a TLE's mean motion, may replace
    altitude_km. With phasing = "alternate", odd planes lead by half a spacing. raan_deg is the first plane's node at
    epoch, by default 0 at 2026-01-01."""
    graph: Literal["paper"] | None = Field(default=None, examples=["paper"])
    """The fixed 12-satellite graph of Gao et al., with its own sites."""
    names: str | list[str] | None = Field(default=None, examples=["IRIDIUM 1*"])
    """Keep only the objects whose names match."""
    include: Satellites = []
    """Names or catalogue numbers to put in service whatever the inference says."""
    exclude: Satellites = []
    """Names or catalogue numbers to leave out."""
    service: Literal["shells", "on-station"] = "shells"
    """"on-station" also keeps those whose height and inclination 20 others share, though links can't join them."""
    motion: Literal["moving", "frozen"] = "moving"
    """"frozen" keeps the first slot's snapshot for the whole window."""
    cpu: Amount = default_of(placement.Network, "cpu")
    """Each satellite's vCPUs."""
    memory_gb: Amount = default_of(placement.Network, "memory_gb")
    """Each satellite's memory."""
    cpu_ghz: Speed = default_of(placement.Network, "cpu_ghz")
    """The speed that one VNF gets on a satellite, for the work of workload.cycles_per_bit."""
    servers: list[Server] = Field(
        default=[], examples=[[{"cpu": 0, "memory_gb": 0}, {"every": 4, "cpu": 384, "memory_gb": 448}]]
    )
    """Rules that give some satellites another cpu, memory_gb, cpu_ghz or any key of [power]; later ones win. Each
    may select by names (globs), shell, plane (one or a list, from 0 in each shell) and every (each k-th of a plane,
    from its first)."""
    sensors: list[Sensor] = Field(default=[], examples=[[{"every": 11}]])
    """Satellites that are also ends of requests, such as cameras. They are selected as servers are, and each rule may
    give a weight. List them in workload.sources."""
    checksums: Literal["refuse", "warn"] = "refuse"
    """"warn" reads edited elements whose checksums are stale."""
    tolerances: Tolerances = Tolerances()

    @model_validator(mode="before")
    @classmethod
    def _one_source(cls, values: Any) -> Any:
        return one_of(ALTERNATIVES["constellation"][0], values)


class Links(Table):
    """Links between satellites."""

    enabled: bool = True
    """false gives a bent-pipe fleet, whose traffic goes through gateways."""
    bandwidth_mbps: Amount = default_of(placement.Network, "bandwidth_mbps")
    """Shared by both directions."""
    queueing: bool = False
    """Messages wait on links and feeders, for longer the more of them is reserved. It needs workload.data_mb."""
    max_load: float = Field(default=default_of(placement.Network, "max_load"), gt=0, lt=1)
    """With queueing: the share of a link or feeder that may be reserved."""
    pattern: Literal["nearest", "grid"] = "nearest"
    """"grid" is +Grid, for Walker shells: satellite s links to s + 1 of its plane, and to s + shift of the next."""
    shift: int = Field(default=0, ge=-1000, le=1000)
    """Only with "grid"."""
    polar_cutoff_deg: float = Field(default=_LINKS.polar_cutoff_deg, ge=0, le=90)
    """In a star shell, cross-plane links are down while either end is above this latitude."""
    grazing_height_km: float = Field(default=_LINKS.grazing_height_km, ge=0, le=1e5)
    """A link that passes lower than this is down."""
    max_range_km: Positive | None = Field(default=None, examples=[5000])
    """A link that is longer than this is down."""
    pairs: str | None = Field(default=None, examples=["isls.txt"])
    """Your own links: lines "a b" of indices, in file order or plane by plane. Every satellite is then in service."""


class Place(Table):
    name: str
    lat_deg: float
    lon_deg: float
    height_m: float = 0
    weight: float = 1


class SiteFile(Table):
    file: str
    columns: dict[str, str | int] = {}
    where: dict[str, Any] = {}
    height_unit: Literal["m", "km", "ft"] | None = None


Places = list[Place] | str | SiteFile


class Route(Table):
    name: str
    route: list[Annotated[list[float], Field(min_length=2, max_length=2)]] = Field(min_length=1)
    speed_kmh: Amount = 0
    height_m: float = 0
    weight: float = 1

    @model_validator(mode="after")
    def _has_a_speed(self) -> Self:
        if len(self.route) > 1 and "speed_kmh" not in self.model_fields_set:
            raise ValueError("Give the route a speed_kmh.")
        return self


def _form(value: Any) -> str:
    """Which form of `vehicles` a value has, so that a fault is reported against that form alone."""
    if isinstance(value, dict):
        return "a file" if "file" in value else "a route"
    forms: dict[type, str] = {list: "a list", SiteFile: "a file", Route: "a route"}
    return forms.get(type(value), "a path")


_Path = Annotated[str, Tag("a path")]
_File = Annotated[SiteFile, Tag("a file")]
_Route = Annotated[Route, Tag("a route")]
_Listed = Annotated[list[Annotated[_Path | _File | _Route, Discriminator(_form)]], Tag("a list")]
Vehicles = Annotated[_Path | _File | _Route | _Listed, Discriminator(_form)]


class Ground(Table):
    """Users' sites, data centers and gateways."""

    min_elevation_deg: float = Field(default=_GROUND.min_elevation_deg, ge=0, le=90)
    """A satellite covers a site from this elevation up."""
    max_range_km: Positive | None = Field(default=None, examples=[1260])
    """And only within this distance."""
    arc_avoidance_deg: float = Field(default=0, ge=0, le=90)
    """A user's contact is down while the satellite is within this angle of the geostationary arc."""
    access: Literal["any", "nearest"] = "any"
    """"nearest": a user's site keeps only the nearest satellite that has a link up or a feeder."""
    feeders: Literal["any", "nearest"] = "any"
    """"nearest": a satellite keeps only its nearest gateway, and its nearest data center."""
    sites: Annotated[int, Field(ge=1, le=limits.SITES)] | str | SiteFile | list[Place] = 500
    """That many, spread evenly over the globe; or "cities:1000", the most populous places, weighted by
    population; or a list like data_centers; or a file. Wherever a site file goes, it can be written
    { file = "x.csv", columns = { weight = "population" }, where = { status = "operational" }, height_unit = "ft" }."""
    max_latitude_deg: Annotated[float, Field(gt=0, le=90)] | None = Field(default=None, examples=[50])
    """Keep generated sites this close to the equator."""
    vehicles: Vehicles = Field(
        default=[],
        examples=[
            [{"name": "LHR-JFK", "route": [[51.47, -0.45], [40.64, -73.78]], "speed_kmh": 900, "height_m": 11000}]
        ],
    )
    """Users' sites that move: a file of tracks, given as a site file is; a route of [lat, lon], which starts at each
    run's start; or a list of those. With vehicles or sensors, sites may be []."""
    data_centers: Places = [Place(name="Tempe", lat_deg=33.4, lon_deg=-111.9)]
    """A list, which may be empty; a file; or "cities:N", chosen well apart."""
    gateways: Places = Field(default=[], examples=["cities:40"])
    """Stations that land traffic and carry it on by fibre, to each other and to the data centers. Given like
    data_centers."""
    gateway_min_elevation_deg: Annotated[float, Field(ge=0, le=90)] | None = Field(default=None, examples=[10])
    """By default min_elevation_deg."""
    data_center_antennas: bool = True
    """false: data centers are reached only through gateways."""
    fibre_stretch: float = Field(default=1.5, ge=1, le=1000)
    """A fibre's length over the great circle. Light in it goes at two thirds of its speed in space."""
    access_delay_ms: Amount = 0
    """Added to each of a request's two user contacts, for framing and scheduling."""
    feeder_bandwidth_mbps: Amount = default_of(placement.Network, "feeder_bandwidth_mbps")
    """Of each satellite's link to each data center and gateway."""
    access_mbps: Speed | None = Field(default=None, examples=[200])
    """The rate of a user's contact. By default it takes no time to send a message."""
    data_center_ghz: Speed = default_of(placement.Network, "data_center_ghz")
    """The speed that one VNF gets in a data center."""
