"""The kinds of value that scenario keys take."""

import dataclasses
from collections.abc import Iterator
from datetime import UTC, date, datetime
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field

from leoplace.scenarios.durations import microseconds

NOW = "now"
"""Stays a word in a scenario, so that one written out still means the time it is run."""
_ITEMS_SHOWN = 6


class Table(BaseModel):
    """A TOML table. Strict, so that `true` is never read as 1, nor "5" as 5."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        strict=True,
        allow_inf_nan=False,
        use_attribute_docstrings=True,
        validate_default=True,
    )

    def __repr_args__(self) -> Iterator[tuple[str, Any]]:
        """Only the keys that were set, and of a long list only its start."""
        for name, value in self:
            if name in self.model_fields_set:
                is_long = isinstance(value, list) and len(value) > _ITEMS_SHOWN
                yield name, [*value[:_ITEMS_SHOWN], ...] if is_long else value


def _duration(value: Any) -> str:
    microseconds(str(value))
    return str(value)


def _not_zero(duration: str) -> str:
    if microseconds(duration) == 0:
        raise ValueError("Give a time above zero.")
    return duration


def default_of(library_class: Any, name: str) -> Any:
    """A default whose home is one of the libraries' dataclasses."""
    return next(field.default for field in dataclasses.fields(library_class) if field.name == name)


def _instant(value: Any) -> str:
    from constellation import parse_time

    if str(value).strip().lower() == NOW:
        return NOW
    if isinstance(value, datetime) and value.tzinfo:
        value = value.astimezone(UTC)
    moment = parse_time(value.isoformat() if isinstance(value, date) else str(value)).item()
    if not isinstance(moment, datetime) or not 1957 <= moment.year <= 2150:
        raise ValueError("Give a time between 1957 and 2150.")
    return moment.isoformat() + "Z"


def _pair(value: Any) -> Any:
    return [value, value] if isinstance(value, int | float) else value


def _ordered(pair: list[float]) -> list[float]:
    if len(pair) != 2 or pair[0] > pair[1]:
        raise ValueError("Give [low, high] with low ≤ high, or one number.")
    return pair


def listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


Amount = Annotated[float, Field(ge=0, le=1e12)]
Positive = Annotated[float, Field(gt=0, le=1e12)]
Share = Annotated[float, Field(ge=0, le=1)]
Range = Annotated[list[Amount], BeforeValidator(_pair), AfterValidator(_ordered)]
Duration = Annotated[str, BeforeValidator(_duration)]
PositiveDuration = Annotated[Duration, AfterValidator(_not_zero)]
Instant = Annotated[str, BeforeValidator(_instant)]
Satellites = Annotated[list[int | str], BeforeValidator(listed)]
