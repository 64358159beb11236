"""One charger's upkeep of its share of the sensors."""

from __future__ import annotations

import math

import numpy as np

from wrsn_charger.config.horizon import HorizonParameters
from wrsn_charger.model.arrays import Ints
from wrsn_charger.model.plan import Stop
from wrsn_charger.planning.base import Situation
from wrsn_charger.planning.horizon.upkeep import kernel
from wrsn_charger.planning.horizon.upkeep.account import explain_agenda, explain_course, explain_unzoned
from wrsn_charger.planning.horizon.upkeep.departure import Departure
from wrsn_charger.planning.horizon.upkeep.levels import Watch
from wrsn_charger.planning.horizon.upkeep.rescue.course import Rescue
from wrsn_charger.planning.horizon.upkeep.routing import Agenda, agenda, review_s
from wrsn_charger.planning.horizon.upkeep.scheduler import Scheduler
from wrsn_charger.planning.horizon.upkeep.visits import Visits
from wrsn_charger.planning.horizon.upkeep.zones import Zone, Zoning

_MOST_LOAD = 0.8  # of the working hours; deadlines bunch up, and the rest absorbs that
_LESSER_COMFORTS = (0.5, 0.0)  # shares of comfort_fraction; the first that leaves time enough is kept
_GLANCE = 0.2  # of the search's effort, while no sortie is about to leave
_IDLE_PERIODS = 20  # of reports, between looks while there is nobody to serve
_LEAST_WAIT_S = 0.01  # a shorter one would be taken for no plan


class OverloadError(Exception):
    """Somebody has to run down."""


