"""The sortie that leaves now: the order of its zones, and how long each stop lasts."""

from __future__ import annotations

import numpy as np

from wrsn_charger.model.arrays import Floats, Ints, Point
from wrsn_charger.model.plan import Aim, Stop
from wrsn_charger.planning.base import Situation
from wrsn_charger.planning.horizon.upkeep.visits import Visits
from wrsn_charger.planning.tours import short_path, short_tour

_KICKS = 4  # the schedule's own order competes, and is seldom beaten
_LEAST_DWELL = 0.02  # of a full visit; less is no reason to stop


class Departure:
    """Turns a sortie's zones into stops, for a charger that leaves as soon as it is refilled."""

    def __init__(self, situation: Situation, visits: Visits, most_s: Floats, rng: np.random.Generator) -> None:
        """`most_s` limits the dwell in each."""
        self._situation = situation
        self._visits = visits
        self._limits = visits.limits
        self._most_s = most_s
        self._rng = rng
        self._leave_s = visits.limits.refilled_s
        self._dwell_s = np.minimum(visits.dwell_s(self._leave_s), most_s)

    def stops(self, zones: Ints) -> list[Stop]:
        stops = self._affordable(self._dwells(self._best_order(self._within_the_shift(zones))))
        fixed_s = self._situation.transmitter.fixed_dwell_s
        return [stop.lasting(fixed_s) for stop in stops] if fixed_s else stops

    def _legs_m(self, zones: Ints) -> Floats:
        route = np.concatenate([[-1], zones, [-1]])
        return self._visits.distances_m[route[:-1], route[1:]]

    def _done_s(self, zones: Ints) -> Floats:
        """From leaving until each visit is over."""
        ways_s = self._legs_m(zones)[:-1] / self._limits.spec.speed_m_s
        return np.cumsum(ways_s + (self._visits.fixed_s + self._dwell_s)[zones])

    def _shift_s(self, zones: Ints) -> float:
        """What the sortie needs of a shift, with the margin for the way home."""
        back_m = self._visits.trips.back_m[zones]
        home_s = back_m[-1] / self._limits.spec.speed_m_s + self._limits.homeward_margin_s(float(back_m.max()))
        return float(self._done_s(zones)[-1] + home_s)

    def _within_the_shift(self, zones: Ints) -> Ints:
        """Without those, due last, that the rest of the shift does not hold."""
        left_s = self._limits.closing_s(self._leave_s) - self._leave_s
        while len(zones) > 1 and self._shift_s(zones) > left_s:
            zones = np.delete(zones, self._visits.due_s[zones].argmax())
        return zones

    def _best_order(self, zones: Ints) -> Ints:
        """The shortest order, unless that endangers a sensor that another would reach in time."""
        visits = self._visits
        places = np.append(-1, zones)
        lengths_m = self._visits.distances_m[np.ix_(places, places)]
        shortest = zones[short_tour(lengths_m, self._rng, _KICKS)[1:] - 1]
        both_ways = (shortest, shortest[::-1])
        urgent_first = [
            np.roll(order, -int(by_s[order].argmin()))
            for order in both_ways
            for by_s in (visits.danger_s, visits.due_s)
        ]
        by_danger = zones[np.argsort(visits.danger_s[zones], kind="stable")]
        return min((*both_ways, zones, *urgent_first, by_danger), key=self._faults)

    def _faults(self, zones: Ints) -> tuple[float, ...]:
        """Gravest first: zones that run down, that nearly do, that lose their comfort; the length; and lateness."""
        visits = self._visits
        arrive_s = self._leave_s + self._done_s(zones) - self._dwell_s[zones]
        missed = (int((arrive_s > by_s[zones]).sum()) for by_s in (visits.empty_s, visits.danger_s, visits.overdue_s))
        late_s = float(np.maximum(arrive_s - visits.due_s[zones], 0.0).sum())
        return *missed, round(float(self._legs_m(zones).sum()), 3), late_s

    def _dwells(self, zones: Ints) -> list[Stop]:
        """Each allows for what the earlier stops have spilled."""
        situation, visits, limits = self._situation, self._visits, self._limits
        levels, spec = visits.levels, limits.spec
        held_j = levels.drained_j(levels.spare_j, levels.ahead.steady_s(self._leave_s))
        at_m = spec.depot_m
        stops: list[Stop] = []
        onward_m = [*(visits.aims[k].at_m for k in zones[1:]), spec.depot_m]
        for k, next_m in zip(zones.tolist(), onward_m, strict=True):
            zone = visits.zones[k]
            way_s = situation.site.distance_m(at_m, zone.aims[0].at_m) / spec.speed_m_s + limits.setup_s
            on_arrival_j = levels.drained_j(held_j, way_s)
            dwell_s = min(visits.filling_s(on_arrival_j)[k], self._most_s[k])
            if dwell_s < _LEAST_DWELL * visits.full_s[k]:
                continue
            held_j = on_arrival_j
            for index in self._order_within(zone.aims, at_m, next_m):
                stop = zone.aims[index].stop(dwell_s * zone.shares[index])
                taken_w = situation.intake_w(situation.radio.received_w(stop, levels.sensors), levels.sensors)
                held_j = np.minimum(levels.drained_j(held_j + taken_w * stop.dwell_s, stop.dwell_s), levels.room_j)
                stops.append(stop)
            at_m = stops[-1].at_m
        return stops

    def _order_within(self, aims: list[Aim], from_m: Point, to_m: Point) -> list[int]:
        if len(aims) == 1:
            return [0]
        places_m = [from_m, *(aim.at_m for aim in aims), to_m]
        return (short_path(self._situation.site.distances_m(places_m, places_m), self._rng)[1:-1] - 1).tolist()

    def _affordable(self, stops: list[Stop]) -> list[Stop]:
        """Sensors drain on the way, and vague ones take more than was planned. All give up the same share."""
        situation, limits, spec = self._situation, self._limits, self._limits.spec
        if not stops:
            return stops
        length_m = situation.site.legs_m([spec.depot_m, *(stop.at_m for stop in stops), spec.depot_m]).sum()
        left_j = limits.battery_j - length_m * spec.travel_j_m - len(stops) * limits.setup_j
        if left_j <= 0:
            return self._affordable(stops[:-1])
        dwell_s = np.array([stop.dwell_s for stop in stops])
        wanted_j = float(situation.radio.transmitting_w(spec, [stop.aim for stop in stops]) @ dwell_s)
        share = min(left_j / wanted_j, self._visits.longest_span_s / dwell_s.sum())
        return stops if share >= 1 else [stop.lasting(stop.dwell_s * share) for stop in stops]
