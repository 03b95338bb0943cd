"""A sweep's axes: their order, scale and words."""

import numpy as np
import pytest

import leoplace
from leoplace import plots
from leoplace.analysis import key_labels
from leoplace.plots import labels
from leoplace.scenarios.model import Scenario

pytestmark = pytest.mark.filterwarnings("ignore::leoplace.ResultWarning")


@pytest.fixture(scope="module")
def slots():
    changes = {"runs": 1, "window.duration": "4m", "workload.arrivals_per_s": 0.3, "algorithms": ["greedy"]}
    vary = {"window.slot": ["1m", "20s", "2m"], "placement.repair": ["replace", "drop"]}
    return leoplace.sweep("iridium", changes | {"ground.sites": 20}, vary=vary, jobs=1)


def test_a_sweep_is_sorted_along_x_and_keeps_its_holes(sweep, ax):
    greedy, absent = plots.sweep_curves(sweep, ax, at={"algorithms": '["greedy"]'}).lines
    expected = sweep["summary/delay_ms"].sel(algorithm="greedy")[[1, 2, 0], 0].mean("run")
    assert greedy.get_xdata().tolist() == [10, 20, 40]
    assert greedy.get_ydata() == pytest.approx(expected.values)
    assert np.isnan(absent.get_ydata()).all()


def test_lengths_of_time_are_numbers_in_order(slots, ax):
    [line] = plots.sweep_curves(slots, ax, measure="served_share", at={"placement.repair": "drop"}).lines
    dropping = slots.to_dataset().sel({"placement.repair": "drop", "window.slot": ["20s", "1m", "2m"]}).sum("time")
    assert line.get_xdata().tolist() == [20, 60, 120]
    assert line.get_ydata() == pytest.approx(100 * (dropping["served_s"] / dropping["wanted_s"]).values.ravel())
    assert ax.get_xlabel() == "Slot length (s)\nRepair of broken chains: drop"
    assert ax.get_ylabel() == "Service delivered (%)"


def test_names_are_not_joined_by_a_line(slots, ax):
    [line] = plots.sweep_curves(slots, ax, at={"window.slot": "1m"}).lines
    assert line.get_linestyle() == "None"
    assert [label.get_text() for label in ax.get_xticklabels()] == ["replace", "drop"]


@pytest.mark.parametrize(
    ("key", "label"),
    [
        ("power.battery_wh", "Battery capacity (Wh)"),
        ("workload.arrivals_per_s", "Arrival rate (requests a second)"),
        ("workload.arrivals_per_slot", "Arrival rate (requests a slot)"),
        ("constellation.walker.altitude_km", "Altitude (km)"),
        ("ground.min_elevation_deg", "Minimum elevation (°)"),
        ("ground.data_centers", "Data centers"),
    ],
)
def test_keys_are_put_in_words(key, label):
    assert key_labels.key_label(key) == label


def test_a_paired_difference_is_a_change():
    assert labels.measure_label("served_share_vs_first") == "Change in service delivered (points)"


def test_every_key_with_its_own_words_exists():
    schema = Scenario.model_json_schema()
    known = {name for table in (schema, *schema["$defs"].values()) for name in table["properties"]}
    assert {part for key in key_labels.KEYS for part in key.split(".")} <= known
