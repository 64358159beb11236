"""What the rescue's search is told: whom it may call at, how far it looks, and what lies beyond that."""

from __future__ import annotations

import itertools
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from wrsn_charger.model.arrays import Bools, Floats, Ints
from wrsn_charger.model.plan import Aim
from wrsn_charger.planning.base import Situation
from wrsn_charger.planning.horizon.upkeep.rescue.kernel import Aims, Problem, Sensors, Terms
from wrsn_charger.planning.horizon.upkeep.search import MOST_ZONES
from wrsn_charger.planning.horizon.upkeep.visits import Visits
from wrsn_charger.planning.reach import further_margin_j, is_workable, round_trips_m

_CALLS_AHEAD = 40  # more dilute the search
_LIVES_AHEAD = 1.5  # median ones, at most
_LONGEST_SORTIE = 0.5  # of the look-ahead, so that news is acted on
_LATER = 0.85  # what life beyond the look-ahead counts, since later plans may provide it too
_FADING_LIVES = 0.5  # median ones, after which that life counts 1/e as much
_FADING_AHEADS = 2.0  # or so many look-aheads; in a large field, downtime today goes before a guess about next month
_EASY_LOAD = 0.5  # below it, the charger's later time is worth no downtime
_DEATH_LIVES = 3.0  # a death costs as much as being down for so many median lives
_LATER_DEATH = 0.3  # of a death, for one just after the look-ahead, which a later plan may prevent
_ROBOT_SECOND = 0.02  # of downtime are worth a second on the way, so that driving only breaks ties
_PERSON_SECOND = 1.0
_LEAST_CALL_S = 1.0  # so that even without a set-up, a needless call costs something
_HEAT = 0.15  # of a usual call's time
_HUNGRY = 0.9  # a quantile of the known rates
_TINY = 1e-30


class Target(NamedTuple):
    """An aim, and the sensor that a call with it fills."""

    aim: Aim
    sensor: int


