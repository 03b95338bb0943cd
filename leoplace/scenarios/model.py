"""Every scenario key, defined once. The docstrings become `init`'s comments and the reference page."""

from __future__ import annotations

import dataclasses
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, PrivateAttr, create_model, field_validator, model_validator

import constellation
from leoplace import limits
from leoplace.scenarios.durations import DAY_US, microseconds
from leoplace.scenarios.values import Amount, Duration, Instant, Positive, Range, Satellites, Table, listed

ALTERNATIVES = {
    "constellation": ("orbits", "walker", "graph"),
    "workload": ("arrivals_per_slot", "batch", "requests"),
}
"""Keys of which a table has exactly one. The first has the default."""


def _one_of(table: str, values: Any) -> Any:
    keys = ALTERNATIVES[table]
    given = [key for key in keys if values.get(key) is not None] if isinstance(values, dict) else []
    if len(given) > 1:
        raise ValueError(f"It has both {given[0]} and {given[1]}. Keep one of {', '.join(keys)}.")
    return {**values, keys[0]: None} if given and given != [keys[0]] else values


class WalkerShell(Table):
    pattern: Literal["star", "delta"] = "delta"
    planes: int = Field(ge=1)
    per_plane: int = Field(ge=1)
    phasing: Annotated[int, Field(ge=0)] | Amount = 0
    altitude_km: Positive
    inclination_deg: float = Field(ge=0, le=180)
    plane_spacing_deg: Positive | None = None


Tolerances: Any = create_model(
    "Tolerances",
    __base__=Table,
    **{  # type: ignore[call-overload]
        field.name: (type(field.default), Field(default=field.default, description=field.metadata["doc"]))
        for field in dataclasses.fields(constellation.Tolerances)
    },
)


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
    """A Walker shell ("star" or "delta"), or a list of them."""
    graph: Literal["paper"] | None = Field(default=None, examples=["paper"])
    """The fixed 12-satellite graph of Gao et al., with its own sites."""
    names: str | list[str] | None = Field(default=None, examples=["IRIDIUM 1*"])
    """Keep only the objects whose names match."""
    include: Satellites = []
    """Names or catalogue numbers to put in service whatever the inference says."""
    exclude: Satellites = []
    """Names or catalogue numbers to leave out."""
    motion: Literal["moving", "frozen"] = "moving"
    """"frozen" keeps the first slot's snapshot for the whole window."""
    cpu: Amount = 96
    """Each satellite's vCPUs."""
    memory_gb: Amount = 112
    """Each satellite's memory."""
    tolerances: Tolerances = Tolerances()

    @model_validator(mode="before")
    @classmethod
    def _one_source(cls, values: Any) -> Any:
        return _one_of("constellation", values)


class Links(Table):
    """Links between satellites."""

    bandwidth_mbps: Amount = 1000
    """Shared by both directions."""
    polar_cutoff_deg: float = Field(default=60, ge=0, le=90)
    """In a star shell, cross-plane links are down while either end is above this latitude."""
    grazing_height_km: float = Field(default=80, ge=0, le=1e5)
    """A link that passes lower than this is down."""
    max_range_km: Positive | None = Field(default=None, examples=[5000])
    """A link that is longer than this is down."""
    pairs: str | None = Field(default=None, examples=["isls.txt"])
    """Your own links: lines "a b" of indices in file order. Every satellite is then in service."""


class Place(Table):
    name: str
    lat_deg: float
    lon_deg: float
    height_m: float = 0
    weight: float = 1


class Ground(Table):
    """Users' sites and data centers."""

    min_elevation_deg: float = Field(default=8.2, ge=0, le=90)
    """A satellite covers a site from this elevation up."""
    max_range_km: Positive | None = Field(default=None, examples=[1260])
    """And only within this distance."""
    sites: Annotated[int, Field(ge=1, le=limits.SITES)] | str | Annotated[list[Place], Field(min_length=1)] = 500
    """That many, spread evenly over the globe; or a file; or a list like data_centers."""
    max_latitude_deg: Annotated[float, Field(gt=0, le=90)] | None = Field(default=None, examples=[50])
    """Keep generated sites this close to the equator."""
    data_centers: list[Place] | str = [Place(name="Tempe", lat_deg=33.4, lon_deg=-111.9)]
    """A list, which may be empty, or a file."""
    feeder_bandwidth_mbps: Amount = 10000
    """Of each satellite's link to each data center."""


