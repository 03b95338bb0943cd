"""The scenario's keys for the requests."""

from __future__ import annotations

from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, create_model, model_validator

import placement
from leoplace import limits
from leoplace.scenarios.alternatives import ARRIVALS, LIFETIMES, in_real_time, one_of
from leoplace.scenarios.values import Amount, Positive, PositiveDuration, Range, Table, listed

MEAN_LIFETIME = "3m"
"""With arrivals_per_s, unless it is set."""

KINDS_OF_END = ("sites", "vehicles", "sensors")
"""The words in `sources` and `destinations` that are not globs of names."""

_DRAWN = placement.Workload()
_Ends = Annotated[list[str], BeforeValidator(listed), Field(min_length=1)]


_RANGES = [field for field in placement.REQUEST_FIELDS if field.drawn is not None]


class _ClassHead(Table):
    name: str = Field(min_length=1, pattern=r"^[^\x00]*$")
    share: Amount = 1
    mean_lifetime_slots: Positive | None = None
    mean_lifetime: PositiveDuration | None = None
    vnf_count_weights: list[Amount] | None = None


_ClassRanges: Any = create_model(
    "_ClassRanges",
    __base__=_ClassHead,
    **{field.name: (Range | None, None) for field in _RANGES},  # type: ignore[call-overload]
)


class RequestClass(_ClassRanges):
    data_mb: Range | None = None
    data_ratio: Range | None = None
    cycles_per_bit: Range | None = None
    messages_per_s: Range | None = None
    max_delay_ms: Positive | None = None
    sources: _Ends | None = None
    destinations: _Ends | None = None
    max_distance_km: Amount | None = None

    @model_validator(mode="before")
    @classmethod
    def _one_lifetime(cls, values: Any) -> Any:
        return one_of(LIFETIMES, values)


class _WorkloadHead(Table):
    """The keys that come before the ranges in the template."""

    arrivals_per_slot: Annotated[float, Field(ge=0, le=limits.REQUESTS_AT_ONCE)] | None = 800
    """The mean of a Poisson distribution."""
    arrivals_per_s: Annotated[float, Field(ge=0, le=limits.REQUESTS_AT_ONCE)] | None = Field(
        default=None, examples=[13.3]
    )
    """Arrivals in real time: the same requests whatever the slot's length."""
    batch: Annotated[int, Field(ge=0, le=limits.REQUESTS_AT_ONCE)] | None = Field(default=None, examples=[290])
    """Exactly this many in the first slot, and none later."""
    requests: str | None = Field(default=None, examples=["requests.jsonl"])
    """A file to replay, as --trace writes it."""
    mean_lifetime_slots: Positive | None = _DRAWN.mean_lifetime_slots
    """The mean of an exponential distribution, before rounding up."""
    mean_lifetime: PositiveDuration | None = Field(default=None, examples=[MEAN_LIFETIME])
    """The same as a length of time. With arrivals_per_s it is "3m" unless set."""
    vnf_count_weights: list[Amount] = list(_DRAWN.vnf_count_weights)
    """For chains with 0, 1, 2… computing VNFs."""


_WorkloadRanges: Any = create_model(
    "_WorkloadRanges",
    __base__=_WorkloadHead,
    **{  # type: ignore[call-overload]
        field.name: (Range, Field(default=list(field.drawn or ()), description=field.description)) for field in _RANGES
    },
)


class Workload(_WorkloadRanges):
    """The requests: one of arrivals_per_slot, arrivals_per_s, batch and requests. Ranges are uniform."""

    data_mb: Range = list(_DRAWN.data_mb)
    """The size of a message as it enters the chain. Each hop takes time to send it."""
    data_ratio: Range = list(_DRAWN.data_ratio)
    """For each VNF: the size that leaves it over the size that enters."""
    cycles_per_bit: Range = list(_DRAWN.cycles_per_bit)
    """For each VNF: its work on each bit that enters it."""
    messages_per_s: Range | None = Field(default=None, examples=[[1, 5]])
    """For each chain. It replaces bandwidth_mbps by 8 × each edge's size × this rate."""
    max_delay_ms: Positive | None = Field(default=None, examples=[200])
    """Every request's limit, end to end."""
    sources: _Ends = ["sites", "vehicles"]
    """Where requests start, by weight: any of "sites", "vehicles", "sensors" and globs of their names."""
    destinations: _Ends = ["sites", "vehicles"]
    """Likewise, where they end."""
    max_distance_km: Amount | None = Field(default=None, examples=[1000])
    """Draw the destination from those this close to the source, itself included; if there is none, the nearest."""
    daily_cycle: Annotated[list[Amount], Field(min_length=24, max_length=24)] | None = Field(
        default=None,
        examples=[
            [
                *(0.72, 0.53, 0.36, 0.25, 0.18, 0.15, 0.16, 0.22, 0.32, 0.44, 0.55, 0.62),
                *(0.65, 0.67, 0.70, 0.74, 0.77, 0.79, 0.83, 0.89, 0.96, 1.00, 0.97, 0.87),
            ]
        ],
    )
    """24 relative rates, by the hour of mean solar time at the source; the arrival rate is then the day's
    mean. The example is the EARTH project's profile of mobile traffic."""
    classes: list[RequestClass] = Field(
        default=[],
        max_length=limits.CLASSES,
        examples=[
            [
                {"name": "control", "share": 1, "max_delay_ms": 60},
                {"name": "video", "share": 4, "bandwidth_mbps": [5, 20]},
            ]
        ],
    )
    """Kinds of request, drawn by their shares. A class may set any key above from mean_lifetime_slots to
    max_distance_km, and takes the rest from here."""

    @model_validator(mode="before")
    @classmethod
    def _one_of_each(cls, values: Any) -> Any:
        if isinstance(values, dict) and values.get("arrivals_per_s") is not None:
            classes = values.get("classes")
            for each in classes if isinstance(classes, list) else ():
                in_real_time(LIFETIMES, each, MEAN_LIFETIME)
            values = in_real_time(LIFETIMES, values, MEAN_LIFETIME)
        return one_of(LIFETIMES, one_of(ARRIVALS, values))

    @model_validator(mode="after")
    def _can_be_drawn(self) -> Self:
        names = [each.name for each in self.classes]
        if repeated := [name for name in names if names.count(name) > 1]:
            raise ValueError(f"Two classes are named {repeated[0]!r}. Give each its own name.")
        if self.classes and not any(each.share for each in self.classes):
            raise ValueError("Every class has a share of 0. Give one more.")
        if self.daily_cycle and not any(self.daily_cycle):
            raise ValueError("daily_cycle is 0 at every hour. Give at least one hour a rate.")
        return self

    def of_class(self, chosen: RequestClass) -> Workload:
        """These keys, with those that a class sets in their place."""
        own = chosen.model_dump(exclude_none=True, exclude={"name", "share"})
        cleared = dict.fromkeys(LIFETIMES) if own.keys() & set(LIFETIMES) else {}
        if "bandwidth_mbps" in own:  # or the table's rate would replace it
            cleared["messages_per_s"] = None
        return self.model_copy(update=cleared | own)