class Framing:
    """Takes the sensors that gain most from a visit soon."""

    def __init__(self, situation: Situation, visits: Visits) -> None:
        self._situation, self._visits = situation, visits
        levels = visits.levels
        self._life_s = float(np.median(visits.full_life_s))
        between_calls_s = max(visits.load, 1.0) / float((1 / visits.life_s).sum())
        self._ahead_s = min(_CALLS_AHEAD * between_calls_s, _LIVES_AHEAD * self._life_s)
        self._fading_s = min(_FADING_LIVES * self._life_s, _FADING_AHEADS * self._ahead_s)
        self._weight = visits.sensor_worth / max(float(np.median(visits.sensor_worth)), _TINY)
        self._loads = visits.shared_out(visits.known_loads) + _TINY
        self._scarcity = float(np.clip((self._loads.sum() - _EASY_LOAD) / (1 - _EASY_LOAD), 0, 1))
        """Of the charger's later time: 0 if it can make up for anything, and 1 if all of it is needed."""
        lasts_s = levels.lasts_s(np.maximum(levels.spare_j, 0.0))
        urgency = np.log(self._weight / self._loads + _TINY) - lasts_s / self._fading_s
        self._chosen = np.sort(np.argsort(-urgency, kind="stable")[:MOST_ZONES])
        self._sensors = levels.sensors[self._chosen]
        places = self._targets()
        self._main = np.array(list(places.values()))
        self.targets = list(places)
        self.zones: list[int] = visits.zone_of[self._chosen[self._main]].tolist()
        """Of each target."""

    def problem(self) -> Problem:
        situation, limits = self._situation, self._visits.limits
        aims = [target.aim for target in self.targets]
        trips = round_trips_m(situation, aims)
        terms = self._terms()
        now_s = situation.now_s
        shifts = itertools.takewhile(lambda own: own.opens_s < now_s + terms.end_s, situation.hours.shifts_from(now_s))
        return Problem(
            sensors=self._needs(terms),
            aims=Aims(
                draw_w=np.maximum(situation.radio.transmitting_w(limits.spec, aims), _TINY),
                kept_back_j=further_margin_j(situation, trips),
                homeward_s=limits.spec.homeward_s(trips.back_m),
                main=self._main,
                taken_w=self._taken_w(aims),
            ),
            shifts_s=[(shift.opens_s - now_s, shift.closes_s - now_s) for shift in shifts],
            distances_m=limits.distances_m(aims),
            terms=terms,
        )

    def given_up(self, is_down: Bools, called: Collection[int], end_s: float) -> Ints:
        """Those that end the look-ahead dead, or down without a call. `is_down` is for the problem's sensors."""
        visits, levels = self._visits, self._visits.levels
        ends_down = levels.until_s(0.0) < end_s
        ends_down[self._chosen] = is_down
        is_revived = np.isin(visits.zone_of, list(called)) & self._situation.network.restarts[levels.sensors]
        return levels.sensors[ends_down & ~is_revived & ~levels.is_vague]

    def _targets(self) -> dict[Target, int]:
        """For each chosen sensor, by its place: the best of its zone's aims, and its own if the zone is shared."""
        situation, visits = self._situation, self._visits
        places = {}
        sharing = []
        for place, (j, k) in enumerate(zip(self._sensors.tolist(), visits.zone_of[self._chosen], strict=True)):
            zone = visits.zones[k]
            places[Target(zone.aims[zone.received_w[:, zone.sensors == j].argmax()], j)] = place
            if len(zone.sensors) > 1:
                sharing.append(place)
        if sharing:
            aims = situation.aims_at(self._sensors[sharing])
            for place, aim in itertools.compress(zip(sharing, aims, strict=True), is_workable(situation, aims)):
                places[Target(aim, int(self._sensors[place]))] = place
        return places

    def _taken_w(self, aims: list[Aim]) -> Floats:
        situation = self._situation
        received_w = situation.transmitter.power_w(aims, situation.network, self._sensors)
        if situation.transmitter.fixed_dwell_s:
            return (received_w > 0) * self._visits.net_w[self._chosen]
        return situation.intake_w(received_w, self._sensors)

    def _terms(self) -> Terms:
        situation, visits = self._situation, self._visits
        limits, spec = visits.limits, visits.limits.spec
        call_s = float(np.median(visits.full_s + visits.fixed_s))
        farthest_s = float(spec.trip_s(visits.trips).max()) + call_s
        ready_s = limits.opening_s(limits.refilled_s)
        end_s = ready_s + max(self._ahead_s, farthest_s)
        if not limits.hours.is_always:
            # It looks on to the start of a shift, since what runs down before that is lost for certain.
            end_s = limits.shift_opens_s(limits.closing_s(end_s) if limits.opening_s(end_s) <= end_s else end_s)
        second_cost = _PERSON_SECOND if situation.transmitter.fixed_dwell_s else _ROBOT_SECOND
        return Terms(
            end_s=min(end_s, situation.left_s),
            fading_s=self._fading_s,
            later_death=_LATER_DEATH * self._scarcity if end_s < situation.left_s else 0.0,
            ready_s=limits.refilled_s,
            battery_j=limits.battery_j,
            travel_j_m=spec.travel_j_m,
            speed_m_s=spec.speed_m_s,
            setup_s=limits.setup_s,
            setup_j=limits.setup_j,
            refill_s_j=spec.refill_s(1.0),
            longest_dwell_s=limits.dwell_s,
            longest_sortie_s=min(limits.hours.length_s, max(_LONGEST_SORTIE * (end_s - ready_s), farthest_s)),
            metre_cost=second_cost / spec.speed_m_s,
            call_cost=second_cost * max(limits.setup_s, _LEAST_CALL_S),
            heat=_HEAT * call_s + _TINY,
        )

    def _needs(self, terms: Terms) -> Sensors:
        situation, visits = self._situation, self._visits
        levels, network = visits.levels, situation.network
        restarts = network.restarts[levels.sensors]
        # A second of life saves the charger's time for it, or if the sensor would go without, a second of downtime.
        time_cost = np.minimum(self._time_price() * self._loads, self._weight)
        driving_cost = visits.shared_out(visits.price_m_s * visits.growth) * terms.metre_cost
        goes_on = terms.end_s < situation.left_s
        # While there is time for all, a death frees none that another needs.
        freed = time_cost * (goes_on and visits.load > 1)
        everyone = Sensors(
            spare_j=levels.spare_j,
            room_j=levels.room_j,
            rate_w=_believed_rates_w(situation, levels.sensors) + _TINY,
            restart_j=np.where(restarts, (network.restart_j - network.minimum_j)[levels.sensors], np.inf),
            floor_j=levels.floor_j,
            margin_j=levels.margin_j,
            weight=self._weight,
            life_price=goes_on * (_LATER * time_cost + driving_cost),
            death_cost=~restarts * (self._weight - freed) * _DEATH_LIVES * self._life_s,
        )
        return Sensors(*(values[self._chosen] for values in everyone))

    def _time_price(self) -> float:
        """The weight that all of the charger's time would keep up, at the rate of the dearest that it has time for."""
        worth = self._weight / self._loads
        ranked = np.argsort(-worth)
        loads = np.cumsum(self._loads[ranked])
        dearest = ranked[min(int(np.searchsorted(loads, 1.0)), len(ranked) - 1)]
        return float(worth[dearest] * self._scarcity)


def _believed_rates_w(situation: Situation, sensors: Ints) -> Floats:
    """A cautious guess may be many times too high. The sensor would be given up for it, and never be heard again."""
    rate_w = situation.network.rate_w[sensors]
    if situation.rate_known is None or not (is_known := situation.rate_known[sensors]).any():
        return rate_w
    return np.where(is_known, rate_w, np.minimum(rate_w, np.quantile(rate_w[is_known], _HUNGRY)))
