"""The four parts of a chain's delay."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from placement.kernels.arrays import Array, Demands, Routes
from placement.kernels.running_chains import split_delays
from placement.model.in_short import in_short
from placement.model.network import Network
from placement.model.workspace import new_bill


class DelayParts(NamedTuple):
    """Where the time goes, in ms, for each of some chains. The first three parts are a placement's `delay_ms`.

    Attributes:
        propagation_ms: Light, fibre and access delay.
        transmission_ms: Sending each message over each hop.
        computing_ms: The VNFs' fixed times, and their work.
        queueing_ms: Waiting on links and feeders.
    """

    propagation_ms: Array
    transmission_ms: Array
    computing_ms: Array
    queueing_ms: Array

    def __repr__(self) -> str:
        return in_short(self)


def delay_parts(network: Network, free: Array, demands: Demands, routes: Routes, rows: Array) -> DelayParts:
    """For some rows, which all work in `network` and are among those that have left it `free`."""
    parts = np.empty((len(DelayParts._fields), len(rows)))
    left = free if network.queueing else np.zeros(0)
    split_delays(network.kernel_graph, left, demands, routes, rows, new_bill(routes.node.shape[1]), parts)
    return DelayParts(*parts)
