"""Chooses the relays to let die: their traffic then takes other routes, or stops."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from wrsn_charger.model.arrays import Bools
from wrsn_charger.model.network import Network
from wrsn_charger.planning.horizon.lifetime.demand import Demand, foreseen
from wrsn_charger.planning.horizon.lifetime.shares import Shares, Supply

_LEAST_GAIN = 1.002  # a death is for good, so it must be worth more than the estimate's noise
_DUTY = 0.95  # a usual share of time that is not spent driving


class Sacrifice:
    """A greedy search, which adds one sensor to the doomed or takes one back."""

    def __init__(self, network: Network, alive: Bools, supply: Supply, until_s: float) -> None:
        self._network = network
        self._alive = alive
        self._supply = supply
        self._until_s = until_s

    def best(self, earlier: frozenset[int], tries: int, is_late: Callable[[], bool]) -> Demand:
        demand = self._demand(frozenset())
        if not self._network.is_relaying:
            return demand
        best = demand, self._supply.longest(demand, self._until_s, _DUTY)
        for start in (frozenset(j for j in earlier if self._alive[j]), self._dying_unaided()):
            best = self._better(start, best) or best
        tried: set[int] = set()
        for _ in range(tries):
            sensor = next((j for j in self._promising(*best) if j not in tried), None)
            if sensor is None or is_late():
                break
            tried.add(sensor)
            if better := self._better(best[0].doomed ^ {sensor}, best):
                best = better
        return best[0]

    def _demand(self, doomed: frozenset[int]) -> Demand:
        return foreseen(self._network, self._alive, doomed, self._until_s)

    def _dying_unaided(self) -> frozenset[int]:
        """Those whose deaths, with no charger at all, come before the first lost target."""
        doomed: frozenset[int] = frozenset()
        demand = self._demand(doomed)
        while True:
            life_s = demand.lives_s(self._supply.spare_j)
            more = doomed | {int(life_s.argmin())}
            if life_s.min() >= self._until_s or np.isfinite((demand := self._demand(more)).limit_s):
                return doomed
            doomed = more

    def _promising(self, demand: Demand, shares: Shares) -> list[int]:
        """The needy, the dearest first, and then the doomed."""
        life_s = demand.lives_s(self._supply.spare_j)
        needy = np.flatnonzero(life_s <= shares.lifetime_s * _LEAST_GAIN)
        cost = (shares.price * (demand.until_j(shares.lifetime_s) - self._supply.spare_j))[needy]
        cost[life_s[needy] < self._supply.arrival_s[needy]] = np.inf
        return [*needy[np.argsort(-cost, kind="stable")].tolist(), *sorted(demand.doomed)]

    def _better(self, doomed: frozenset[int], best: tuple[Demand, Shares]) -> tuple[Demand, Shares] | None:
        bar_s = best[1].lifetime_s * _LEAST_GAIN
        if doomed == best[0].doomed or bar_s > self._until_s:
            return None
        demand = self._demand(doomed)
        if demand.limit_s <= bar_s or self._supply.longest(demand, self._until_s, _DUTY, bar_s).lifetime_s <= bar_s:
            return None
        shares = self._supply.longest(demand, self._until_s, _DUTY)
        return (demand, shares) if shares.lifetime_s > bar_s else None
