"""Service-chain placement on a satellite network: a network and requests in, placements out."""

from placement.algorithms import place
from placement.bound import lower_bound
from placement.capacity import Capacity
from placement.errors import InputError, PlacementError
from placement.gao import paper_network
from placement.network import Network
from placement.placements import Placement, Placements
from placement.problem import Algorithm, Problem, Settings
from placement.requests import Request
from placement.workload import Workload

__all__ = [
    "Algorithm",
    "Capacity",
    "InputError",
    "Network",
    "Placement",
    "PlacementError",
    "Placements",
    "Problem",
    "Request",
    "Settings",
    "Workload",
    "lower_bound",
    "paper_network",
    "place",
]
