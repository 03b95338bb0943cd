"""The scenario. Every key is defined once, and its docstring becomes `init`'s comment and the reference page."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, PrivateAttr, ValidationInfo, field_validator, model_validator

import placement
from leoplace import limits
from leoplace.scenarios.alternatives import LOOKAHEADS, in_real_time, one_of
from leoplace.scenarios.durations import DAY_US, SECOND_US, microseconds
from leoplace.scenarios.entries import Entry, names_in
from leoplace.scenarios.network_keys import Constellation, Ground, Links
from leoplace.scenarios.values import Amount, Duration, Instant, Positive, Share, Table, default_of
from leoplace.scenarios.workload_keys import Workload

LOOKAHEAD = "16m"
"""With requests in real time, unless it is set."""

_SETTINGS = placement.Settings()
_INTERRUPTIONS = placement.Interruptions()


class Window(Table):
    """The time simulated."""

    start: Instant | None = Field(default=None, examples=["2026-07-23T12:00:00Z"])
    """UTC if it has no zone; "now" works. By default the median of the satellites' first epochs."""
    duration: Duration = "2h"
    """There are duration / slot slots, the first at start."""
    slot: Duration = "60s"
    """From "100ms" to "1d". The algorithms decide once in each."""
    warmup: Annotated[int, Field(ge=0)] | Duration = 0
    """Slots, or a length of time, left out of summaries while the load builds up."""
    snapshot: Literal["start", "whole-slot"] = "start"
    """"whole-slot" keeps only the contacts and links that last until the slot's end, so nothing breaks inside it."""
    spread: Duration | None = Field(default=None, examples=["24h"])
    """Run r of n starts r × spread / n later, so that intervals cover the geometry as well as the requests."""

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
    def slot_s(self) -> float:
        return self.slot_us / SECOND_US

    @property
    def spread_us(self) -> int:
        return microseconds(self.spread) if self.spread else 0

    @property
    def slots(self) -> int:
        return microseconds(self.duration) // self.slot_us

    @property
    def warmup_slots(self) -> int:
        return self.warmup if isinstance(self.warmup, int) else -(-microseconds(self.warmup) // self.slot_us)


class Placement(Table):
    """The algorithms' settings."""

    candidate_paths: int = Field(default=_SETTINGS.candidate_paths, ge=1, le=1024)
    """The paper's d."""
    beam_width: int = Field(default=_SETTINGS.beam_width, ge=1, le=1024)
    """The paper's B."""
    repair: Literal["replace", "reroute", "drop"] = "replace"
    """For a broken chain: "replace" places it afresh, "reroute" first tries to keep its VNFs, "drop" ends it."""
    review: Duration | None = Field(default=None, examples=["1m"])
    """How often the chains that still work are offered for a planned move. By default they never are."""
    review_gain: Share = _SETTINGS.review_gain
    """In a review, built-in algorithms move a chain if that saves more than this share of its delay."""
    stability: float = Field(default=_SETTINGS.stability, ge=0, le=1e6)
    """How much delay horizon gives up to avoid handovers and migrations; 0 is none."""
    sunlight: float = Field(default=_SETTINGS.sunlight, ge=0, le=1e6)
    """With [power]: how much delay horizon gives up to compute in sunlight; 0 is none."""
    lookahead_slots: Annotated[int, Field(ge=0, le=1000)] | None = 16
    """How many coming slots' geometry the algorithms see."""
    lookahead: Duration | None = Field(default=None, examples=[LOOKAHEAD])
    """The same as a length of time. With arrivals_per_s it is "16m" unless set."""
    time_limit_s: float = Field(default=_SETTINGS.time_limit_s, gt=0, le=1e9)
    """How long optimal may work on one batch."""
    bound: bool = False
    """Also work out a lower bound on each slot's mean delay, and each algorithm's gap to it."""

    @model_validator(mode="before")
    @classmethod
    def _one_lookahead(cls, values: Any) -> Any:
        return one_of(LOOKAHEADS, values)

    @field_validator("review")
    @classmethod
    def _review_takes_time(cls, review: str | None) -> str | None:
        if review is not None and microseconds(review) == 0:
            raise ValueError("Give the slot's length for a review in every slot, or leave the key out for none.")
        return review

    @property
    def review_us(self) -> int:
        """0 if there are no reviews."""
        return microseconds(self.review) if self.review else 0


class Interruptions(Table):
    """How long a move keeps a chain out of service."""

    handover_ms: Amount = _INTERRUPTIONS.handover_ms
    """If either end changes its access satellite."""
    restart_s: Amount = _INTERRUPTIONS.restart_s
    """For a VNF that a repair moves, besides the time to send its state_mb."""
    transfer_mbps: Positive = _INTERRUPTIONS.transfer_mbps
    """The rate at which state is sent. It reserves no bandwidth."""
    planned_ms: Amount = _INTERRUPTIONS.planned_ms
    """If a review moves a VNF, whose copy was made ahead."""


class Power(Table):
    """Solar panels and a battery on each satellite. The first four keys switch it on."""

    solar_w: Amount = Field(examples=[300])
    """From the panels, in sunlight."""
    battery_wh: Amount = Field(examples=[150])
    """The battery's capacity."""
    base_w: Amount = Field(examples=[60])
    """What the satellite draws whether or not it computes."""
    cpu_w: Positive = Field(examples=[4])
    """For each vCPU in use."""
    min_charge: Share = default_of(placement.Power, "min_charge")
    """Computing never takes the battery below this share."""
    initial_charge: Share = default_of(placement.Power, "initial_charge")
    """The share at the window's start."""


class Outage(Table):
    satellite: int | str | None = None
    link: Annotated[list[int | str], Field(min_length=2, max_length=2)] | None = None
    data_center: str | None = None
    gateway: str | None = None
    after: Duration = "0s"
    duration: Duration | None = None

    @model_validator(mode="after")
    def _one_target(self) -> Self:
        if sum(target is not None for target in (self.satellite, self.link, self.data_center, self.gateway)) != 1:
            raise ValueError("Give exactly one of satellite, link, data_center and gateway.")
        return self


class Failures(Table):
    """Things that go out of service for a time."""

    outages: list[Outage] = Field(
        default=[], examples=[[{"satellite": "IRIDIUM 106", "after": "10m", "duration": "30m"}]]
    )
    """Each has a satellite (name or number), a link (two of those), a data_center or a gateway; after,
    from the window's start; and a duration, without which it lasts to the end."""
    satellite_rate_per_day: Amount = 0
    """Random failures of each satellite."""
    link_rate_per_day: Amount = 0
    """Random failures of each link."""
    data_center_rate_per_day: Amount = 0
    """Random failures of each data center."""
    gateway_rate_per_day: Amount = 0
    """Random failures of each gateway."""
    mean_duration: Duration = "10m"
    """Of a random failure; exponentially distributed."""

    @property
    def any(self) -> bool:
        rates = [rate for key, rate in self if key.endswith("_rate_per_day")]
        return bool(self.outages) or max(rates) > 0


class Scenario(Table):
    """What to simulate. Make one with `leoplace.load_scenario`.

    It has the keys `seed`, `runs`, `algorithms` and `metrics`, and the tables `constellation`, `links`, `ground`,
    `window`, `workload`, `placement`, `interruptions`, `power`, `failures` and `sweep`, each as an attribute.
    docs/scenario.md gives them all.
    """

    seed: int = Field(default=1, ge=0, lt=2**63)
    """With the run's number, this fixes its requests and random failures."""
    runs: int = Field(default=1, ge=1, le=limits.RUNS)
    """Independent repeats; intervals need two or more. If it is not set, compare, sweep and sites make 5."""
    algorithms: Annotated[list[str | Entry], BeforeValidator(names_in), Field(min_length=1)] = [
        "d-vnfp",
        "viterbi",
        "greedy",
        "horizon",
    ]
    """Also "longest-contact", "optimal", "random", "least-loaded", "cloud-only", "genetic", "file.py:name",
    "module:name", or an installed plug-in's name. One with parameters is a table:
    { name = "wide", use = "viterbi", params = { beam_width = 16 } }."""
    metrics: Annotated[list[str], BeforeValidator(names_in)] = Field(default=[], examples=[["cpu_utilisation", "hops"]])
    """More to measure in each slot: optional built-in metrics, "file.py:name" or "module:name"."""
    constellation: Constellation = Constellation()
    links: Links = Links()
    ground: Ground = Ground()
    window: Window = Window()
    workload: Workload = Workload()
    placement: Placement = Placement()
    interruptions: Interruptions = Interruptions()
    power: Power | None = None
    failures: Failures = Failures()
    sweep: dict[str, Annotated[list[Any], Field(min_length=1)]] = {}

    _folder: Path = PrivateAttr(Path())

    @property
    def folder(self) -> Path:
        """Internal: where the paths in `sweep` start from."""
        return self._folder

    def set_folder(self, folder: Path) -> None:
        """Internal: for the reader of a scenario's file."""
        self._folder = folder

    @field_validator("placement", mode="before")
    @classmethod
    def _looks_ahead_in_time(cls, table: Any, known: ValidationInfo) -> Any:
        workload = known.data.get("workload")
        if workload is None or workload.arrivals_per_s is None:
            return table
        given = table.model_dump(exclude_unset=True) if isinstance(table, Placement) else table
        return in_real_time(LOOKAHEADS, given, LOOKAHEAD)

    @property
    def lookahead_us(self) -> int:
        """How far algorithms see."""
        table = self.placement
        if table.lookahead_slots is not None:
            return table.lookahead_slots * self.window.slot_us
        return microseconds(table.lookahead or LOOKAHEAD)
