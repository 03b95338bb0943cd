"""The one table of what a request asks for along its chain.

A row added here is a field of `Request`, an array of `Requests`, a column of the kernels' `Demands`, a range of
`Workload`, a key of leoplace's `[workload]` and of its classes, and a key of a trace. It is checked wherever it enters.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal


@dataclass(frozen=True)
class RequestField:
    """A list of amounts, zero or more, with one for each computing VNF or one for each chain edge.

    Attributes:
        name: Its name in `Request`, in `Workload` and in traces.
        per: "vnf" or "edge".
        unit: That of each amount.
        description: Its comment in a scenario.
        default: Each amount of a request that leaves the field out. None if it must be given.
        drawn: The default range that `Workload` draws it from. None if it is not drawn from a range of its own.
    """

    name: str
    per: Literal["vnf", "edge"]
    unit: str
    description: str
    default: float | None
    drawn: tuple[float, float] | None

    def length(self, vnfs: Any) -> Any:
        """How many amounts a chain has, given the number of its computing `vnfs`."""
        return vnfs + 1 if self.per == "edge" else vnfs


# The order is that of the random draws, so a new row goes last.
REQUEST_FIELDS = (
    RequestField("cpu", "vnf", "vCPU", "vCPUs for each VNF.", default=None, drawn=(1.0, 2.0)),
    RequestField("memory_gb", "vnf", "GB", "For each VNF.", default=None, drawn=(2.0, 4.0)),
    RequestField("compute_ms", "vnf", "ms", "For each VNF.", default=None, drawn=(20.0, 30.0)),
    RequestField("bandwidth_mbps", "edge", "Mbit/s", "For each chain edge.", default=None, drawn=(1.0, 5.0)),
    RequestField(
        "state_mb", "vnf", "MB", "For each VNF: what has to be sent when it migrates.", default=0.0, drawn=(0.0, 0.0)
    ),
    # These two follow from one another along the chain: `Workload` says how.
    RequestField("data_mb", "edge", "MB", "For each chain edge: the size of a message.", default=0.0, drawn=None),
    RequestField("gigacycles", "vnf", "Gcycle", "For each VNF: its work on a message.", default=0.0, drawn=None),
)
DRAWN_FIELDS = tuple(field for field in REQUEST_FIELDS if field.drawn is not None)


def add_fields(cls: type, fields: tuple[RequestField, ...], default_of: Callable[[RequestField], Any]) -> None:
    """Give a class that is about to become a dataclass each field that it does not list itself, after its own."""
    for field in fields:
        if field.name not in cls.__annotations__:
            cls.__annotations__[field.name] = "Sequence[float]"
            setattr(cls, field.name, default_of(field))
