"""What a charger's battery pays for driving, waiting and transmitting."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from wrsn_charger.config.world import ChargerParameters
from wrsn_charger.model.arrays import Floats
from wrsn_charger.model.network import Network
from wrsn_charger.model.plan import Aim
from wrsn_charger.model.transmitter import Transmitter

_MOST_KNOWN = 20_000  # aims; a robot that runs for months keeps finding new ones


@dataclass(frozen=True)
class PowerDraw:
    """The paper's bill: while it transmits, a charger pays for what the sensors receive."""

    driving_w: float
    waiting_w: float

    @property
    def least_transmitting_w(self) -> float:
        return self.waiting_w

    def transmitting_w(self, transmitter: Transmitter, aims: Sequence[Aim], network: Network) -> Floats:
        # A plan asks for the same few aims many times, and each answer is a sum over the whole field.
        known_w = network.totals_w.setdefault(transmitter, {})
        if len(known_w) > _MOST_KNOWN:
            known_w.clear()
        if new := [aim for aim in dict.fromkeys(aims) if aim not in known_w]:
            known_w.update(zip(new, transmitter.total_w(new, network).tolist(), strict=True))
        return np.array([known_w[aim] for aim in aims]) + self.waiting_w


@dataclass(frozen=True)
class ConstantDraw(PowerDraw):
    """A real transmitter's bill: the same whoever listens."""

    transmit_w: float

    @property
    def least_transmitting_w(self) -> float:
        return self.transmit_w + self.waiting_w

    def transmitting_w(self, transmitter: Transmitter, aims: Sequence[Aim], network: Network) -> Floats:
        return np.full(len(aims), self.least_transmitting_w)


def power_draw(figures: ChargerParameters) -> PowerDraw:
    driving_w = figures.move_w + figures.idle_w
    if figures.transmit_w is None:
        return PowerDraw(driving_w, figures.idle_w)
    return ConstantDraw(driving_w, figures.idle_w, figures.transmit_w)
