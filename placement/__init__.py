"""Service-chain placement on a satellite network: a network and requests in, placements out."""

from placement.errors import InputError, PlacementError
from placement.model.capacity import Capacity
from placement.model.interruptions import Interruptions
from placement.model.network import Network
from placement.model.placements import Placement, Placements
from placement.model.power import Power
from placement.model.problem import Algorithm, Problem, Settings
from placement.model.requests import Request
from placement.model.workload import Workload
from placement.solvers.algorithms import place
from placement.solvers.bound import lower_bound
from placement.solvers.gao import paper_network

__all__ = [
    "Algorithm",
    "Capacity",
    "InputError",
    "Interruptions",
    "Network",
    "Placement",
    "PlacementError",
    "Placements",
    "Power",
    "Problem",
    "Request",
    "Settings",
    "Workload",
    "lower_bound",
    "paper_network",
    "place",
]
