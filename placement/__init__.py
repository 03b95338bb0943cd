"""Service-chain placement on a satellite network: a network and requests in, placements out."""

from placement.errors import InputError, PlacementError
from placement.model.capacity import Capacity
from placement.model.delay_parts import DelayParts
from placement.model.host_choices import Scores
from placement.model.interruptions import Interruptions
from placement.model.nearest import keep_nearest
from placement.model.network import Network
from placement.model.placements import Placement, Placements
from placement.model.power import Power
from placement.model.problem import Algorithm, Problem, Settings
from placement.model.requests import Request, Requests
from placement.model.surveys import Survey
from placement.model.traits import Traits, traits_of
from placement.model.workload import Workload
from placement.model.workspace import least_delays_ms
from placement.request_fields import REQUEST_FIELDS, RequestField
from placement.running.batteries import Batteries, Energy
from placement.running.chains import Chains
from placement.running.compiling import compile_kernels
from placement.running.fewest_handovers import FewestHandovers
from placement.running.repair import Moves
from placement.running.service import Service
from placement.solvers.algorithms import ALGORITHMS, accept, place, solve
from placement.solvers.bound import lower_bound
from placement.solvers.gao import paper_network
from placement.solvers.proposals import Proposals
from placement.solvers.search import offload, reroute

__all__ = [
    "ALGORITHMS",
    "REQUEST_FIELDS",
    "Algorithm",
    "Batteries",
    "Capacity",
    "Chains",
    "DelayParts",
    "Energy",
    "FewestHandovers",
    "InputError",
    "Interruptions",
    "Moves",
    "Network",
    "Placement",
    "PlacementError",
    "Placements",
    "Power",
    "Problem",
    "Proposals",
    "Request",
    "RequestField",
    "Requests",
    "Scores",
    "Service",
    "Settings",
    "Survey",
    "Traits",
    "Workload",
    "accept",
    "compile_kernels",
    "keep_nearest",
    "least_delays_ms",
    "lower_bound",
    "offload",
    "paper_network",
    "place",
    "reroute",
    "solve",
    "traits_of",
]
