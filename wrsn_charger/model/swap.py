"""A person who puts a full battery into a sensor, and takes the old one away."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from wrsn_charger.config.world import SwapParameters
from wrsn_charger.model.arrays import Floats, Ints
from wrsn_charger.model.network import Network
from wrsn_charger.model.pad import Pad, makes_contact
from wrsn_charger.model.plan import Aim
from wrsn_charger.model.transmitter import EVERY_SENSOR


@dataclass(frozen=True, kw_only=True)
class Swap(SwapParameters, Pad):
    """A whole battery's energy arrives in `swap_s`. What finds no room is the charge left in the old one."""

    @property
    def fixed_dwell_s(self) -> float:
        return self.swap_s

    def power_w(self, aims: Sequence[Aim], network: Network, sensors: Ints | slice = EVERY_SENSOR) -> Floats:
        power_w = np.zeros((len(aims), len(network)))
        for row, aim in zip(power_w, aims, strict=True):
            if aim.only is not None and makes_contact(aim, network, self.reach_m):
                sensor = network.index[aim.only]
                row[sensor] = network.capacity_j[sensor] / self.swap_s
        return power_w[:, sensors]

    def fitted(self, network: Network) -> Network:
        """No limit of a charging circuit holds, and a sensor that has stopped starts again."""
        return dataclasses.replace(
            network,
            sensitivity_w=np.zeros(len(network)),
            max_charge_w=network.capacity_j / self.swap_s,
            restart_j=network.stated_or("restart_j", (network.minimum_j + network.capacity_j) / 2),
        )
