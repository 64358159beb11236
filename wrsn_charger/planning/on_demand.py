"""The on-demand baselines, which fill one requesting sensor at a time."""

from __future__ import annotations

import math
from abc import abstractmethod
from collections.abc import Sequence

import numpy as np

from wrsn_charger.model.arrays import Ints, point
from wrsn_charger.model.plan import Stop
from wrsn_charger.model.power import friis_w
from wrsn_charger.planning.base import Planner, Situation


def _requesting(situation: Situation) -> Ints:
    network, sensors = situation.network, situation.sensors
    return sensors[network.energy_j[sensors] < situation.settings.request_fraction * network.capacity_j[sensors]]


class Requests:
    """The requests that can be served: in time, with more power than the sensor uses, on one battery."""

    def __init__(self, situation: Situation) -> None:
        network, settings, state, site = situation.network, situation.settings, situation.charger, situation.site
        spec, sensors = state.spec, _requesting(situation)
        at_m = situation.nearest_stops_m(network.xy_m[sensors])
        gap_m = np.hypot(*(at_m - network.xy_m[sensors]).T)
        power_w = friis_w(gap_m, settings) if settings.spill_over else np.where(gap_m == 0, settings.point_w, 0.0)
        rate_w, energy_j = network.rate_w[sensors], network.energy_j[sensors]
        with np.errstate(divide="ignore", invalid="ignore"):
            delay_s = np.where(rate_w > 0, (energy_j - network.minimum_j[sensors]) / rate_w, np.inf)
        travel_s = site.distances_m(state.at_m, at_m)[0] / spec.speed_m_s
        home_m = site.distances_m(spec.depot_m, at_m)[0]
        in_range = 2 * home_m * spec.travel_j_m < state.full_j - spec.reserve_j
        keep = np.flatnonzero((travel_s <= delay_s) & (rate_w < power_w) & in_range)
        self.sensors, self.at_m = sensors[keep], at_m[keep]
        self.delay_s, self.travel_s = delay_s[keep], travel_s[keep]
        missing_j = (network.capacity_j[sensors] - energy_j)[keep] + rate_w[keep] * self.travel_s
        self.fill_s = missing_j / (power_w - rate_w)[keep]
        self._situation, self._home_m = situation, home_m[keep]

    def stop(self, k: int, *, partly: bool = False) -> Stop | None:
        """The stop that fills request `k`, if the depot stays within reach afterwards."""
        situation = self._situation
        spec = situation.charger.spec
        only = None if situation.settings.spill_over else situation.network.ids[self.sensors[k]]
        at_m, fill_s = point(self.at_m[k]), float(self.fill_s[k])
        travel_j = (self.travel_s[k] * spec.speed_m_s + self._home_m[k]) * spec.travel_j_m
        spare_j = situation.charger.battery_j - spec.reserve_j - travel_j
        affordable_s = float(spare_j) / situation.radio.draw_w(spec, Stop(at_m, only=only))
        if affordable_s >= fill_s or (partly and affordable_s > 0):
            return Stop(at_m, min(fill_s, affordable_s), only=only)
        return None


class OnDemand(Planner):
    @abstractmethod
    def choose(self, requests: Requests, situation: Situation) -> int: ...

    def plan(self, situation: Situation) -> Sequence[Stop]:
        requests, state = Requests(situation), situation.charger
        docked = state.at_m == state.spec.depot_m
        if not len(requests.sensors):
            # Waiting in the field is free only in the paper's world.
            stay = not docked and not state.spec.idle_w
            return [Stop(state.at_m, self.settings.report_period_s, "wait")] if stay else []
        chosen, nearest = self.choose(requests, situation), int(requests.travel_s.argmin())
        stop = requests.stop(chosen) or requests.stop(nearest)
        if stop is None and docked and state.battery_j >= state.full_j:
            # A refill would not help: give what one battery holds.
            stop = requests.stop(chosen, partly=True)
        return [stop or situation.home()]


class Inma(OnDemand):
    """Zhu et al. (2018): serve the request that makes the fewest others die while they wait."""

    def choose(self, requests: Requests, situation: Situation) -> int:
        busy_s = requests.travel_s + requests.fill_s
        victims = np.zeros(len(busy_s), dtype=int)
        for block in np.array_split(np.arange(len(busy_s)), math.ceil(len(busy_s) / 256)):
            onward_s = (
                situation.site.distances_m(requests.at_m[block], requests.at_m) / situation.charger.spec.speed_m_s
            )
            killed = requests.delay_s < busy_s[block, None] + onward_s
            killed[np.arange(len(block)), block] = False
            victims[block] = killed.sum(axis=1)
        return int(np.lexsort((busy_s, victims))[0])


class Njnp(OnDemand):
    """He et al.: serve the nearest request, and choose again when a new one arrives."""

    _seen: frozenset[int] = frozenset()
    _target: Stop | None = None

    def choose(self, requests: Requests, situation: Situation) -> int:
        return int(requests.travel_s.argmin())

    def plan(self, situation: Situation) -> Sequence[Stop]:
        stops = super().plan(situation)
        self._seen = frozenset(_requesting(situation).tolist())
        self._target = stops[0] if stops and stops[0].kind == "charge" else None
        return stops

    def wants_review(self, situation: Situation) -> bool:
        # At the sensor its own request is the nearest, so only a drive can be pre-empted.
        driving = self._target is not None and self._target.at_m != situation.charger.at_m
        return driving and not self._seen.issuperset(_requesting(situation).tolist())
