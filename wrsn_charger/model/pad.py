"""One-to-one charging, from within reach of the sensor or from its parking place. A pad can do nothing else."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from wrsn_charger.config.world import ContactParameters, SetupParameters
from wrsn_charger.model.arrays import Floats, Ints
from wrsn_charger.model.network import Network
from wrsn_charger.model.plan import Aim
from wrsn_charger.model.transmitter import EVERY_SENSOR, Ground, Transmitter

_IN_PLACE_M = 1e-3  # files give positions to the millimetre
_IN_LINE_DEG = 0.1


def contact_aims(network: Network, sensors: Ints, ground: Ground, reach_m: float) -> list[Aim]:
    places_m = ground(network.service_m[sensors], reach_m=reach_m).tolist()
    return [
        Aim((x_m, y_m), network.ids[j], network.heading_at(j))
        for (x_m, y_m), j in zip(places_m, sensors.tolist(), strict=True)
    ]


def makes_contact(aim: Aim, network: Network, reach_m: float) -> bool:
    if (sensor := None if aim.only is None else network.index.get(aim.only)) is None:
        return False
    # A parking place is stated because no other will do.
    most_m = _IN_PLACE_M + (0.0 if network.has_parking[sensor] else reach_m)
    if math.dist(aim.at_m, network.service_m[sensor].tolist()) > most_m:
        return False
    needed_deg = network.heading_at(sensor)
    if needed_deg is None:
        return True
    return aim.heading_deg is not None and abs(math.remainder(aim.heading_deg - needed_deg, 360)) <= _IN_LINE_DEG


def contact_w(aim: Aim, network: Network, contact: ContactParameters) -> Floats:
    """What every sensor receives."""
    power_w = np.zeros(len(network))
    if aim.only is not None and makes_contact(aim, network, contact.reach_m):
        power_w[network.index[aim.only]] = contact.point_w
    return power_w


@dataclass(frozen=True, kw_only=True)
class Pad(ContactParameters, SetupParameters, Transmitter):
    """It cannot broadcast."""

    @property
    def setup_time_s(self) -> float:
        return self.setup_s

    def power_w(self, aims: Sequence[Aim], network: Network, sensors: Ints | slice = EVERY_SENSOR) -> Floats:
        rows = [contact_w(aim, network, self)[sensors] for aim in aims]
        return np.array(rows).reshape(len(aims), len(network.xy_m[sensors]))

    def aims_at(self, network: Network, sensors: Ints, ground: Ground) -> list[Aim]:
        return contact_aims(network, sensors, ground, self.reach_m)

    def allows(self, aim: Aim, network: Network) -> bool:
        return makes_contact(aim, network, self.reach_m)

    def completed(self, aim: Aim, network: Network) -> Aim:
        sensor = int(np.hypot(*(network.service_m - aim.at_m).T).argmin())
        named = dataclasses.replace(aim, only=network.ids[sensor], heading_deg=network.heading_at(sensor))
        return named if aim.only is None and self.allows(named, network) else aim
