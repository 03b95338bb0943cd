"""The `view` group: as much of one run as the report's map and charts need, however large the run."""

from __future__ import annotations

import json
from typing import TYPE_CHECKING, Any

import numpy as np

from leoplace.recording.topology_file import DESCRIPTIONS, static_variables
from leoplace.recording.trace import Record, Stretches
from leoplace.scenarios.request_files import request_records
from leoplace.simulation.inputs import Inputs
from leoplace.simulation.sky_survey import Survey
from leoplace.simulation.slot_loop import Step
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
    """Watches run 0."""

    def __init__(self, inputs: Inputs):
        geometry, window = inputs.geometry, inputs.scenario.window
        self._frames, self._warmup, self._users = frame_slots(inputs), window.warmup_slots, geometry.users
        shape = len(inputs.algorithms), len(self._frames)
        self._satellite_load = np.zeros((*shape, geometry.satellite_count), np.float32)
        self._link_load = np.zeros((*shape, len(geometry.links[0])), np.float32)
        self._delays = np.zeros((shape[0], MAX_DELAY_MS + 1), np.int64)
        self._feeders: list[np.ndarray] = []
        self._sampled = self._frames[:: -(-len(self._frames) // SAMPLE_CHAINS)]
        self._chains: dict[int, Record] = {}
        self._stretches = Stretches(inputs, lambda record: self._chains[record["request"]]["stretches"].append(record))

    def see(self, step: Step) -> None:
        if step.run != 0:
            return
        if step.slot >= self._warmup:
            bins = np.minimum(step.placed.delay_ms[step.placed.admitted], MAX_DELAY_MS).astype(np.int64)
            np.add.at(self._delays[step.algorithm], bins, 1)
        if step.slot in self._frames:
            self._see_frame(step, self._frames.index(step.slot))
        if step.slot in self._sampled and step.algorithm == 0:
            self._sample(step)
        self._stretches.see(step, self._chains)

    def _sample(self, step: Step) -> None:
        """Follow the longest-lived of the slot's requests, one with VNFs if there is one."""
        demands = step.placed.requests._demands
        rows = np.lexsort((demands.lifetime, demands.vnfs > 0, step.placed.admitted))
        for record in request_records(
            step.placed.requests[rows[-1 if len(self._frames) > 1 else -SAMPLE_CHAINS :]], 0, step.slot
        ):
            self._chains[record["id"]] = record | {"stretches": []}

    def _see_frame(self, step: Step, frame: int) -> None:
        network, n = step.free.network, self._satellite_load.shape[2]
        capacity = network._capacity
        load = np.divide(capacity - step.free._free, capacity, out=np.zeros(len(capacity)), where=capacity > 0)
        self._satellite_load[step.algorithm, frame] = np.maximum(load[:n], load[n : 2 * n])
        on_links = load[2 * n : 2 * n + len(network.link_a)]
        self._link_load[step.algorithm, frame] = np.where(np.isnan(network.link_delay_ms), np.nan, on_links)
        if step.algorithm == 0:
            starts = network.contact_start[self._users :]
            sites = np.repeat(network.data_center_sites, np.diff(starts))
            self._feeders.append(np.stack([np.full(len(sites), frame), sites, network.contact_satellite[starts[0] :]]))

    def arrays(self) -> dict[str, np.ndarray]:
        used = np.flatnonzero(self._delays.any(axis=0))
        return {
            "view_satellite_load": self._satellite_load,
            "view_link_load": self._link_load,
            "view_feeders": np.concatenate(self._feeders, axis=1).astype(np.int32),
            "view_delays": self._delays[:, : used.max(initial=0) + 1],
            "view_chains": np.array(json.dumps(list(self._chains.values()))),
        }


def view_dataset(inputs: Inputs, arrays: dict[str, np.ndarray], survey: Survey) -> xr.Dataset:
    geometry, slots = inputs.geometry, np.array(frame_slots(inputs))
    times, feeders = inputs.times()[slots], arrays["view_feeders"]
    variables: dict[str, tuple[Any, Any, str, str]] = {
        "lane_algorithm": ("lane", inputs.names, "1", "algorithm"),
        "frame_slot": ("frame", slots, "1", "slot that the frame shows"),
        "site_covered_share": ("site", survey.covered_share, "1", "share of all slots in which it is covered"),
        "site_mean_in_view": ("site", survey.mean_in_view, "1", "mean satellites in view, over all slots"),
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
        "feeder_frame": ("feeder", feeders[0], "1", "frame of a data center's contact"),
        "feeder_site": ("feeder", feeders[1], "1", "its data center"),
        "feeder_satellite": ("feeder", feeders[2], "1", "its satellite"),
        "delay_count": (
            ("lane", "delay_bin"),
            arrays["view_delays"],
            "1",
            "admitted new requests by whole ms of delay",
        ),
        "sample_chains": ((), arrays["view_chains"].item(), "1", "JSON: a few requests, each with its stretches"),
    }
    for name, values in static_variables(geometry).items():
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
