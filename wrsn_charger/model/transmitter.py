"""What every kind of transmitter must say about itself. Nothing else in the package knows a power law."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from wrsn_charger.config.declaration import ParameterGroup
from wrsn_charger.config.plugins import TRANSMITTERS
from wrsn_charger.config.world import TransmitterParameters
from wrsn_charger.model.arrays import Bools, Floats, Ints, points
from wrsn_charger.model.network import Network
from wrsn_charger.model.plan import Aim

EVERY_SENSOR = slice(None)
_BLOCK_CELLS = 1 << 18  # a table of this many powers fits the processor's cache
_PAIRS_AT_ONCE = 64


class Ground(Protocol):
    """Moves each place to the nearest one where the charger may stand, or the handiest within `reach_m`."""

    def __call__(self, at_m: ArrayLike, *, reach_m: float = 0.0) -> Floats: ...


def anywhere(at_m: ArrayLike, *, reach_m: float = 0.0) -> Floats:
    """Open ground."""
    return points(at_m)


@dataclass(frozen=True, kw_only=True)
class Transmitter(ParameterGroup, ABC):
    """Who receives what from an aim, which aims are worth trying, and the time to set up. Its fields are parameters."""

    @abstractmethod
    def power_w(self, aims: Sequence[Aim], network: Network, sensors: Ints | slice = EVERY_SENSOR) -> Floats:
        """The power that each aim (row) gives each of `sensors` (column)."""

    @abstractmethod
    def aims_at(self, network: Network, sensors: Ints, ground: Ground) -> list[Aim]:
        """For each of `sensors`, the aim that serves it best from where the charger may stand."""

    def lone_aims_at(self, network: Network, sensors: Ints, ground: Ground) -> list[Aim]:
        """The same for one-to-one charging, where that is another way of working."""
        return self.aims_at(network, sensors, ground)

    def candidates(self, network: Network, sensors: Ints, ground: Ground) -> list[Aim]:
        """The distinct aims that a planner should choose from to serve `sensors`."""
        return sorted(dict.fromkeys(self.aims_at(network, sensors, ground)), key=lambda aim: aim.at_m)

    def aims_around(self, network: Network, sensors: Ints, ground: Ground) -> list[list[Aim]]:
        """For each of `sensors`, aims that serve it well, and its neighbours in different ways."""
        return [[aim] for aim in self.aims_at(network, sensors, ground)]

    def completed(self, aim: Aim, network: Network) -> Aim:
        """Fill in what a planner that knows only places has left out, where that can mean one thing."""
        return aim

    def allows(self, aim: Aim, network: Network) -> bool:
        """Whether it can transmit with this aim at all."""
        return True

    def allows_each(self, aims: Sequence[Aim], network: Network) -> Bools:
        return np.array([self.allows(aim, network) for aim in aims], dtype=bool)

    @property
    def setup_time_s(self) -> float:
        """Parking and aiming before a transmission, unless it carries on with the same aim."""
        return 0.0

    @property
    def fixed_dwell_s(self) -> float:
        """If not zero, every stop fills its sensor and lasts just so long, like the swap of a battery."""
        return 0.0

    @property
    def least_stop_s(self) -> float:
        return self.setup_time_s + self.fixed_dwell_s

    def fitted(self, network: Network) -> Network:
        """The sensors as they behave under it."""
        return network

    def disc_radius_m(self, rate_w: Floats) -> Floats:
        """The radius within which a sensor gains more than it uses; zero where that region is no disc."""
        return np.zeros_like(rate_w)

    def total_w(self, aims: Sequence[Aim], network: Network) -> Floats:
        """The power that each aim gives in all, to dead and full sensors too: the paper's equation (17)."""
        totals_w = [block_w.sum(axis=1) for block_w in self.power_blocks_w(aims, network)]
        return np.concatenate([np.empty(0), *totals_w])

    def power_blocks_w(self, aims: Sequence[Aim], network: Network) -> Iterator[Floats]:
        """`power_w` for the whole network, a few aims at a time."""
        rows = max(1, _BLOCK_CELLS // len(network))
        for first in range(0, len(aims), rows):
            yield self.power_w(aims[first : first + rows], network)

    def paired_w(self, aims: Sequence[Aim], network: Network, sensors: Ints) -> Floats:
        """The power that the k-th aim gives the k-th of `sensors`."""
        power_w = np.empty(len(aims))
        for first in range(0, len(aims), _PAIRS_AT_ONCE):
            block = slice(first, first + _PAIRS_AT_ONCE)
            power_w[block] = self.power_w(aims[block], network, sensors[block]).diagonal()
        return power_w


def transmitter_class(name: str) -> type[Transmitter]:
    return TRANSMITTERS.load(name, Transmitter)


def transmitter_of(settings: ParameterGroup) -> Transmitter:
    """The transmitter that `settings` name, with their figures."""
    name = TransmitterParameters.taken_from(settings).transmitter
    return transmitter_class(name).taken_from(settings)
