"""The one energy evaluator: exact, since energy is piecewise linear in time."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from wrsn_charger.model.arrays import Bools, Floats, Ints
from wrsn_charger.model.network import Network
from wrsn_charger.model.plan import Aim
from wrsn_charger.model.transmitter import EVERY_SENSOR, Transmitter


@dataclass(frozen=True)
class Transmission:
    """A span of time in which one transmitter keeps one aim."""

    start_s: float
    end_s: float
    aim: Aim
    transmitter: Transmitter


class Batteries:
    """The energy of every sensor as time passes."""

    def __init__(self, network: Network, now_s: float = 0.0) -> None:
        self.now_s = now_s
        self.rate_w = network.rate_w.copy()
        self.energy_j = np.minimum(network.energy_j, network.capacity_j)
        self.death_s = np.where(self.energy_j < network.minimum_j, now_s, np.inf)
        self.stored_j = np.zeros(len(network))
        """Received energy that was not lost to a full or dead sensor."""
        self._capacity_j = network.capacity_j
        self._minimum_j = network.minimum_j

    @property
    def alive(self) -> Bools:
        return np.isinf(self.death_s)

    def advance(self, until_s: float, received_w: Floats | float) -> None:
        """Move to `until_s` under constant received power."""
        span_s = float(until_s - self.now_s)
        net_w = received_w - self.rate_w
        lived_s = self.alive * span_s
        energy_j = np.minimum(self.energy_j + net_w * lived_s, self._capacity_j)
        dying = (energy_j < self._minimum_j) & (lived_s > 0)
        if dying.any():
            lived_s[dying] = (self._minimum_j - self.energy_j)[dying] / net_w[dying]
            self.death_s[dying] = self.now_s + lived_s[dying]
            energy_j[dying] = self._minimum_j[dying]
        if isinstance(received_w, np.ndarray) or received_w:
            # The balance of a sensor that receives nothing would be rounding noise.
            self.stored_j += (energy_j - self.energy_j + self.rate_w * lived_s) * (received_w > 0)
        self.energy_j = energy_j
        self.now_s = until_s


def power_steps(
    network: Network,
    transmissions: Iterable[Transmission],
    start_s: float,
    end_s: float,
    sensors: Ints | slice = EVERY_SENSOR,
) -> Iterator[tuple[float, Floats | float]]:
    """Yield (until, received power) for each stretch of constant power. Only live transmitters take memory."""
    spans = [t for t in transmissions if min(t.end_s, end_s) > max(t.start_s, start_s)]
    edges = [(max(t.start_s, start_s), k) for k, t in enumerate(spans)]
    edges += [(t.end_s, k) for k, t in enumerate(spans) if t.end_s < end_s]
    active: dict[int, Floats] = {}
    total_w: Floats | float = 0.0
    now_s = start_s
    for time_s, k in sorted(edges):
        if time_s > now_s:
            yield time_s, total_w
            now_s = time_s
        if k in active:
            total_w = total_w - active.pop(k)
            total_w = total_w if active else 0.0
        else:
            active[k] = spans[k].transmitter.power_w([spans[k].aim], network, sensors)[0]
            total_w = total_w + active[k]
    if end_s > now_s:
        yield end_s, total_w


def forecast(network: Network, transmissions: Iterable[Transmission], start_s: float, end_s: float) -> Batteries:
    """Return the sensors as they will be at `end_s`, from their state in `network` at `start_s`."""
    batteries = Batteries(network, start_s)
    for until_s, received_w in power_steps(network, transmissions, start_s, end_s):
        batteries.advance(until_s, received_w)
    return batteries
