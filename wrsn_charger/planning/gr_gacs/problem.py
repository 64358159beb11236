"""One charging round as the genetic algorithm sees it, evaluated a generation at a time.

A generation is two arrays with a row for each individual: `order` and `dwell_s`, the rows of the 2 x m encoding.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from wrsn_charger.model.arrays import Floats, Ints
from wrsn_charger.planning import compiled


@dataclass(frozen=True, eq=False, kw_only=True)
class Round:
    """The figures of section IV for fixed charging locations."""

    travel_s: Floats
    """Times between the m locations. Row m leaves the charger's position, and column m ends at the depot."""
    net_w: Floats
    """P_ij - p_j: a row for each location, a column for each sensor."""
    draw_w: Floats
    """The battery's drain at each location."""
    rate_w: Floats
    spare_j: Floats
    """E_remain - E_min."""
    room_j: Floats
    """E_max - E_min."""
    budget_j: float
    travel_w: float

    @property
    def size(self) -> int:
        return len(self.draw_w)

    @cached_property
    def longest_s(self) -> float:
        """No dwell can be longer: E_MC / w."""
        return self.budget_j / float(self.draw_w.min())

    def legs_s(self, order: Ints) -> Floats:
        """a_1 to a_m+1 of each individual."""
        m = self.size
        cells = np.empty((len(order), m + 1), dtype=np.int64)
        cells[:, :m], cells[:, m] = order, m
        cells[:, 1:] += order * (m + 1)
        cells[:, 0] += m * (m + 1)
        return self.travel_s.take(cells)

    def charging_budget_j(self, legs_s: Floats) -> Floats:
        """E_MC - E_T."""
        return self.budget_j - self.travel_w * legs_s.sum(axis=1)

    def deaths(self, order: Ints, dwell_s: Floats, legs_s: Floats) -> Ints:
        """The fitness, equation (19)."""
        deaths = np.zeros(len(order), dtype=np.int64)
        figures = (dwell_s, legs_s, self.net_w, self.rate_w, self.spare_j, self.room_j)
        arrays = [np.ascontiguousarray(order, dtype=np.int64), *(np.ascontiguousarray(own, float) for own in figures)]
        compiled.call("count_deaths", *order.shape, len(self.rate_w), *arrays, deaths)
        return deaths
