"""Every satellite's battery, followed through one run."""

from __future__ import annotations

import math

import numpy as np

from leoplace.auditing.servers import Servers


class Batteries:
    def __init__(self, servers: Servers, slot_s: float):
        self._servers = servers
        self._hours = slot_s / 3600
        self._charge_wh = servers["initial_charge"] * servers["battery_wh"]

    def cpu_on_offer(self, lit: np.ndarray) -> np.ndarray:
        own = self._servers
        spare_wh = self._charge_wh - own["min_charge"] * own["battery_wh"]
        return np.clip((spare_wh / self._hours + own["solar_w"] * lit - own["base_w"]) / own["cpu_w"], 0, own["cpu"])

    def spend(self, lit: np.ndarray, cpu: np.ndarray) -> dict[str, float]:
        """Let a slot pass with so many vCPUs in use. Returns its metrics."""
        own = self._servers
        hours = self._hours
        level_wh = self._charge_wh + (own["solar_w"] * lit - own["base_w"] - own["cpu_w"] * cpu) * hours
        self._charge_wh = np.clip(level_wh, 0, own["battery_wh"])
        fitted = own["battery_wh"] > 0
        shares = self._charge_wh[fitted] / own["battery_wh"][fitted]
        return {
            "energy_wh": (own["cpu_w"] * cpu).sum() * hours,
            "shadow_energy_wh": (own["cpu_w"] * cpu * (1 - lit)).sum() * hours,
            "spilled_energy_wh": (level_wh - self._charge_wh).clip(min=0).sum(),
            "unmet_energy_wh": (self._charge_wh - level_wh).clip(min=0).sum(),
            "least_charge": shares.min() if len(shares) else math.nan,
            "mean_charge": shares.mean() if len(shares) else math.nan,
        }
