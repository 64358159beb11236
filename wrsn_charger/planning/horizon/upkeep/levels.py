"""The levels between which each sensor is to be kept, and when it gets to them."""

from __future__ import annotations

import numpy as np

from wrsn_charger.config.horizon import HorizonParameters
from wrsn_charger.durations import DAY_S
from wrsn_charger.model.ahead import Ahead
from wrsn_charger.model.arrays import Floats, Ints
from wrsn_charger.planning.base import Situation

NEVER_S = 1e10
"""Stands in for an infinite time, which would spoil the arithmetic."""
_LOST_REPORTS = 3  # in a row, after which the next still comes in time
_LEAST_MARGIN = 0.002  # of a sensor's room; arriving just as it empties would be a matter of rounding
_MOST_MARGIN = 0.3  # of a sensor's room; beyond that, doubt would cause more visits than it could ever save
LEAST_BAND = 0.05  # of a sensor's room, between the floor and full
_SOONER = 0.8  # a deadline that has come nearer by this factor is news
_WAITS = 2  # but only within so many times the wait, and a closure; the next look is in time for a later one


def margin_j(room_j: Floats, per_report_j: Floats, doubt_j: Floats | float = 0.0) -> Floats:
    """What a sensor keeps for reports that are lost, and for the doubt about its energy."""
    return np.clip(doubt_j + _LOST_REPORTS * per_report_j, _LEAST_MARGIN * room_j, _MOST_MARGIN * room_j)


class Levels:
    """Arrays have an entry for each of `sensors`. Energies count from a sensor's minimum, and times from now."""

    def __init__(self, situation: Situation, sensors: Ints, parameters: HorizonParameters, comfort: float) -> None:
        network = situation.network
        self.sensors = sensors
        self.comfort = comfort
        self.ahead = Ahead(situation.seasons, situation.now_s)
        self.room_j = (network.capacity_j - network.minimum_j)[sensors]
        self.spare_j = (network.energy_j - network.minimum_j)[sensors]
        self.is_down = self.spare_j < 0
        self.rate_w = network.rate_w[sensors]
        dark_j = np.zeros(len(sensors)) if situation.dark_j is None else situation.dark_j[sensors]
        # A slight harvest may be a drift that was taken for one.
        is_harvester = dark_j > self.rate_w * DAY_S
        self.is_vague = np.zeros(len(sensors), dtype=bool)
        if situation.rate_known is not None:
            self.is_vague = ~situation.rate_known[sensors] & ~self.is_down & (dark_j == 0)
        # The doubt about a harvester's rate is the weather, which its margin for the dark covers already.
        is_doubted = ~self.is_down & ~is_harvester
        self.high_rate_w = self.rate_w + parameters.margin_sigmas * situation.rate_sigma_w[sensors] * is_doubted
        doubt_j = parameters.margin_sigmas * situation.energy_sigma_j[sensors] * ~self.is_down
        period_s = network.stated_or("report_period_s", parameters.report_period_s)[sensors]
        self.margin_j = margin_j(self.room_j, self.rate_w * period_s, doubt_j) + dark_j
        self.floor_j = np.minimum(comfort * self.room_j + self.margin_j, (1 - LEAST_BAND) * self.room_j)
        """No sensor is planned to go below this."""

    def until_s(self, level_j: Floats | float) -> Floats:
        """When each may be down to `level_j`, if nobody charges it. Zero if it is below already."""
        return self.ahead.real_s(self.lasts_s(np.maximum(self.spare_j - level_j, 0.0)))

    def drained_j(self, held_j: Floats, span_s: Floats | float) -> Floats:
        """What is left after that time at today's rates. One that is down uses nothing."""
        return np.maximum(held_j - self.rate_w * span_s, np.minimum(held_j, 0.0))

    def lasts_s(self, energy_j: Floats) -> Floats:
        """At today's rates."""
        return energy_j / np.maximum(self.high_rate_w, self.room_j / NEVER_S)


class Alarm:
    """Costs little, since it is asked after every round of reports."""

    def __init__(self, situation: Situation, sensors: Ints, levels: Levels | None, wait_s: float) -> None:
        self._sensors = sensors
        self._hours = situation.hours
        self._levels = levels
        self._due_s = np.zeros(0) if levels is None else situation.now_s + levels.until_s(levels.floor_j)
        self._matters_s = (_WAITS - 1) * wait_s + _next_chance_s(situation, wait_s)

    def goes_off(self, situation: Situation, sensors: Ints) -> bool:
        if not np.array_equal(sensors, self._sensors) or situation.hours != self._hours:
            return True
        levels, network = self._levels, situation.network
        if levels is None:
            return False
        # Within half its margin, a sensor is where it was expected to be.
        spare_j = (network.energy_j - network.minimum_j)[levels.sensors] - levels.floor_j + levels.margin_j / 2
        news_s = np.minimum(_SOONER * (self._due_s - situation.now_s), self._matters_s)
        steady_s = Ahead(situation.seasons, situation.now_s).steady_s(news_s)
        return bool(((spare_j < network.rate_w[levels.sensors] * steady_s) & (news_s > 0)).any())


def _next_chance_s(situation: Situation, wait_s: float) -> float:
    """The working day after the wait, if the allowance for closures is used up as well."""
    hours, now_s = situation.hours, situation.now_s
    return hours.moved_s(now_s + wait_s, hours.spare_days + 1) - now_s
