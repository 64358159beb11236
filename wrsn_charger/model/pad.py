"""An inductive pad: only the sensor at which it parks receives."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from wrsn_charger.config.world import ContactParameters, SetupParameters
from wrsn_charger.model.arrays import Floats, Ints
from wrsn_charger.model.contact import contact_aims, contact_w, makes_contact
from wrsn_charger.model.network import Network
from wrsn_charger.model.plan import Aim
from wrsn_charger.model.transmitter import EVERY_SENSOR, Ground, Transmitter


@dataclass(frozen=True, kw_only=True)
class Pad(ContactParameters, SetupParameters, Transmitter):
    """It cannot broadcast."""

    @property
    def setup_time_s(self) -> float:
        return self.setup_s

    def power_w(self, aims: Sequence[Aim], network: Network, sensors: Ints | slice = EVERY_SENSOR) -> Floats:
        rows = [contact_w(aim, network, self.point_w)[sensors] for aim in aims]
        return np.array(rows).reshape(len(aims), len(network.xy_m[sensors]))

    def aims_at(self, network: Network, sensors: Ints, ground: Ground) -> list[Aim]:
        return contact_aims(network, sensors, ground)

    def allows(self, aim: Aim, network: Network) -> bool:
        return makes_contact(aim, network)

    def completed(self, aim: Aim, network: Network) -> Aim:
        sensor = int(np.hypot(*(network.service_m - aim.at_m).T).argmin())
        named = dataclasses.replace(aim, only=network.ids[sensor], heading_deg=network.heading_at(sensor))
        return named if aim.only is None and makes_contact(named, network) else aim
