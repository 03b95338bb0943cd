"""The `view` group: as much of one run as the report's map and charts need, however large the run."""

from __future__ import annotations

import json
from typing import TYPE_CHECKING, Any

import numpy as np

from leoplace.recording.topology_file import DESCRIPTIONS, static_variables
from leoplace.recording.trace import Record, Stretches
from leoplace.scenarios.request_files import request_records
from leoplace.simulation.inputs import Inputs
from leoplace.simulation.reports import SlotReport
from leoplace.simulation.sky_survey import Survey
from leoplace.storage.netcdf import described

if TYPE_CHECKING:
    import xarray as xr

MAX_FRAMES = 240
MAX_VALUES = 600_000
"""Frames × (satellites + links)."""
SAMPLE_CHAINS = 12
MAX_DELAY_MS = 10_000


def frame_slots(inputs: Inputs) -> range:
    geometry, slots = inputs.geometry, inputs.scenario.window.slots
    frames = np.clip(MAX_VALUES // (geometry.satellite_count + len(geometry.links[0])), 2, MAX_FRAMES)
    return range(0, slots, int(-(-slots // frames)))


class ViewRecorder:
    """Watches run 0. Its `survey` is to be shown the blocks of geometry."""

    def __init__(self, inputs: Inputs):
        geometry, window = inputs.geometry, inputs.scenario.window
        self._frames, self._warmup, self._users = frame_slots(inputs), window.warmup_slots, geometry.users
        self.survey = Survey(geometry)
        shape = len(inputs.algorithms), len(self._frames)
        self._satellite_load = np.zeros((*shape, geometry.satellite_count), np.float32)
        self._link_load = np.zeros((*shape, len(geometry.links[0])), np.float32)
        self._delays = np.zeros((shape[0], MAX_DELAY_MS + 1), np.int64)
        self._feeders: list[np.ndarray] = []
        self._sampled = self._frames[:: -(-len(self._frames) // SAMPLE_CHAINS)]
        self._chains: dict[int, Record] = {}
        self._stretches = Stretches(inputs, lambda record: self._chains[record["request"]]["stretches"].append(record))

    def see(self, report: SlotReport, algorithm: int) -> None:
        if report.run != 0:
            return
        if report.slot >= self._warmup:
            bins = np.minimum(report.placed.delay_ms[report.placed.admitted], MAX_DELAY_MS).astype(np.int64)
            np.add.at(self._delays[algorithm], bins, 1)
        if report.slot in self._frames:
            self._see_frame(report, algorithm, self._frames.index(report.slot))
        if report.slot in self._sampled and algorithm == 0:
            self._sample(report)
        alive = [each["id"] for each in self._chains.values() if report.slot < each["slot"] + each["lifetime_slots"]]
        if alive:
            self._stretches.see(report, algorithm, alive)

    def _sample(self, report: SlotReport) -> None:
        """Follow the longest-lived of the slot's requests, one with VNFs if there is one."""
        requests = report.placed.requests
        rows = np.lexsort((requests.lifetime_slots, requests.vnf_count > 0, report.placed.admitted))
        for record in request_records(
            requests[rows[-1 if len(self._frames) > 1 else -SAMPLE_CHAINS :]], 0, report.slot
        ):
            self._chains[record["id"]] = record | {"stretches": []}

    def _see_frame(self, report: SlotReport, algorithm: int, frame: int) -> None:
        network = report.free.network
        self._satellite_load[algorithm, frame] = report.free.satellite_load
        self._link_load[algorithm, frame] = np.where(np.isnan(network.link_delay_ms), np.nan, report.free.link_load)
        if algorithm == 0:
            starts = network.contact_start[self._users :]
            sites = np.repeat(np.arange(self._users, len(network.sites)), np.diff(starts))
            self._feeders.append(np.stack([np.full(len(sites), frame), sites, network.contact_satellite[starts[0] :]]))

    def arrays(self) -> dict[str, np.ndarray]:
        used = np.flatnonzero(self._delays.any(axis=0))
        return {
            "view_satellite_load": self._satellite_load,
            "view_covered_share": self.survey.covered_share,
            "view_mean_in_view": self.survey.mean_in_view,
            "view_warnings": np.array(self.survey.warnings(), str),
            "view_link_load": self._link_load,
            "view_feeders": np.concatenate(self._feeders, axis=1).astype(np.int32),
            "view_delays": self._delays[:, : used.max(initial=0) + 1],
            "view_chains": np.array(json.dumps(list(self._chains.values()))),
        }


def view_dataset(inputs: Inputs, arrays: dict[str, np.ndarray]) -> xr.Dataset:
    geometry, slots = inputs.geometry, np.array(frame_slots(inputs))
    times, feeders = inputs.times()[slots], arrays["view_feeders"]
    variables: dict[str, tuple[Any, Any, str, str]] = {
        "lane_algorithm": ("lane", inputs.names, "1", "algorithm"),
        "frame_slot": ("frame", slots, "1", "slot that the frame shows"),
        "site_covered_share": ("site", arrays["view_covered_share"], "1", "share of all slots in which it is covered"),
        "site_mean_in_view": ("site", arrays["view_mean_in_view"], "1", "mean satellites in view, over all slots"),
        "satellite_load": (
            ("lane", "frame", "satellite"),
            arrays["view_satellite_load"],
            "1",
            "share used of CPU or memory, whichever is more",
        ),
        "link_load": (
            ("lane", "frame", "link"),
            arrays["view_link_load"],
            "1",
            "share of bandwidth used; NaN while down",
        ),
        "feeder_frame": ("feeder", feeders[0], "1", "frame of a data center's or gateway's contact"),
        "feeder_site": ("feeder", feeders[1], "1", "its site"),
        "feeder_satellite": ("feeder", feeders[2], "1", "its satellite"),
        "delay_count": (
            ("lane", "delay_bin"),
            arrays["view_delays"],
            "1",
            "admitted new requests by whole ms of delay",
        ),
        "sample_chains": ((), arrays["view_chains"].item(), "1", "JSON: a few requests, each with its stretches"),
    }
    for name, values in static_variables(inputs).items():
        dimensions, units, long_name = DESCRIPTIONS[name]
        variables[name] = dimensions, values, units, long_name
    if geometry.sky is not None:
        shown = times if geometry.frozen_at is None else np.full(len(times), geometry.frozen_at)
        positions = geometry.sky.fleet.positions_ecef_km(shown).astype(np.float32)
        variables["position_ecef_km"] = ("frame", "satellite", "xyz"), positions, "km", "Earth-fixed position"
    dataset = described(variables).assign_attrs(
        slots=inputs.scenario.window.slots, motion=inputs.scenario.constellation.motion
    )
    return dataset.assign(frame_time=("frame", times.astype("datetime64[ns]"), {"long_name": "UTC start of the slot"}))
