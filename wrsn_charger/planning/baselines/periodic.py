"""The baseline that drives the same short tour again and again, after Shi et al.'s renewable cycle (2011)."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from wrsn_charger.config.planning import BaselineParameters
from wrsn_charger.config.settings import Settings
from wrsn_charger.model.arrays import Floats, Ints, points
from wrsn_charger.model.plan import Stop
from wrsn_charger.planning.base import Planner, Situation
from wrsn_charger.planning.baselines.on_demand import Requests
from wrsn_charger.planning.reach import strongest_aims
from wrsn_charger.planning.tours import short_tour

_MARGIN = 1.25  # periods that a sensor is given energy for, since its turn does not come at the same moment each time
_LONGEST_PERIOD_S = 30 * 86400.0  # where nobody uses anything
_LEAST_GIFT = 0.005  # of capacity; less is not worth a stop


class Periodic(Planner):
    """Gives each sensor on the way enough for a period, passes those that have it, and rests until the next."""

    Parameters = BaselineParameters

    def __init__(self, settings: Settings, rng: np.random.Generator) -> None:
        super().__init__(settings, rng)
        self._tour: Ints = np.zeros(0, dtype=int)
        self._ahead: Ints = self._tour
        self._seen_down: frozenset[int] = frozenset()
        self._period_s = 0.0
        self._next_tour_s = -math.inf

    def wants_review(self, situation: Situation) -> bool:
        is_docked = situation.charger.at_m == situation.charger.spec.depot_m
        return is_docked and not self._seen_down.issuperset(situation.down.tolist())

    def plan(self, situation: Situation) -> Sequence[Stop]:
        self._seen_down = frozenset(situation.down.tolist())
        if (closed_s := situation.hours.shift_at(situation.now_s).opens_s - situation.now_s) > 0:
            return [situation.home(closed_s)]
        # The next tour may be weeks away, which is too long for a sensor to stay down.
        self._ahead = np.concatenate([np.setdiff1d(situation.down, self._ahead), self._ahead])
        if stops := self._next_stop(situation):
            return stops
        if situation.now_s >= self._next_tour_s:
            self._begin_tour(situation)
        return self._next_stop(situation) or [situation.home(max(self._next_tour_s - situation.now_s, 0.0))]

    def _begin_tour(self, situation: Situation) -> None:
        sensors = np.concatenate([situation.sensors, situation.down])
        if not np.isin(sensors, self._tour).all():
            at_m = points([situation.charger.spec.depot_m, *(aim.at_m for aim in situation.aims_at(sensors))])
            lengths_m = situation.site.distances_m(at_m, at_m)
            lengths_m[np.isinf(lengths_m)] = len(at_m) * lengths_m[np.isfinite(lengths_m)].max()
            self._tour = sensors[short_tour(lengths_m, self.rng, kicks=len(at_m))[1:] - 1]
        network = situation.network
        drain_per_s = (network.rate_w / (network.capacity_j - network.minimum_j))[sensors]
        hungry_per_s = float(np.quantile(drain_per_s, 0.9)) if len(sensors) else 0.0
        self._period_s = self.parameters.periodic_life_fraction / max(hungry_per_s, 1 / _LONGEST_PERIOD_S)
        self._next_tour_s = situation.now_s + self._period_s
        self._ahead = self._tour

    def _next_stop(self, situation: Situation) -> list[Stop]:
        network, state = situation.network, situation.charger
        ahead = self._ahead[np.isin(self._ahead, np.concatenate([situation.sensors, situation.down]))]
        lacking_j = self._lacking_j(situation)
        needy = ahead[lacking_j[ahead] > _LEAST_GIFT * network.capacity_j[ahead]]
        requests = Requests(situation, needy, strongest_aims(situation, needy), lacking_j[needy])
        if not len(requests.sensors):
            self._ahead = ahead[:0]
            return []
        is_fresh = state.at_m == state.spec.depot_m and state.battery_j >= state.full_j
        stop = requests.stop(0, partly=is_fresh)
        if stop is None and not is_fresh:
            return [situation.home()]
        self._ahead = ahead[int(np.flatnonzero(ahead == requests.sensors[0])[0]) + 1 :]
        situation.reasons.visit(requests.sensors[0], "the next on the tour that would not last another period")
        return [stop or situation.home()]

    def _lacking_j(self, situation: Situation) -> Floats:
        network = situation.network
        wanted_j = np.fmax(network.minimum_j + _MARGIN * self._period_s * network.rate_w, network.restart_j)
        wanted_j[situation.down] = np.inf  # it used more than was thought
        return np.minimum(wanted_j, network.capacity_j) - network.energy_j
