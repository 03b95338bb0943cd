"""Finding a large network's landmarks ahead of time, or in another process."""

from __future__ import annotations

from placement.errors import InputError
from placement.model import workspace
from placement.model.landmarks import SURVEYED, Distances, distances_of
from placement.model.network import Network


class Survey:
    """The distances that steer searches in a large network. They are otherwise found at its first search.

    A survey can be pickled, so one process can make it while another is still placing the slot before. It changes
    no result.

    Args:
        network: The network to survey. One that is too small to need it gives an empty survey.
    """

    def __init__(self, network: Network):
        self._signature = _signature(network)
        is_large = network.kernel_graph.nodes >= workspace.LANDMARKS_FROM
        self._distances: list[Distances] = distances_of(network) if is_large else []

    def lend_to(self, network: Network) -> None:
        """Spare a network the finding of its own.

        Args:
            network: The one that was surveyed, or one made from the same arrays. Any other raises `InputError`.
        """
        if _signature(network) != self._signature:
            raise InputError("This survey is of another network. Make one with Survey(network).")
        if self._distances:
            SURVEYED[network] = self._distances


def _signature(network: Network) -> tuple[float, ...]:
    """Kernels check no bounds, so the sizes must match. The sums tell one slot's network from the next."""
    graph = network.kernel_graph
    return graph.satellites, graph.nodes, float(graph.arc_weight.sum()), float(graph.contact_delay.sum())
