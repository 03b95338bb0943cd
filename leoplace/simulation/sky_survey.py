"""A look over a window's geometry, for what would make its results mislead."""

from __future__ import annotations

import numpy as np

import constellation
from leoplace.errors import first_few
from leoplace.simulation.geometry import Geometry

OFTEN = 0.05
"""A share of the time that is worth a warning."""


class SkySurvey:
    def __init__(self, geometry: Geometry):
        self._geometry = geometry
        self._slots = 0
        self._split_slots = 0
        self._worst_share = 1.0
        self._covered, self._in_view = np.zeros((2, geometry.site_count), np.int64)
        self._blocked = np.zeros(len(geometry.links[0]), bool)
        self._events: list[str] = []

    @classmethod
    def of(cls, geometry: Geometry, times: np.ndarray) -> SkySurvey:
        survey = cls(geometry)
        for block in geometry.blocks(times[:1] if geometry.still else times):
            survey.see(block)
        return survey

    def see(self, block: constellation.Block) -> None:
        in_view = np.diff(block.contact_start).reshape(len(block.time), -1)
        self._slots += len(in_view)
        self._covered += (in_view > 0).sum(axis=0)
        self._in_view += in_view.sum(axis=0)
        self._blocked |= block.blocked
        self._events += block.warnings
        if self._geometry.has_links:
            self._see_links(~np.isnan(block.link_delay_ms))

    @property
    def covered_share(self) -> np.ndarray:
        return self._covered / self._slots

    @property
    def mean_in_view(self) -> np.ndarray:
        return self._in_view / self._slots

    def warnings(self, of_stations: bool = True) -> list[str]:
        geometry = self._geometry
        share = self.covered_share
        users = share[: geometry.ground_users]
        found = list(dict.fromkeys(self._events))
        if self._blocked.any():
            covered = f" Users' sites are covered {users.mean():.0%} of the time." if len(users) else ""
            found.append(
                f"The Earth blocks {self._blocked.sum():,} of the {len(self._blocked):,} links for some or all of "
                f"the window.{covered}"
            )
        if never := [geometry.sites[site].name for site in np.flatnonzero(users == 0)]:
            found.append(
                f"{len(never):,} of {len(users):,} sites are never covered ({first_few(never)}), "
                "so their requests run locally."
            )
        if (gaps := 1 - users[users > 0].mean() if users.any() else 0) > OFTEN:
            found.append(f"Sites that are ever covered have no satellite in view {gaps:.0%} of the time.")
        stations = {"Data centers": geometry.data_center_sites if geometry.data_center_antennas else range(0)}
        stations["Gateways"] = geometry.gateway_sites
        for noun, sites in stations.items() if of_stations else ():
            if hidden := [site for site in sites if 1 - share[site] > OFTEN]:
                listed = first_few([f"{geometry.sites[site].name} {1 - share[site]:.0%}" for site in hidden])
                found.append(f"{noun} that are often out of view, by share of slots: {listed}.")
        if self._split_slots:
            found.append(
                f"The graph is disconnected in {self._split_slots / self._slots:.0%} of the slots: at worst, "
                f"{self._worst_share:.1%} of the satellites are in the largest connected part of their shell."
            )
        return [f"In the first run's window: {each}" for each in found] if geometry.spread else found

    def _see_links(self, up: np.ndarray) -> None:
        """`up` is a mask over (time, link). Only the times at which it changes are looked into."""
        changes = np.flatnonzero(np.r_[True, (up[1:] != up[:-1]).any(axis=1)])
        shares = self._connected_shares(up[changes])
        self._split_slots += int(np.diff(changes, append=len(up))[shares < 1].sum())
        self._worst_share = min(self._worst_share, shares.min())

    def _connected_shares(self, up: np.ndarray) -> np.ndarray:
        """For each time, the share of satellites that are in the largest connected part of their shell."""
        from scipy.sparse import coo_array
        from scipy.sparse.csgraph import connected_components

        a, b = self._geometry.links
        shell = self._geometry.satellites["shell"]
        time, link = np.nonzero(up)
        nodes = len(up) * len(shell)
        ends = time * len(shell) + a[link], time * len(shell) + b[link]  # all times side by side, as one graph
        _, part = connected_components(coo_array((np.ones(len(link), bool), ends), (nodes, nodes)), directed=False)
        largest = np.zeros(len(up))
        for each in np.unique(shell):
            members = part.reshape(len(up), -1)[:, shell == each]
            largest += np.bincount(members.ravel())[members].max(axis=1)
        return largest / len(shell)