class Window(Table):
    """The time simulated."""

    start: Instant | None = Field(default=None, examples=["2026-07-23T12:00:00Z"])
    """UTC if it has no zone; "now" works. By default the median of the satellites' first epochs."""
    duration: Duration = "2h"
    """There are duration / slot slots, the first at start."""
    slot: Duration = "60s"
    """From "100ms" to "1d". The geometry is held for this long."""
    warmup: Annotated[int, Field(ge=0)] | Duration = 0
    """Slots, or a length of time, left out of summaries while the load builds up."""

    @field_validator("slot")
    @classmethod
    def _slot_in_range(cls, slot: str) -> str:
        if not 100_000 <= microseconds(slot) <= DAY_US:
            raise ValueError('Give a slot from "100ms" to "1d".')
        return slot

    @model_validator(mode="after")
    def _slots_in_range(self) -> Self:
        if not 1 <= self.slots <= limits.SLOTS:
            raise ValueError(
                f'duration = "{self.duration}" and slot = "{self.slot}" make {self.slots:,} slots. '
                f"Change one, to have from 1 to the limit of {limits.SLOTS:,}."
            )
        if self.warmup_slots >= self.slots:
            raise ValueError(f"warmup = {self.warmup!r} leaves none of the {self.slots} slots. Shorten it.")
        return self

    @property
    def slot_us(self) -> int:
        return microseconds(self.slot)

    @property
    def slots(self) -> int:
        return microseconds(self.duration) // self.slot_us

    @property
    def warmup_slots(self) -> int:
        return self.warmup if isinstance(self.warmup, int) else -(-microseconds(self.warmup) // self.slot_us)


class Workload(Table):
    """The requests: one of arrivals_per_slot, batch and requests. Ranges are uniform."""

    arrivals_per_slot: Annotated[float, Field(ge=0, le=limits.REQUESTS_AT_ONCE)] | None = 800
    """The mean of a Poisson distribution."""
    batch: Annotated[int, Field(ge=0, le=limits.REQUESTS_AT_ONCE)] | None = Field(default=None, examples=[290])
    """Exactly this many in the first slot, and none later."""
    requests: str | None = Field(default=None, examples=["requests.jsonl"])
    """A file to replay, as --trace writes it."""
    mean_lifetime_slots: Positive = 3
    """The mean of an exponential distribution, before rounding up."""
    vnf_count_weights: list[Amount] = [0.25, 0.1111, 0.0625, 0.04, 0.0278, 0.0204]
    """For chains with 0, 1, 2… computing VNFs."""
    cpu: Range = [1, 2]
    """vCPUs for each VNF."""
    memory_gb: Range = [2, 4]
    """For each VNF."""
    compute_ms: Range = [20, 30]
    """For each VNF."""
    bandwidth_mbps: Range = [1, 5]
    """For each chain edge."""
    max_delay_ms: Positive | None = Field(default=None, examples=[200])
    """Every request's limit, end to end."""
    max_distance_km: Amount | None = Field(default=None, examples=[1000])
    """Draw the destination from the sites this close to the source, itself included."""

    @model_validator(mode="before")
    @classmethod
    def _one_source(cls, values: Any) -> Any:
        return _one_of("workload", values)


class Placement(Table):
    """The algorithms' settings."""

    candidate_paths: int = Field(default=8, ge=1, le=1024)
    """The paper's d."""
    beam_width: int = Field(default=4, ge=1, le=1024)
    """The paper's B."""
    repair: Literal["replace", "reroute", "drop"] = "replace"
    """For a broken chain: "replace" places it afresh, "reroute" first tries to keep its VNFs, "drop" ends it."""
    stability: float = Field(default=1, ge=0, le=1e6)
    """How much delay horizon gives up to avoid handovers and migrations; 0 is none."""
    lookahead_slots: int = Field(default=16, ge=0, le=1000)
    """How many coming slots' geometry horizon and your own algorithms see."""
    time_limit_s: float = Field(default=60, gt=0, le=1e9)
    """How long optimal may work on one batch."""
    bound: bool = False
    """Also work out a lower bound on each slot's mean delay, and each algorithm's gap to it."""


class Outage(Table):
    satellite: int | str | None = None
    link: Annotated[list[int | str], Field(min_length=2, max_length=2)] | None = None
    data_center: str | None = None
    after: Duration = "0s"
    duration: Duration | None = None

    @model_validator(mode="after")
    def _one_target(self) -> Self:
        if sum(target is not None for target in (self.satellite, self.link, self.data_center)) != 1:
            raise ValueError("Give exactly one of satellite, link and data_center.")
        return self


class Failures(Table):
    """Things that go out of service for a time."""

    outages: list[Outage] = Field(
        default=[], examples=[[{"satellite": "IRIDIUM 106", "after": "10m", "duration": "30m"}]]
    )
    """Each has a satellite (name or number), a link (two of those) or a data_center; after, from the
    window's start; and a duration, without which it lasts to the end."""
    satellite_rate_per_day: Amount = 0
    """Random failures of each satellite."""
    link_rate_per_day: Amount = 0
    """Random failures of each link."""
    data_center_rate_per_day: Amount = 0
    """Random failures of each data center."""
    mean_duration: Duration = "10m"
    """Of a random failure; exponentially distributed."""


def _names(value: Any) -> Any:
    """`--set algorithms=d-vnfp,greedy` and `[d-vnfp,greedy]` are not TOML, but their meaning is plain."""
    return [name.strip() for name in value.strip("[]").split(",")] if isinstance(value, str) else listed(value)


class Scenario(Table):
    """What to simulate. Make one with `leoplace.load_scenario`."""

    seed: int = Field(default=1, ge=0, lt=2**63)
    """With the run's number, this fixes its requests and random failures."""
    runs: int = Field(default=1, ge=1, le=limits.RUNS)
    """Independent repeats; intervals need two or more. If it is not set, compare, sweep and sites make 5."""
    algorithms: Annotated[list[str], BeforeValidator(_names), Field(min_length=1)] = [
        "d-vnfp",
        "viterbi",
        "greedy",
        "horizon",
    ]
    """Also "optimal", "file.py:name", "module:name", or an installed plug-in's name."""
    constellation: Constellation = Constellation()
    links: Links = Links()
    ground: Ground = Ground()
    window: Window = Window()
    workload: Workload = Workload()
    placement: Placement = Placement()
    failures: Failures = Failures()
    sweep: dict[str, Annotated[list[Any], Field(min_length=1)]] = {}

    _folder: Path = PrivateAttr(Path())
    """Where the paths in `sweep` start from."""
