"""Which satellites are sensors, worked out again from the scenario's rules."""

from __future__ import annotations

import numpy as np
import xarray as xr

from leoplace.auditing.servers import selections
from leoplace.auditing.verdict import Verdict
from leoplace.scenarios.model import Scenario


def check_sensors(results: xr.DataTree, scenario: Scenario, topology: xr.Dataset, verdict: Verdict) -> None:
    """The stored sensors must be those that the rules select, each in contact with itself alone, at no delay."""
    chosen = selections(scenario.constellation.sensors, results, scenario, topology)
    satellites = np.flatnonzero(np.any(chosen, axis=0)) if chosen else np.zeros(0, np.int64)
    sites = np.flatnonzero(topology["is_sensor"].values) if "is_sensor" in topology else np.zeros(0, np.int64)
    stored = topology["site_name"].values[sites].tolist()
    expected = topology["satellite_name"].values[satellites].tolist()
    if stored != expected:
        verdict.add("sensors", f"they are stored as {stored}, but the scenario gives {expected}")
    elif len(sites):
        site = topology["contact_site"].values
        rows = np.flatnonzero(np.isin(site, sites))
        own = satellites[np.searchsorted(sites, site[rows])]
        wrong = (topology["contact_satellite"].values[rows] != own) | (topology["contact_delay_ms"].values[rows] != 0)
        for sensor in np.unique(site[rows[wrong]]).tolist():
            verdict.add(f"site {sensor}", "it is a sensor, but has a contact with a delay or with another satellite")
