"""Finding a site by its name."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

from leoplace.errors import first_few, suggestion


class SiteNames:
    """The names of a scenario's sites, of which the first `users` are fixed users, vehicles and sensors."""

    def __init__(self, names: Sequence[str], users: int):
        self._names = names
        self.users = users

    @cached_property
    def _sites(self) -> dict[str, list[int]]:
        sites: dict[str, list[int]] = {}
        for site, name in enumerate(self._names):
            sites.setdefault(name, []).append(site)
        return sites

    def user_named(self, name: str) -> int:
        """A station may share the name. Raises ValueError unless exactly one user's site has it."""
        everyone = self._sites.get(name, [])
        users = [site for site in everyone if site < self.users]
        if len(users) > 1:
            raise ValueError(f"{len(users):,} sites have that name. Give one of their numbers: {first_few(users)}.")
        if everyone and not users:
            raise ValueError("That is a data center or a gateway. Give a user's site, a vehicle or a sensor.")
        if not users:
            raise ValueError(f"No site has that name. {suggestion(name, list(self._names[: self.users]))}")
        return users[0]