class Keeper:
    """Waits in the dock until a sortie is due, and plans that one just before it leaves."""

    def __init__(self, parameters: HorizonParameters, rng: np.random.Generator) -> None:
        self._parameters = parameters
        self._rng = rng
        self._zoning: Zoning | None = None
        self._zoned_for: object = None
        self._coming: list[list[int]] = []
        """The sorties that have not left yet. Zones go by their first sensors."""
        self._scheduler = Scheduler(rng)
        self._rescue = Rescue(rng)
        self._watch: Watch | None = None

    def wants_review(self, situation: Situation, sensors: Ints) -> bool:
        return self._watch is not None and self._watch.is_alarmed(situation, sensors)

    def load(self, situation: Situation, sensors: Ints) -> float:
        """The share of the working hours that these sensors take, as far as their rates are known."""
        if not (zones := self._zones(situation, sensors, may_refuse=False)):
            return 0.0
        return _load(Visits(situation, zones, self._parameters, self._parameters.comfort_fraction))

    def plan(self, situation: Situation, sensors: Ints, *, may_refuse: bool) -> list[Stop]:
        """For a charger in its dock: a wait, or a sortie. With `may_refuse`, an overload raises `OverloadError`."""
        self._watch = None
        period_s = self._parameters.report_period_s
        zones = self._zones(situation, sensors, may_refuse)
        explain_unzoned(situation, sensors, zones)
        if not zones:
            self._watch = Watch(situation, sensors, None, math.inf)
            return [situation.home(_IDLE_PERIODS * period_s)]
        everyone = Visits(situation, zones, self._parameters, self._parameters.comfort_fraction)
        scheduled = self._scheduled(situation, everyone)
        coming = scheduled or self._agenda(situation, everyone, may_refuse)
        if coming is None:
            return self._rescued(situation, sensors, everyone)
        self._coming = coming.names
        wait_s = min([coming.review_s, *coming.leave_s[:1]])
        if coming.leaves_now:
            departure = Departure(situation, coming.visits, self._rng)
            if stops := departure.stops(coming.routes[0].zones, coming.offered):
                self._coming.pop(0)
                if scheduled:
                    self._scheduler.has_left()
                explain_agenda(situation, zones, coming, stops)
                return _sortie(situation, stops)
            wait_s = period_s
        explain_agenda(situation, zones, coming, [])
        return self._wait(situation, sensors, coming.visits, wait_s)

    def _rescued(self, situation: Situation, sensors: Ints, visits: Visits) -> list[Stop]:
        course = self._rescue.course(situation, visits, self._parameters.effort)
        explain_course(situation, visits, course)
        if course.stops:
            return _sortie(situation, course.stops)
        return self._wait(situation, sensors, visits, min([review_s(situation, visits), *course.leave_s[:1]]))

    def _wait(self, situation: Situation, sensors: Ints, visits: Visits, wait_s: float) -> list[Stop]:
        self._watch = Watch(situation, sensors, visits.levels, wait_s)
        return [situation.home(max(wait_s, _LEAST_WAIT_S))]

    def _zones(self, situation: Situation, sensors: Ints, may_refuse: bool) -> list[Zone]:
        """Of the sensors that gain while they are charged."""
        network = situation.network
        net_w = situation.paired_intake_w(situation.aims_at(sensors), sensors) - network.rate_w[sensors]
        if may_refuse and situation.end_s is not None:
            spare_j = (network.energy_j - network.minimum_j)[sensors]
            left_s = situation.end_s - situation.now_s
            if ((net_w <= 0) & (spare_j + net_w * left_s > 0) & (spare_j < network.rate_w[sensors] * left_s)).any():
                raise OverloadError
        sensors = sensors[net_w > 0]
        # Rounded, since each refill ends a little differently.
        key = sensors.tobytes(), situation.unreachable_m, f"{situation.charger.usable_j:.3g}"
        if self._zoning is None or key != self._zoned_for:
            self._zoning = Zoning(situation, sensors)
            self._zoned_for = key
        return self._zoning.zones(situation)

    def _scheduled(self, situation: Situation, everyone: Visits) -> Agenda | None:
        if _load(everyone) > _MOST_LOAD:
            return None
        return self._scheduler.agenda(situation, everyone, self._parameters.effort)

    def _agenda(self, situation: Situation, everyone: Visits, may_refuse: bool) -> Agenda | None:
        """Gives up comfort first. None if a sensor would still be down, and a rescue can be searched for."""
        zones = everyone.zones
        for share in _LESSER_COMFORTS:
            if _load(everyone) > _MOST_LOAD:
                everyone = Visits(situation, zones, self._parameters, share * self._parameters.comfort_fraction)
        can_rescue = kernel.compiled is not None and not may_refuse
        if can_rescue and (_load(everyone) > _MOST_LOAD or _has_downtime(situation, everyone)):
            return None
        if _load(everyone) > _MOST_LOAD:
            if may_refuse:
                raise OverloadError
            everyone = Visits(situation, [zones[k] for k in _worthiest(everyone)], self._parameters, comfort=0.0)
        best = self._searched(situation, everyone)
        if best.too_late and may_refuse:
            raise OverloadError
        return None if best.too_late and can_rescue else best

    def _searched(self, situation: Situation, visits: Visits) -> Agenda:
        effort = self._parameters.effort
        glance = agenda(situation, visits, self._coming, _GLANCE * effort, self._rng)
        return agenda(situation, visits, glance.names, effort, self._rng) if glance.leaves_now else glance


def _sortie(situation: Situation, stops: list[Stop]) -> list[Stop]:
    refill = [situation.home()] if situation.charger.battery_j < situation.charger.full_j else []
    return [*refill, *stops, situation.home()]


def _load(visits: Visits) -> float:
    return float(visits.known_loads.sum())


def _has_downtime(situation: Situation, visits: Visits) -> bool:
    """Whether a sensor is down, or does not last from a working day to the next. A person hurries for neither."""
    levels = visits.levels
    is_short_lived = (levels.rate_w * situation.hours.longest_turn_s > levels.room_j) & ~levels.is_vague
    return not situation.transmitter.fixed_dwell_s and bool(levels.is_down.any() or is_short_lived.any())


def _worthiest(visits: Visits) -> list[int]:
    """The zones that give the most weight for the charger's time, as many as fit and at least one."""
    ranked = np.argsort(visits.known_loads / visits.worth, kind="stable")
    count = np.searchsorted(np.cumsum(visits.known_loads[ranked]), 1.0)
    return sorted(ranked[: max(count, 1)].tolist())
