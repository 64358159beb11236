"""The Friis power law, equation (1), applied to a network."""

from __future__ import annotations

from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from wrsn_charger.model.arrays import Floats, Ints, distances_m, points
from wrsn_charger.model.charger import Charger
from wrsn_charger.model.network import Network
from wrsn_charger.model.plan import Stop
from wrsn_charger.settings import Settings

_BLOCK_CELLS = 1 << 18
_ALL = slice(None)


def friis_w(distance_m: Floats, settings: Settings) -> Floats:
    return settings.alpha / (distance_m + settings.beta_m) ** 2


def preferred_radius_m(rate_w: Floats, settings: Settings) -> Floats:
    """The distance within which a sensor gains more than it uses: infinite at rate zero."""
    with np.errstate(divide="ignore", over="ignore"):
        return np.maximum(np.sqrt(settings.alpha / rate_w) - settings.beta_m, 0.0)


class Radio:
    """Who receives what from a stop, and what the charger pays for it."""

    def __init__(self, network: Network, settings: Settings) -> None:
        self._network = network
        self._settings = settings

    @cached_property
    def index(self) -> dict[str, int]:
        return {name: j for j, name in enumerate(self._network.ids)}

    def received_w(self, stop: Stop, sensors: Ints | slice = _ALL) -> Floats:
        """The power at each of `sensors` while the charger transmits at `stop`."""
        if stop.only is None:
            return friis_w(distances_m(stop.at_m, self._network.xy_m[sensors])[0], self._settings)
        power_w = np.zeros(len(self._network))
        if stop.only in self.index:
            power_w[self.index[stop.only]] = self._settings.point_w
        return power_w[sensors]

    def broadcast_draw_w(self, charger: Charger, at_m: ArrayLike) -> Floats:
        """The battery's drain while broadcasting at each place. Dead and full sensors are paid for too (17)."""
        places = points(at_m)
        if charger.transmit_w is not None:
            return np.full(len(places), charger.transmit_w + charger.idle_w)
        draw_w = np.empty(len(places))
        rows = max(1, _BLOCK_CELLS // len(self._network))
        for first in range(0, len(places), rows):
            block = distances_m(places[first : first + rows], self._network.xy_m)
            draw_w[first : first + rows] = friis_w(block, self._settings).sum(axis=1)
        return draw_w + charger.idle_w

    def draw_w(self, charger: Charger, stop: Stop) -> float:
        """The battery's drain while dwelling at `stop`."""
        if stop.kind != "charge":
            return charger.idle_w if stop.kind == "wait" else 0.0
        if stop.only is not None and charger.transmit_w is None:
            return self._settings.point_w + charger.idle_w
        return float(self.broadcast_draw_w(charger, stop.at_m)[0])
