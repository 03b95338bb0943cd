"""What an algorithm says of itself, so that nothing else has to know it by name."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, TypeVar

F = TypeVar("F", bound=Callable[..., Any])


@dataclass(frozen=True)
class Traits:
    """What an algorithm is and needs. It is a decorator, and the defaults are safe for any algorithm.

    Attributes:
        parameters: The fields of `Settings` that it reads.
        looks_ahead: Whether it reads remaining times or `Problem.future`. If no algorithm does, they are not worked
            out.
        proves_optimality: Whether its answers say what it has proven. The time of the processes that it starts counts
            as its own.
        decides_in_orbit: Whether it times its own signalling and counts its rounds, in place of asking a controller on
            the ground.
        quick: Whether it decides so quickly that its time is of little interest.
        kernels: For a built-in one, the groups of kernels that `compile_kernels` prepares for it.
        shares_name: Whether a user's algorithm may have its name. A plug-in of that name is then run in its place.
        reviews: Whether it is offered chains that still work. The attribute `reviews = True` on an algorithm says so
            too.

    Examples:
        ```python
        @placement.Traits(looks_ahead=False)
        def mine(problem):
            return placement.solve(problem, "greedy")
        ```
    """

    parameters: tuple[str, ...] = ()
    looks_ahead: bool = True
    proves_optimality: bool = False
    decides_in_orbit: bool = False
    quick: bool = False
    kernels: tuple[str, ...] = ()
    shares_name: bool = False
    reviews: bool = False

    def __call__(self, algorithm: F) -> F:
        algorithm.traits = self  # type: ignore[attr-defined]
        if self.reviews:
            algorithm.reviews = True  # type: ignore[attr-defined]
        return algorithm


def traits_of(algorithm: object) -> Traits:
    """What an `algorithm`, given as a function or an object, says of itself; the defaults if it says nothing."""
    traits = getattr(algorithm, "traits", None)
    traits = traits if isinstance(traits, Traits) else Traits()
    reviews = bool(getattr(algorithm, "reviews", traits.reviews))
    return traits if reviews == traits.reviews else replace(traits, reviews=reviews)
