"""An algorithm's parameters: which it takes, checking them before anything runs, and calling it with them."""

from __future__ import annotations

import copy
import inspect
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

from pydantic import ValidationError

import placement
from leoplace.errors import InputError, suggestion
from leoplace.scenarios.key_errors import key_errors
from leoplace.scenarios.model import Placement

_BY_NAME = (inspect.Parameter.POSITIONAL_OR_KEYWORD, inspect.Parameter.KEYWORD_ONLY)


@dataclass(frozen=True)
class Accepted:
    """The parameters that an algorithm takes. It is read from the signature, so that its code need not be loaded."""

    settings: tuple[str, ...] = ()
    """Keys of [placement], which it finds in `problem.settings`."""
    keywords: tuple[str, ...] = ()
    """Its keyword arguments; for a class, those of the constructor."""
    required: tuple[str, ...] = ()
    any_keyword: bool = False

    @classmethod
    def of(cls, algorithm: Callable[..., Any]) -> Self:
        try:
            arguments = list(inspect.signature(algorithm).parameters.values())
        except (TypeError, ValueError):  # compiled code may have no signature
            return cls(any_keyword=True)
        if not isinstance(algorithm, type):
            arguments = arguments[1:]  # the first is the problem
        named = [each for each in arguments if each.kind in _BY_NAME]
        keywords = tuple(each.name for each in named)
        decorated = hasattr(algorithm, "__wrapped__")  # a decorator may fill arguments in by itself
        return cls(
            settings=tuple(name for name in placement.traits_of(algorithm).parameters if name not in keywords),
            keywords=keywords,
            required=() if decorated else tuple(each.name for each in named if each.default is each.empty),
            any_keyword=any(each.kind is each.VAR_KEYWORD for each in arguments),
        )

    def split(self, params: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
        """Settings, and keyword arguments. They are copies, so that no run sees what another did to a list."""
        settings = {name: value for name, value in params.items() if name in self.settings}
        return settings, copy.deepcopy({name: value for name, value in params.items() if name not in settings})

    def check(self, label: str, params: Mapping[str, Any]) -> None:
        """Refuse a parameter that is unknown or missing, and a setting that [placement] would refuse."""
        known = [*self.keywords, *self.settings]
        if not self.any_keyword and (unknown := [name for name in params if name not in known]):
            advice = suggestion(unknown[0], known) if known else "It takes none."
            if unknown[0] in Placement.model_fields:
                advice += f" The key placement.{unknown[0]} is for the whole scenario."
            raise InputError(f"algorithms.{label}.{unknown[0]}: {label} has no parameter {unknown[0]!r}. {advice}")
        if missing := [name for name in self.required if name not in params]:
            raise InputError(f"algorithms.{label}.{missing[0]} is missing, and has no default. Set it.")
        try:
            Placement.model_validate(self.split(params)[0])
        except ValidationError as error:
            raise InputError("\n".join(f"algorithms.{label}.{each}" for each in key_errors(error).values())) from None


def check_values(label: str, built_in: Callable[..., Any], keywords: Mapping[str, Any]) -> None:
    """A built-in checks its keyword arguments before it looks at a request, so an empty batch will do."""
    network = placement.paper_network()
    try:
        built_in(placement.Problem(network, placement.Requests.of([], ()), placement.Capacity(network)), **keywords)
    except placement.InputError as error:
        raise InputError(f"algorithms.{label}.{error}") from None


class Tuned:
    """An algorithm with settings of its own and its keyword arguments. `built_in` is its name, if it is ours."""

    def __init__(self, algorithm: Any, settings: Mapping[str, Any], keywords: Mapping[str, Any], built_in: str = ""):
        self._algorithm = algorithm
        self._settings = settings
        self._keywords = keywords
        self.built_in = built_in
        self.traits = placement.traits_of(algorithm)

    def __call__(self, problem: placement.Problem) -> Iterable[placement.Placement | None]:
        if self._settings:
            problem = replace(problem, settings=replace(problem.settings, **self._settings))
        return self._algorithm(problem, **self._keywords)
