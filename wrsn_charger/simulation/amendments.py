"""What an operator's edits mean for the simulated truth: each says that somebody has done it in the field."""

from __future__ import annotations

import dataclasses

import numpy as np

from wrsn_charger.config.settings import Settings
from wrsn_charger.field.edits import Edits
from wrsn_charger.field.layout import with_sensors
from wrsn_charger.model.energy import Batteries
from wrsn_charger.model.network import Network

_NEW_LEVEL = 0.3  # of its usable capacity: low enough that a newcomer soon needs the robot


class Amendments:
    """The world's sensors only ever grow in number. One that has left the layout is switched off."""

    def __init__(self, network: Network, settings: Settings) -> None:
        self._first = network
        self._settings = settings
        self._added: dict[str, dict[str, object]] = {}
        self._resting_w: dict[int, float] = {}
        self._swaps_s: dict[str, float] = {}

    @property
    def switched_off(self) -> list[int]:
        return list(self._resting_w)

    def network(self, edits: Edits) -> Network:
        """A new sensor uses and holds what is assumed, or else is like the others and needs a visit soon."""
        first, settings = self._first, self._settings
        for name, own in edits.sensors.items():
            if name not in first.index and "at_m" in own:
                self._added[name] = {"at_m": own["at_m"]}
        network = with_sensors(first, dataclasses.replace(edits, sensors=self._added | dict(edits.sensors)), settings)
        usual_j = network.minimum_j + _NEW_LEVEL * (network.capacity_j - network.minimum_j)
        rate_w = float(np.median(first.rate_w)) if settings.assume_rate_w is None else settings.assume_rate_w
        energy_j = usual_j if settings.assume_energy_j is None else settings.assume_energy_j
        energy_j = np.minimum(network.stated_or("energy_j", energy_j), network.capacity_j)
        return dataclasses.replace(network, rate_w=network.stated_or("rate_w", rate_w), energy_j=energy_j)

    def apply(self, edits: Edits, network: Network, batteries: Batteries) -> None:
        batteries.extend(network)
        gone = [*edits.retired, *(name for name in self._added if name not in edits.sensors)]
        resting = {network.index[name] for name in gone if name in network.index}
        for sensor in self._resting_w.keys() - resting:
            batteries.rate_w[sensor] = self._resting_w.pop(sensor)
        for sensor in resting - self._resting_w.keys():
            self._resting_w[sensor] = float(batteries.rate_w[sensor])
            batteries.rate_w[sensor] = 0.0
        for name, time_s in edits.swaps.items():
            if name in network.index and time_s > self._swaps_s.get(name, -np.inf):
                self._swaps_s[name] = time_s
                batteries.refill(network.index[name])
