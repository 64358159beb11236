"""What a visit to each zone takes, when it is due, and what it is worth."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from wrsn_charger.config.horizon import HorizonParameters
from wrsn_charger.durations import HOUR_S
from wrsn_charger.model.arrays import Floats, Ints, points
from wrsn_charger.planning.base import Situation
from wrsn_charger.planning.horizon.upkeep.levels import NEVER_S, Levels
from wrsn_charger.planning.horizon.upkeep.limits import Limits
from wrsn_charger.planning.horizon.upkeep.schedule.kernel import Needs
from wrsn_charger.planning.horizon.upkeep.zones import MOST_AIMS, Zone
from wrsn_charger.planning.reach import further_margin_j, round_trips_m

_LONGEST_SORTIE = 0.5  # of a short life, so that nobody has to wait out a whole one
_SHORT_LIFE = 0.1  # quantile
# Without shifts, slots are a sortie apart, and every life is rounded down to whole slots.
_BRIEF = 0.2  # of the shortest life
_LONE_TRIPS = 3.0  # but a sortie may always last so many times the longest trip to one zone
_LEAST_GIFT = 0.1  # of what a sensor holds above its floor; it is not due before it can take this much
_CRITICAL_WORTH = 1e6  # times a sensor's weight
_INSTANT_S = 1e-3  # in which a swap is taken to fill a sensor; its real time counts with the set-up
_TINY = 1e-30

# The driving that a full visit saves later: its share of a trip there and back, and a detour.
_NEIGHBOURS = 3
_DETOUR = 0.8  # times the mean way to so many neighbours
_MOST_MEASURED = 300  # zones; among more, straight lines stand in for the ways to neighbours
_TOUR = 1.5  # times the mean ways to neighbours: more than a tour through all zones needs


class Visits:
    """Arrays have an entry for each zone, except those of `levels` and `target_j`, which list the zones' sensors."""

    def __init__(
        self,
        situation: Situation,
        zones: Sequence[Zone],
        parameters: HorizonParameters,
        comfort: float,
    ) -> None:
        self._situation, self._parameters = situation, parameters
        self.zones = zones
        self._sizes = np.array([len(zone.sensors) for zone in zones])
        self._firsts = np.cumsum(self._sizes) - self._sizes
        levels = self.levels = Levels(situation, np.concatenate([zone.sensors for zone in zones]), parameters, comfort)
        power_w, unserved_share = _mix(situation, zones, levels)
        is_swapped = situation.transmitter.fixed_dwell_s > 0
        self.net_w = levels.room_j / _INSTANT_S if is_swapped else np.maximum(power_w - levels.rate_w, _TINY)
        worth = situation.network.weight * np.where(situation.network.critical, _CRITICAL_WORTH, 1.0)
        self.sensor_worth = worth[levels.sensors]
        self.names: list[int] = levels.sensors[self._firsts].tolist()
        """Each zone's first sensor, which outlasts this plan."""
        self.zone_of = np.repeat(np.arange(len(zones)), self._sizes)
        self.aims = [zone.aims[0] for zone in zones]
        self.trips = round_trips_m(situation, self.aims)
        self.extra_m = np.array([_way_within_m(situation, zone) for zone in zones])
        self.toll_m = self.extra_m + _swap_m(situation)
        """What a visit costs besides the way there, however little it gives."""
        self.setups = np.array([len(zone.aims) for zone in zones])
        self.draw_w = np.maximum(situation.radio.transmitting_w(situation.charger.spec, self.aims), _TINY)
        self.full_life_s = self._least(levels.lasts_s(levels.room_j - levels.floor_j))
        limits = self.limits = Limits(situation, _LONGEST_SORTIE * float(np.quantile(self.full_life_s, _SHORT_LIFE)))
        self.standing_j = self.setups * limits.setup_j + further_margin_j(situation, self.trips)
        """What a visit takes of the battery, besides driving and dwelling."""
        self.fixed_j = self.standing_j + self.extra_m * limits.spec.travel_j_m
        self.fixed_s = self.setups * limits.setup_s + self.extra_m / limits.spec.speed_m_s
        self._size_visits(self.full_life_s)
        # A sensor may have to sit out the zone's other aims.
        self._set_deadlines(unserved_share * self._each(self.full_s))

    def _size_visits(self, full_life_s: Floats) -> None:
        """A visit fills a zone's hungriest sensor, and gives the others enough to last as long."""
        levels, limits = self.levels, self.limits
        lasting_s = self._each(full_life_s)
        is_filled = levels.is_down | (lasting_s > NEVER_S / 2)
        lasting_j = np.minimum(levels.floor_j + levels.high_rate_w * lasting_s, levels.room_j)
        self.target_j = np.where(is_filled, levels.room_j, lasting_j)
        # One that uses nothing may still have to be filled.
        self.growth = self._most(np.maximum(levels.rate_w, levels.room_j / NEVER_S) / self.net_w)
        """The dwelling that each second of waiting adds."""
        whole_s = self.growth * full_life_s
        self.most_s = limits.most_dwell_s(self.trips, self.extra_m, self.setups, self.fixed_j, self.draw_w)
        self.full_s = np.maximum(np.minimum(whole_s, self.most_s), _TINY)
        """The dwell of a visit that comes just in time."""
        self.life_s = full_life_s * self.full_s / whole_s
        """From one such visit to the next."""

    def _set_deadlines(self, turn_s: Floats) -> None:
        """When a visit becomes worthwhile, is due, is overdue, is in danger of being too late, and is too late."""
        levels = self.levels
        worthwhile_s = levels.until_s(self.target_j - _LEAST_GIFT * (self.target_j - levels.floor_j))
        comfortable_s = levels.until_s(levels.floor_j) - turn_s
        # A closure may take a sensor's comfort, but not its margin.
        in_time_s = self.limits.in_time_despite_closures_s
        safe_s, nearly_safe_s = (in_time_s(levels.until_s(share * levels.margin_j) - turn_s) for share in (1.0, 0.5))
        due_s = np.maximum(np.minimum(comfortable_s, safe_s), worthwhile_s)
        overdue_s = np.minimum(levels.until_s(levels.floor_j - levels.margin_j / 2) - turn_s, nearly_safe_s)
        self._worthwhile_s = self._least(worthwhile_s)
        self.due_s = self._least(due_s)
        self.overdue_s = self._least(np.maximum(overdue_s, due_s))
        self._comfortable_s = self._least(np.maximum(comfortable_s, worthwhile_s))
        self.danger_s = self._least(np.where(levels.is_down, np.inf, levels.until_s(levels.margin_j / 2) - turn_s))
        lasts_s = np.where(levels.is_down, np.inf, levels.ahead.real_s(levels.spare_j / (levels.rate_w + _TINY)))
        self.empty_s = self._least(lasts_s - turn_s)
        self.is_vague = self._least(np.where(levels.is_vague, np.inf, due_s)) > self.due_s
        """Whether its deadline rests on a rate that is not yet known."""

    def only(self, places: Ints) -> Visits:
        if len(places) == len(self.zones):
            return self
        return Visits(self._situation, [self.zones[k] for k in places], self._parameters, self.levels.comfort)

    @property
    def can_be_saved(self) -> Ints:
        """The sensors that would not run down if the charger went straight there."""
        limits = self.limits
        soonest_s = limits.opening_s(limits.refilled_s) + self.trips.out_m / limits.spec.speed_m_s + limits.setup_s
        return self.levels.sensors[self.levels.spare_j >= self.levels.rate_w * self._each(soonest_s)]

    @cached_property
    def distances_m(self) -> Floats:
        """Between the zones, with the dock last."""
        return self.limits.distances_m(self.aims)

    def dwell_s(self, time_s: Floats | float) -> Floats:
        """Of a visit to each zone at that time."""
        levels = self.levels
        steady_s = levels.ahead.steady_s(self._each(np.broadcast_to(time_s, len(self.zones))))
        return np.minimum(self.filling_s(levels.drained_j(levels.spare_j, steady_s)), self.most_s)

    def filling_s(self, held_j: Floats) -> Floats:
        """The dwell that brings each zone's sensors from `held_j` to their targets."""
        return np.maximum(self._most((self.target_j - held_j) / self.net_w), 0.0)

    @cached_property
    def price_m_s(self) -> Floats:
        """The driving that a second of dwelling in each zone saves later."""
        saving_m = self._trip_share_m + _DETOUR * self._detour_m + self.toll_m
        # What will never be used saves nothing.
        return np.where(self.life_s > NEVER_S / 2, 0.0, saving_m / self.full_s)

    @cached_property
    def loads(self) -> Floats:
        """The share of the charger's working hours that each zone takes in the long run."""
        limits, spec = self.limits, self.limits.spec
        driven_m = (
            self._trip_share_m + np.minimum(self._detour_m, self.trips.both_m - self._trip_share_m) + self.extra_m
        )
        visits_per_s = self.growth / (self.full_s * (1 + self.growth))
        if not limits.hours.is_always:
            visits_per_s = np.maximum(visits_per_s, 1 / limits.cycle_s(self.life_s))
        dwell_s = self.growth / (1 + self.growth) / np.maximum(visits_per_s, _TINY)
        out_share = visits_per_s * (driven_m / spec.speed_m_s + self.setups * limits.setup_s + dwell_s)
        used_j = driven_m * spec.travel_j_m + self.setups * limits.setup_j + dwell_s * self.draw_w
        with_refills = out_share + spec.refill_s(1.0) * visits_per_s * used_j
        busy = limits.busy_share(float(out_share.sum()), float(visits_per_s @ used_j))
        return with_refills * (busy / max(float(with_refills.sum()), _TINY))

    @property
    def known_loads(self) -> Floats:
        return self.loads * ~self.is_vague

    @property
    def load(self) -> float:
        return float(self.known_loads.sum())

    def shared_out(self, of_zones: Floats) -> Floats:
        """Among each zone's sensors, by the dwelling that each needs."""
        needs = self.levels.rate_w / self.net_w + _TINY
        return self._each(of_zones / np.add.reduceat(needs, self._firsts)) * needs

    @cached_property
    def needs(self) -> Needs:
        levels = self.levels
        return Needs(
            due_s=levels.ahead.steady_s(self._comfortable_s),
            grace_s=self._least(levels.lasts_s(np.maximum(levels.floor_j - levels.margin_j, 0.0))),
            life_s=self.full_life_s,
            growth=self.growth,
            most_s=self.most_s,
            draw_w=self.draw_w,
            fixed_j=self.fixed_j,
            fixed_s=self.fixed_s,
            toll_m=self.toll_m,
            price_m_s=self.price_m_s,
        )

    @cached_property
    def longest_span_s(self) -> float:
        """Of any sortie of a schedule: the battery, the shift or the zones run out, or it would not be brief."""
        limits, spec = self.limits, self.limits.spec
        tour_m = self.trips.both_m.max() + _TOUR * self._detour_m.sum()
        everyone_s = spec.homeward_s(tour_m) + (self.fixed_s + self.full_s).sum()
        ways_s = tour_m / spec.speed_m_s + self.fixed_s.sum()
        least_w = min(spec.draw.driving_w, spec.draw.waiting_w)
        # Whatever draws less than transmitting stretches the battery.
        by_battery_s = (limits.battery_j + ways_s * max(self.draw_w.min() - least_w, 0.0)) / self.draw_w.min()
        lone_s = self.trips.both_m / spec.speed_m_s + self.fixed_s + self.full_s
        brief_s = max(_BRIEF * self.life_s.min(), _LONE_TRIPS * lone_s.max()) if limits.hours.is_always else np.inf
        return float(min(limits.longest_s, everyone_s, by_battery_s, brief_s))

    def vague_until_s(self) -> Floats:
        """A vague zone's deadline after hours moves to the shift before, unless the zone is nearly full then."""
        limits = self.limits
        due_s = self.due_s.copy()
        for k in np.flatnonzero(self.is_vague):
            due_s[k] = limits.latest_s(due_s[k], 0.0)
            if due_s[k] < self._worthwhile_s[k]:
                due_s[k] = limits.opening_s(self._worthwhile_s[k])
        return due_s

    @cached_property
    def _trip_share_m(self) -> Floats:
        limits, spec = self.limits, self.limits.spec
        left_j = limits.battery_j - self.trips.both_m * spec.travel_j_m
        left_s = np.maximum(limits.longest_s - self.trips.both_m / spec.speed_m_s, _TINY)
        of_battery = (self.setups * limits.setup_j + self.full_s * self.draw_w) / left_j
        of_time = (self.setups * limits.setup_s + self.full_s) / left_s
        return self.trips.both_m * np.clip(np.maximum(of_battery, of_time), 1 / len(self.zones), 1.0)

    @cached_property
    def _detour_m(self) -> Floats:
        places_m = points([*(aim.at_m for aim in self.aims), self.limits.spec.depot_m])
        count = min(_NEIGHBOURS + 1, len(places_m))
        if self._situation.site.lanes is None or len(self.zones) > _MOST_MEASURED:
            return KDTree(places_m).query(places_m[:-1], count)[0][:, 1:].mean(axis=1)
        # The next row may be a long way round.
        return np.sort((self.distances_m + self.distances_m.T)[:-1] / 2)[:, 1:count].mean(axis=1)

    def _least(self, of_sensors: Floats) -> Floats:
        return np.minimum.reduceat(of_sensors, self._firsts)

    def _most(self, of_sensors: Floats) -> Floats:
        return np.maximum.reduceat(of_sensors, self._firsts)

    def _each(self, of_zones: Floats) -> Floats:
        return np.repeat(of_zones, self._sizes)


