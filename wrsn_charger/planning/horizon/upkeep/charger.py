"""One charger's upkeep of its share of the sensors."""

from __future__ import annotations

import math

import numpy as np

from wrsn_charger.config.horizon import HorizonParameters
from wrsn_charger.model.arrays import Bools, Ints
from wrsn_charger.model.plan import Stop
from wrsn_charger.planning.base import Situation
from wrsn_charger.planning.horizon.upkeep.levels import Alarm
from wrsn_charger.planning.horizon.upkeep.reasons import explain_course, explain_unzoned
from wrsn_charger.planning.horizon.upkeep.rescue.course import Rescue
from wrsn_charger.planning.horizon.upkeep.schedule.course import Schedule
from wrsn_charger.planning.horizon.upkeep.search import Course
from wrsn_charger.planning.horizon.upkeep.visits import Visits
from wrsn_charger.planning.horizon.upkeep.zones import Zone, Zoning
from wrsn_charger.planning.reach import BestAims

_MOST_LOAD = 0.8  # of the working hours; deadlines bunch up, and the rest absorbs that
_IDLE_PERIODS = 20  # of reports, between looks while there is nobody to serve
_VAGUE_PERIODS = 4  # of reports; a deadline further off than this waits until its rate is known better
_REVIEW_LIVES = 0.5  # the longest wait without a fresh look
_LEAST_WAIT_S = 0.01  # a shorter one would be taken for no plan


class OverloadError(Exception):
    """Somebody has to run down."""


class ChargerUpkeep:
    """Waits in the dock until a sortie is due, and plans that one just before it leaves."""

    def __init__(self, parameters: HorizonParameters, rng: np.random.Generator) -> None:
        self._parameters = parameters
        self._zoning: Zoning | None = None
        self._zoned_for: object = None
        self._schedule = Schedule(rng, parameters.effort)
        self._rescue = Rescue(rng, parameters.effort)
        self._alarm: Alarm | None = None

    def wants_review(self, situation: Situation, sensors: Ints) -> bool:
        return self._alarm is not None and self._alarm.goes_off(situation, sensors)

    def load(self, situation: Situation, sensors: Ints) -> float:
        """The share of the working hours that these sensors take, as far as their rates are known."""
        zones = self._zones(situation, sensors, may_refuse=False)
        return self._visits(situation, zones).load if zones else 0.0

    def plan(self, situation: Situation, sensors: Ints, *, may_refuse: bool) -> list[Stop]:
        """For a charger in its dock: a wait, or a sortie. With `may_refuse`, an overload raises `OverloadError`."""
        self._alarm = None
        period_s = self._parameters.report_period_s
        zones = self._zones(situation, sensors, may_refuse)
        explain_unzoned(situation, sensors, zones)
        if not zones:
            self._alarm = Alarm(situation, sensors, None, math.inf)
            return [situation.home(_IDLE_PERIODS * period_s)]
        everyone = self._visits(situation, zones)
        vague_s = everyone.vague_until_s()
        can_wait = everyone.is_vague & (vague_s > _VAGUE_PERIODS * period_s)
        course = self._course(situation, everyone, can_wait, may_refuse)
        explain_course(situation, everyone, course)
        if course.stops:
            refill = [situation.home()] if situation.charger.battery_j < situation.charger.full_j else []
            return [*refill, *course.stops, situation.home()]
        review_s = min(_REVIEW_LIVES * everyone.life_s.min(), vague_s[can_wait].min(initial=np.inf) / 2)
        wait_s = float(min([max(review_s, period_s), *course.leave_s[:1]]))
        self._alarm = Alarm(situation, sensors, everyone.levels, wait_s)
        return [situation.home(max(wait_s, _LEAST_WAIT_S))]

    def _visits(self, situation: Situation, zones: list[Zone]) -> Visits:
        return Visits(situation, zones, self._parameters, self._parameters.comfort_fraction)

    def _zones(self, situation: Situation, sensors: Ints, may_refuse: bool) -> list[Zone]:
        """Of the sensors that gain while they are charged."""
        network = situation.network
        net_w = situation.intake_w(BestAims.of(situation).power_w[sensors], sensors) - network.rate_w[sensors]
        if may_refuse and situation.end_s is not None:
            spare_j = (network.energy_j - network.minimum_j)[sensors]
            left_s = situation.left_s
            if ((net_w <= 0) & (spare_j + net_w * left_s > 0) & (spare_j < network.rate_w[sensors] * left_s)).any():
                raise OverloadError
        sensors = sensors[net_w > 0]
        # Rounded, since each refill ends a little differently.
        key = sensors.tobytes(), situation.unreachable_m, f"{situation.charger.usable_j:.3g}"
        if self._zoning is None or key != self._zoned_for:
            self._zoning = Zoning(situation, sensors)
            self._zoned_for = key
        return self._zoning.zones(situation)

    def _course(self, situation: Situation, everyone: Visits, can_wait: Bools, may_refuse: bool) -> Course:
        """A schedule if one keeps everybody comfortable, and otherwise a rescue."""
        if may_refuse and self._is_overloaded(situation, everyone):
            raise OverloadError
        if not (everyone.due_s[~can_wait] < situation.left_s).any():
            return Course()
        visits = everyone.only(np.flatnonzero(~can_wait))
        if visits.load <= _MOST_LOAD and (course := self._schedule.course(situation, visits)):
            return course
        course = self._rescue.course(situation, visits)
        if may_refuse and np.isin(course.given_up, visits.can_be_saved).any():
            raise OverloadError
        return course

    def _is_overloaded(self, situation: Situation, visits: Visits) -> bool:
        """Even if it gives up all comfort."""
        return visits.load > _MOST_LOAD and Visits(situation, visits.zones, self._parameters, 0.0).load > _MOST_LOAD
