"""The paper's transmitter: it broadcasts by the Friis law, or charges the one sensor at which it stands."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from wrsn_charger.errors import InputError
from wrsn_charger.model.arrays import Floats, Ints, distances_m
from wrsn_charger.model.network import Network
from wrsn_charger.model.parameters import OmniParameters
from wrsn_charger.model.plan import Aim
from wrsn_charger.model.transmitter import EVERY_SENSOR, Ground, Transmitter

_AT_SENSOR_M = 1e-3  # files give positions to the millimetre


@dataclass(frozen=True, kw_only=True)
class Omni(OmniParameters, Transmitter):
    """Equally strong in every direction."""

    def friis_w(self, distance_m: Floats) -> Floats:
        """Equation (1)."""
        return self.alpha / (distance_m + self.beta_m) ** 2

    def power_w(self, aims: Sequence[Aim], network: Network, sensors: Ints | slice = EVERY_SENSOR) -> Floats:
        if len(aims) == 1 and aims[0].only is not None:
            return self._lone_w(aims[0], network)[None, sensors]
        power_w = self.friis_w(distances_m([aim.at_m for aim in aims], network.xy_m[sensors]))
        for row, aim in enumerate(aims):
            if aim.only is not None:
                power_w[row] = self._lone_w(aim, network)[sensors]
        return power_w

    def aims_at(self, network: Network, sensors: Ints, ground: Ground) -> list[Aim]:
        # Power peaks so sharply at each sensor that a place between them is better only where three or more crowd.
        return [Aim((x_m, y_m)) for x_m, y_m in ground(network.xy_m[sensors]).tolist()]

    def lone_aims_at(self, network: Network, sensors: Ints, ground: Ground) -> list[Aim]:
        places_m = ground(network.xy_m[sensors]).tolist()
        return [Aim((x_m, y_m), network.ids[j]) for (x_m, y_m), j in zip(places_m, sensors.tolist(), strict=True)]

    def allows(self, aim: Aim, network: Network) -> bool:
        if aim.only is None:
            return True
        sensor = network.index.get(aim.only)
        return sensor is not None and math.dist(aim.at_m, network.xy_m[sensor].tolist()) <= _AT_SENSOR_M

    def reach_m(self, rate_w: Floats) -> Floats:
        """The paper's preferred radius: infinite at rate zero."""
        with np.errstate(divide="ignore", over="ignore"):
            return np.maximum(np.sqrt(self.alpha / rate_w) - self.beta_m, 0.0)

    def _lone_w(self, aim: Aim, network: Network) -> Floats:
        power_w = np.zeros(len(network))
        if aim.only is not None and self.allows(aim, network):
            power_w[network.index[aim.only]] = self.point_w
        return power_w


def require_omni(transmitter: Transmitter, user: str) -> Omni:
    """For methods that rest on the Friis law itself. A subclass may have changed it."""
    if type(transmitter) is not Omni:
        raise InputError(f"{user} rests on the paper's power law, so it needs transmitter=omni")
    return transmitter