def _mix(situation: Situation, zones: Sequence[Zone], levels: Levels) -> tuple[Floats, Floats]:
    """The mean intake of each sensor during a visit to its zone, and the share of that time in which it drains."""
    received_w, shares = np.zeros((2, MOST_AIMS, len(levels.sensors)))
    first = 0
    for zone in zones:
        block = np.s_[: len(zone.aims), first : first + len(zone.sensors)]
        received_w[block] = zone.received_w
        shares[block] = zone.shares[:, None]
        first += len(zone.sensors)
    taken_w = situation.intake_w(received_w, levels.sensors)
    return (shares * taken_w).sum(axis=0), (shares * (taken_w < levels.rate_w)).sum(axis=0)


def _swap_m(situation: Situation) -> float:
    """The driving that costs as much as a swap. An early one brings the next forward, and so wastes part of that."""
    transmitter, prices, speed_m_s = situation.transmitter, situation.settings, situation.charger.spec.speed_m_s
    if not transmitter.fixed_dwell_s:
        return 0.0
    if not prices.hour_price:
        return transmitter.least_stop_s * speed_m_s
    second_price = prices.hour_price / HOUR_S
    metre_price = second_price / speed_m_s + (prices.km_price or 0.0) / 1000
    return (transmitter.least_stop_s * second_price + (prices.battery_price or 0.0)) / metre_price


def _way_within_m(situation: Situation, zone: Zone) -> float:
    """Through the zone's aims, and back to the first."""
    if len(zone.aims) == 1:
        return 0.0
    return float(situation.site.legs_m([aim.at_m for aim in (*zone.aims, zone.aims[0])]).sum())
