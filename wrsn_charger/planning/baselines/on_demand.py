"""The on-demand baselines, which fill one requesting sensor at a time."""

from __future__ import annotations

import math
from abc import abstractmethod
from collections.abc import Sequence

import numpy as np

from wrsn_charger.config.planning import REQUEST_FRACTION, BaselineParameters
from wrsn_charger.model.arrays import Floats, Ints, points
from wrsn_charger.model.plan import MAX_DWELL_S, Aim, Stop
from wrsn_charger.planning.base import Planner, Situation
from wrsn_charger.planning.reach import is_workable, round_trips_m

_BLOCK = 256  # requests whose victims are counted at once; bounds the table of distances


class Requests:
    """The requests that can be served: in time, with more power than the sensor uses, on one battery."""

    def __init__(self, situation: Situation, sensors: Ints, aims: Sequence[Aim], most_j: Floats) -> None:
        """Each is filled, or gains `most_j` if that is less."""
        network = situation.network
        state = situation.charger
        at_m = points([aim.at_m for aim in aims])
        power_w = situation.paired_intake_w(aims, sensors)
        rate_w = network.rate_w[sensors]
        energy_j = network.energy_j[sensors]
        with np.errstate(divide="ignore", invalid="ignore"):
            delay_s = np.where(rate_w > 0, (energy_j - network.minimum_j[sensors]) / rate_w, np.inf)
        travel_s = situation.site.distances_m(state.at_m, at_m)[0] / state.spec.speed_m_s
        begin_s = travel_s + situation.transmitter.setup_time_s
        # For one that can restart, late is better than never.
        in_time = (begin_s <= delay_s) | network.restarts[sensors]
        keep = np.flatnonzero(in_time & (rate_w < power_w) & is_workable(situation, aims))
        missing_j = np.minimum(network.capacity_j[sensors] - energy_j, most_j) + rate_w * begin_s
        self.sensors = sensors[keep]
        self.at_m = at_m[keep]
        self.delay_s = np.where(begin_s <= delay_s, delay_s, np.inf)[keep]
        self.travel_s = travel_s[keep]
        self.fill_s = missing_j[keep] / (power_w - rate_w)[keep]
        self._aims = [aims[k] for k in keep.tolist()]
        self._situation = situation

    def stop(self, k: int, *, partly: bool = False) -> Stop | None:
        """The stop that fills request `k`, if the depot stays within reach afterwards."""
        situation = self._situation
        spec = situation.charger.spec
        aim = self._aims[k]
        filling = aim.stop(min(self.fill_s[k], MAX_DWELL_S))
        travel_j = (self.travel_s[k] * spec.speed_m_s + round_trips_m(situation, [aim]).back_m[0]) * spec.travel_j_m
        setup_j = spec.setup_time_s(filling) * spec.draw.waiting_w
        spare_j = situation.charger.battery_j - spec.reserve_j - travel_j - setup_j
        affordable_s = float(spare_j) / situation.radio.draw_w(spec, filling)
        if affordable_s >= filling.dwell_s:
            return filling
        return aim.stop(affordable_s) if partly and affordable_s > 0 else None


class OnDemand(Planner):
    """Fills the request that `choose` picks, or else the nearest, or else refills."""

    Parameters = BaselineParameters
    usual_request_fraction = REQUEST_FRACTION
    rule = "its request was chosen"
    """Why `choose` picks the one it does."""

    @abstractmethod
    def choose(self, requests: Requests, situation: Situation) -> int: ...

    @property
    def portion_fraction(self) -> float:
        """The most that a visit gives, as a share of capacity."""
        return 1.0

    def aims(self, situation: Situation, sensors: Ints) -> list[Aim]:
        return situation.aims_at(sensors, alone=not self.parameters.spill_over)

    def requesting(self, situation: Situation) -> Ints:
        network, sensors = situation.network, situation.sensors
        fraction = self.parameters.request_fraction_or(self.usual_request_fraction)
        low = sensors[network.energy_j[sensors] < fraction * network.capacity_j[sensors]]
        return np.concatenate([low, situation.down])

    def plan(self, situation: Situation) -> Sequence[Stop]:
        sensors = self.requesting(situation)
        portion_j = self.portion_fraction * situation.network.capacity_j[sensors]
        requests = Requests(situation, sensors, self.aims(situation, sensors), portion_j)
        state = situation.charger
        docked = state.at_m == state.spec.depot_m
        if not len(requests.sensors):
            # Waiting in the field is free only in the paper's world.
            stay = not docked and not state.spec.draw.waiting_w
            return [Stop(state.at_m, self.parameters.report_period_s, "wait")] if stay else []
        chosen, nearest = self.choose(requests, situation), int(requests.travel_s.argmin())
        served, why = chosen, self.rule
        stop = requests.stop(chosen)
        if stop is None:
            served, why = nearest, "the nearest request, since the battery does not last for the first choice"
            stop = requests.stop(nearest)
        if stop is None and docked and state.battery_j >= state.full_j:
            # A refill would not help: give what one battery holds.
            served, why = chosen, f"{self.rule}; one battery fills it only in part"
            stop = requests.stop(chosen, partly=True)
        situation.reasons.skip(requests.sensors, "has asked for a charge, and waits for its turn")
        if stop is not None:
            situation.reasons.visit(requests.sensors[served], why)
        return [stop or situation.home()]


class Inma(OnDemand):
    """Zhu et al. (2018): serve the request that makes the fewest others die while they wait."""

    rule = "of all requests, serving this one lets the fewest others run down, and ends soonest"

    def choose(self, requests: Requests, situation: Situation) -> int:
        setup_s = situation.transmitter.setup_time_s
        speed_m_s = situation.charger.spec.speed_m_s
        busy_s = requests.travel_s + setup_s + requests.fill_s
        victims = np.zeros(len(busy_s), dtype=int)
        for block in np.array_split(np.arange(len(busy_s)), math.ceil(len(busy_s) / _BLOCK)):
            onward_s = situation.site.distances_m(requests.at_m[block], requests.at_m) / speed_m_s + setup_s
            killed = requests.delay_s < busy_s[block, None] + onward_s
            killed[np.arange(len(block)), block] = False
            victims[block] = killed.sum(axis=1)
        return int(np.lexsort((busy_s, victims))[0])


class Njnp(OnDemand):
    """He et al.: serve the nearest request, and choose again when a new one arrives."""

    rule = "the nearest request"
    _seen: frozenset[int] = frozenset()
    _target: Stop | None = None

    def choose(self, requests: Requests, situation: Situation) -> int:
        return int(requests.travel_s.argmin())

    def plan(self, situation: Situation) -> Sequence[Stop]:
        stops = super().plan(situation)
        self._seen = frozenset(self.requesting(situation).tolist())
        self._target = stops[0] if stops and stops[0].kind == "charge" else None
        return stops

    def wants_review(self, situation: Situation) -> bool:
        # At the sensor its own request is the nearest, so only a drive can be pre-empted.
        driving = self._target is not None and self._target.at_m != situation.charger.at_m
        return driving and not self._seen.issuperset(self.requesting(situation).tolist())
