"""What each sensor will use, given the relays that are left to die. Times count from now."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from wrsn_charger.model.arrays import Bools, Floats, Ints
from wrsn_charger.model.network import Network


@dataclass(frozen=True, eq=False)
class Demand:
    """Phases of constant rates. Each but the last ends with a death that loses no target."""

    starts_s: Floats
    rate_w: Floats
    """A row for each sensor, a column for each phase."""
    limit_s: float = math.inf
    """When one of the doomed takes a target with it."""
    doomed: frozenset[int] = frozenset()

    @cached_property
    def lengths_s(self) -> Floats:
        return np.diff(self.starts_s, append=np.inf)

    def of(self, sensors: Ints) -> Demand:
        return Demand(self.starts_s, self.rate_w[sensors], self.limit_s)

    def phase(self, time_s: Floats | float) -> Ints:
        return np.searchsorted(self.starts_s, time_s, side="right") - 1

    def used_j(self, time_s: Floats) -> Floats:
        """By each sensor (row) until each time (column)."""
        return self.rate_w @ np.clip(time_s - self.starts_s[:, None], 0.0, self.lengths_s[:, None])

    def until_j(self, time_s: float) -> Floats:
        return self.used_j(np.array([time_s]))[:, 0]

    def lives_s(self, spare_j: Floats) -> Floats:
        """How long each sensor lasts without a charger."""
        left_j = spare_j[:, None] - self.used_j(self.starts_s)
        span_s = np.divide(left_j, self.rate_w, out=np.full(left_j.shape, np.inf), where=self.rate_w > 0)
        return np.where(span_s <= self.lengths_s, self.starts_s + np.maximum(span_s, 0.0), np.inf).min(axis=1)


def foreseen(network: Network, alive: Bools, doomed: frozenset[int], until_s: float) -> Demand:
    """The doomed get no charge, and every other sensor is kept alive. The demand leaves the doomed out."""
    rate_w = network.rate_w * alive
    starts_s, rates_w, limit_s = [0.0], [rate_w], math.inf
    dying = np.array(sorted(doomed), dtype=int)
    if len(dying):
        working = alive.copy()
        first = network.mesh.routing(working)
        spare_j = (network.energy_j - network.minimum_j)[dying]
        while (draining := np.flatnonzero(rates_w[-1][dying] > 0)).size:
            life_s = np.maximum(spare_j[draining], 0.0) / rates_w[-1][dying[draining]]
            death_s = starts_s[-1] + float(life_s.min())
            if death_s >= until_s:
                break
            spare_j = spare_j - rates_w[-1][dying] * life_s.min()
            working[dying[draining[life_s.argmin()]]] = False
            routing = network.mesh.routing(working)
            if (first.is_covered & ~routing.is_covered).any():
                limit_s = death_s
                break
            starts_s.append(death_s)
            rates_w.append(np.maximum(rate_w + routing.rate_w - first.rate_w, 0.0) * routing.is_connected)
    table_w = np.column_stack(rates_w)
    table_w[dying] = 0.0
    return Demand(np.array(starts_s), table_w, limit_s, doomed)
