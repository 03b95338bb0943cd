"""The `view` group: as much of one run as the report's map and charts need, however large the run."""

from __future__ import annotations

import json
from typing import TYPE_CHECKING, Any

import numpy as np

from leoplace.recording.topology_file import DESCRIPTIONS, VEHICLE_PLACES, static_variables
from leoplace.recording.trace import Record, SpanRecorder
from leoplace.scenarios.request_files import request_records
from leoplace.simulation.inputs import Inputs
from leoplace.simulation.reports import SlotReport
from leoplace.simulation.sky_survey import SkySurvey
from leoplace.storage.netcdf import described

if TYPE_CHECKING:
    import xarray as xr

    import placement

MAX_FRAMES = 240
MAX_VALUES = 600_000
"""Frames × (satellites + links + vehicles)."""
SAMPLE_CHAINS = 12
MAX_FEEDERS = 1200
"""In a frame. With more, each data center and gateway keeps only its nearest, and its count of them all."""


def frame_slots(inputs: Inputs) -> range:
    geometry = inputs.geometry
    slots = inputs.scenario.window.slots
    values = geometry.satellite_count + len(geometry.links[0]) + len(geometry.vehicle_sites)
    frames = np.clip(MAX_VALUES // values, 2, MAX_FRAMES)
    return range(0, slots, int(-(-slots // frames)))


class ViewRecorder:
    """Watches run 0. Its `survey` is to be shown the blocks of geometry."""

    def __init__(self, inputs: Inputs):
        geometry = inputs.geometry
        self._frames = frame_slots(inputs)
        self._users = geometry.users
        self.survey = SkySurvey(geometry)
        shape = len(inputs.algorithms), len(self._frames)
        self._satellite_load = np.zeros((*shape, geometry.satellite_count), np.float32)
        self._link_load = np.zeros((*shape, len(geometry.links[0])), np.float32)
        powered = geometry.satellite_count if inputs.scenario.power else 0
        self._charge = np.zeros((*shape, powered), np.float32)
        self._sunlit_share = np.zeros((len(self._frames), powered), np.float32)
        self._feeders: list[np.ndarray] = []
        self._in_view = np.zeros((len(self._frames), geometry.site_count - geometry.users), np.int32)
        self._sampled = self._frames[:: -(-len(self._frames) // SAMPLE_CHAINS)]
        self._chains: dict[int, Record] = {}
        self._spans = SpanRecorder(inputs, lambda record: self._chains[record["request"]]["stretches"].append(record))

    def see(self, report: SlotReport, algorithm: int) -> None:
        if report.run != 0:
            return
        if report.slot in self._frames:
            self._see_frame(report, algorithm, self._frames.index(report.slot))
        if report.slot in self._sampled and algorithm == 0:
            self._sample(report)
        alive = [each["id"] for each in self._chains.values() if report.slot < each["slot"] + each["lifetime_slots"]]
        if alive:
            self._spans.see(report, algorithm, alive)

    def _sample(self, report: SlotReport) -> None:
        """Follow the longest-lived of the slot's requests, one with VNFs if there is one."""
        requests = report.placed.requests
        rows = np.lexsort((requests.lifetime_slots, requests.vnf_count > 0, report.placed.admitted))
        wanted = 1 if len(self._frames) > 1 else SAMPLE_CHAINS
        for record in request_records(requests[rows[-wanted:]], 0, report.slot):
            self._chains[record["id"]] = record | {"stretches": []}

    def _see_frame(self, report: SlotReport, algorithm: int, frame: int) -> None:
        network = report.free.network
        self._satellite_load[algorithm, frame] = report.free.satellite_load
        self._link_load[algorithm, frame] = report.free.link_load
        if report.energy is not None:
            self._charge[algorithm, frame] = report.energy.charge
            self._sunlit_share[frame] = network.sunlit_share
        if algorithm == 0:
            self._in_view[frame] = np.diff(network.contact_start[self._users :])
            sites, satellites = _feeders(network, self._users)
            self._feeders.append(np.array([np.full(len(sites), frame), sites, satellites], np.int32))

    def arrays(self) -> dict[str, np.ndarray]:
        return {
            "view_satellite_load": self._satellite_load,
            "view_site_covered_share": self.survey.covered_share,
            "view_site_mean_in_view": self.survey.mean_in_view,
            "view_warnings": np.array(self.survey.warnings(), str),
            "view_link_load": self._link_load,
            "view_feeders": np.concatenate(self._feeders, axis=1),
            "view_station_in_view": self._in_view,
            "view_charge": self._charge,
            "view_sunlit_share": self._sunlit_share,
            "view_chains": np.array(json.dumps(list(self._chains.values()))),
        }


def _feeders(network: placement.Network, users: int) -> tuple[np.ndarray, np.ndarray]:
    """The sites and satellites of the stations' contacts."""
    starts = network.contact_start[users:]
    counts = np.diff(starts)
    contacts = np.arange(starts[0], starts[-1])
    sites = np.repeat(np.arange(users, users + len(counts)), counts)
    if len(contacts) > MAX_FEEDERS:
        is_among_nearest = contacts - np.repeat(starts[:-1], counts) < max(1, MAX_FEEDERS // len(counts))
        by_delay = contacts[np.lexsort((network.contact_delay_ms[contacts], sites))]
        sites = sites[is_among_nearest]
        contacts = by_delay[is_among_nearest]
    return sites, network.contact_satellite[contacts]


_RECORDED: dict[str, tuple[tuple[str, ...], str]] = {
    "site_covered_share": (("site",), "share of all slots in which it is covered"),
    "site_mean_in_view": (("site",), "mean satellites in view, over all slots"),
    "station_in_view": (("frame", "station"), "satellites in view of each data center, and then of each gateway"),
    "satellite_load": (("lane", "frame", "satellite"), "share used of CPU or memory, whichever is more"),
    "link_load": (("lane", "frame", "link"), "share of bandwidth used; NaN while down"),
}
_WITH_POWER: dict[str, tuple[tuple[str, ...], str]] = {
    "charge": (("lane", "frame", "satellite"), "share left in its battery at the slot's end; NaN without one"),
    "sunlit_share": (("frame", "satellite"), "share of the slot that it is in sunlight"),
}


def view_dataset(inputs: Inputs, arrays: dict[str, np.ndarray]) -> xr.Dataset:
    """From the arrays of a task that had a `ViewRecorder`."""
    geometry = inputs.geometry
    slots = np.array(frame_slots(inputs))
    times = inputs.times()[slots]
    feeders = arrays["view_feeders"]
    variables: dict[str, tuple[Any, Any, str, str]] = {
        "lane_algorithm": ("lane", inputs.names, "1", "algorithm"),
        "frame_slot": ("frame", slots, "1", "slot that the frame shows"),
        "feeder_frame": ("feeder", feeders[0], "1", "frame of a data center's or gateway's contact"),
        "feeder_site": ("feeder", feeders[1], "1", "its site"),
        "feeder_satellite": ("feeder", feeders[2], "1", "its satellite"),
        "sample_chains": ((), arrays["view_chains"].item(), "1", "JSON: a few requests, each with its spans"),
    }
    for name, (dimensions, long_name) in (_RECORDED | _WITH_POWER if inputs.scenario.power else _RECORDED).items():
        variables[name] = dimensions, arrays[f"view_{name}"], "1", long_name
    for name, values in static_variables(inputs).items():
        dimensions, units, long_name = DESCRIPTIONS[name]
        variables[name] = dimensions, values, units, long_name
    if geometry.sky is not None:
        shown = times if geometry.frozen_at is None else np.full(len(times), geometry.frozen_at)
        positions = geometry.sky.fleet.positions_ecef_km(shown).astype(np.float32)
        variables["position_ecef_km"] = ("frame", "satellite", "xyz"), positions, "km", "Earth-fixed position"
    if geometry.vehicle_sites:
        for name, values in zip(VEHICLE_PLACES, geometry.vehicle_places(times), strict=True):
            variables[name] = ("frame", "vehicle"), values.astype(np.float32), *DESCRIPTIONS[name][1:]
    dataset = described(variables).assign_attrs(
        slots=inputs.scenario.window.slots, motion=inputs.scenario.constellation.motion
    )
    return dataset.assign(frame_time=("frame", times.astype("datetime64[ns]"), {"long_name": "UTC start of the slot"}))
