"""How long the network could last if chargers were everywhere at once, and where they would spend their time."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy.optimize import linprog

from wrsn_charger.model.arrays import Floats
from wrsn_charger.planning.horizon.lifetime.demand import Demand

_THRIFT = 1e-3  # of the lifetime's worth; of equally long lives, the one with the least charging wins
_REACHED = 1 - 1e-9


@dataclass(frozen=True, eq=False)
class Shares:
    """A lifetime, and what it takes."""

    lifetime_s: float
    dwell_s: Floats
    """At each place, by all chargers together."""
    price: Floats
    """What a joule at each sensor adds to the lifetime."""


@dataclass(frozen=True, eq=False)
class Supply:
    """What the fleet can give, with driving and the order of visits left out."""

    power_w: Floats
    """A row for each sensor, a column for each place."""
    spare_j: Floats
    arrival_s: Floats
    """The soonest that any charger can serve each sensor."""
    chargers: int
    refill_s_s: Floats
    """What each second at a place takes later, in going to the dock and refilling."""
    refill_credit_s: float
    """As much of that as the batteries spare as they are now."""

    def longest(self, demand: Demand, until_s: float, duty: float = 1.0, from_s: float = 0.0) -> Shares:
        """Chargers dwell for `duty` of their time. Phases that end before `from_s` are taken on trust."""
        life_s = demand.lives_s(self.spare_j)
        until_s = min(until_s, demand.limit_s, life_s[life_s < self.arrival_s].min(initial=math.inf))
        phase = int(demand.phase(min(from_s, until_s)))
        while True:
            end_s = min(until_s, demand.starts_s[phase] + demand.lengths_s[phase])
            shares = self._within(demand, phase, end_s, np.flatnonzero(life_s < end_s), duty)
            if shares.lifetime_s < _REACHED * end_s or end_s == until_s:
                return shares
            phase += 1

    def _within(self, demand: Demand, phase: int, end_s: float, needy: np.ndarray, duty: float) -> Shares:
        dwell_s, price = np.zeros(self.power_w.shape[1]), np.zeros(len(self.spare_j))
        if not len(needy):
            return Shares(end_s, dwell_s, price)
        places = np.flatnonzero(self.power_w[needy].any(axis=0))
        start_s, rate_w = demand.starts_s[phase], demand.rate_w[needy, phase]
        held_j = (self.spare_j - demand.until_j(start_s))[needy] + rate_w * start_s
        rows = np.vstack(
            [
                np.column_stack([-self.power_w[np.ix_(needy, places)], rate_w]),
                np.append(np.ones(len(places)), -duty * self.chargers),
                np.append(1 + self.refill_s_s[places], -duty * self.chargers),
            ]
        )
        result = linprog(
            np.append(np.full(len(places), _THRIFT / self.chargers), -1.0),
            A_ub=rows,
            b_ub=np.append(held_j, [0.0, self.refill_credit_s]),
            bounds=[(0, None)] * len(places) + [(0, end_s)],
        )
        if not result.success:
            return Shares(0.0, dwell_s, price)
        dwell_s[places] = result.x[:-1]
        price[needy] = -result.ineqlin.marginals[: len(needy)]
        return Shares(float(result.x[-1]), dwell_s, price)
