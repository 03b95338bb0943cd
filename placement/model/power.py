"""Solar panels and batteries: what they let a satellite compute, and how their charge moves."""

from dataclasses import dataclass, fields

import numpy as np

from placement.errors import InputError
from placement.kernels.arrays import Array
from placement.model.in_short import in_short


@dataclass(frozen=True, eq=False)
class Power:
    """Satellites' panels and batteries. Each figure is one number for all, or an array with one for each.

    Attributes:
        solar_w: What the panels give in sunlight.
        battery_wh: The battery's capacity.
        base_w: What the satellite draws whether or not it computes.
        cpu_w: What it draws for each vCPU in use.
        min_charge: Computing never takes the battery below this share.
        initial_charge: The share that the battery starts with.

    Examples:
        ```python
        power = placement.Power(solar_w=300, battery_wh=150, base_w=60, cpu_w=4)
        ```
    """

    solar_w: float | Array
    battery_wh: float | Array
    base_w: float | Array
    cpu_w: float | Array
    min_charge: float | Array = 0.3
    initial_charge: float | Array = 1.0

    def __post_init__(self) -> None:
        for field in fields(self):
            values = np.array(getattr(self, field.name), float)
            most = 1 if field.name.endswith("charge") else 1e15
            if not ((values >= 0) & (values <= most)).all() or (field.name == "cpu_w" and not values.all()):
                least = "above 0" if field.name == "cpu_w" else "from 0"
                raise InputError(f"{field.name} is {values}. Give numbers {least} up to {most:g}.")
            values.flags.writeable = False
            object.__setattr__(self, field.name, values if values.ndim else float(values))

    def affordable_cpu(self, charge_wh: Array, sunlit_share: Array, slot_s: float) -> Array:
        """How much each satellite can compute for a slot, and still end it at or above its floor.

        Args:
            charge_wh: Each one's charge at the slot's start.
            sunlit_share: The share of the slot that each spends in sunlight.
            slot_s: How long the slot lasts.

        Returns:
            vCPUs, which may be more than its server has.
        """
        above_floor_w = (charge_wh - self.min_charge * self.battery_wh) / (slot_s / 3600)
        return np.maximum((above_floor_w + self.solar_w * sunlit_share - self.base_w) / self.cpu_w, 0)

    def balance_wh(self, cpu_in_use: Array, sunlit_share: Array, slot_s: float) -> Array:
        """What a slot adds to each battery, were it neither full nor flat.

        Args:
            cpu_in_use: Each satellite's vCPUs in use.
            sunlit_share: The share of the slot that each spends in sunlight.
            slot_s: How long the slot lasts.

        Returns:
            Watt-hours, negative where the battery drains.
        """
        return (self.solar_w * sunlit_share - self.base_w - self.cpu_w * cpu_in_use) * (slot_s / 3600)

    def __repr__(self) -> str:
        return in_short(self)
