"""One charger's upkeep of its share of the sensors."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from wrsn_charger.config.horizon import HorizonParameters
from wrsn_charger.model.arrays import Floats, Ints
from wrsn_charger.model.plan import Stop
from wrsn_charger.planning.base import Situation
from wrsn_charger.planning.horizon.upkeep.account import explain_agenda, explain_unzoned
from wrsn_charger.planning.horizon.upkeep.departure import Departure
from wrsn_charger.planning.horizon.upkeep.levels import Watch
from wrsn_charger.planning.horizon.upkeep.routing import Agenda, agenda
from wrsn_charger.planning.horizon.upkeep.scheduler import Scheduler
from wrsn_charger.planning.horizon.upkeep.visits import Visits
from wrsn_charger.planning.horizon.upkeep.zones import Zone, Zoning

_MOST_LOAD = 0.8  # of the working hours; deadlines bunch up, and the rest absorbs that
_FULL_LOAD = 0.95  # once some must go without, idle time costs more than a late visit
_LESSER_COMFORTS = (0.5, 0.0)  # shares of comfort_fraction; the first that leaves time enough is kept
_HURRIED_FILLS = (0.3, 0.1)  # of a full visit, while full ones would make others run down
_SHEDDINGS = 4  # while somebody would still run down, the least worthy wait, so that it is one of them
_WORTH_MORE = 3  # times the usual zone
_SHED_TO = 0.7  # of the load, each time
_KEPT_WORTH = 1.2  # for a zone that is kept already, so that the choice does not flicker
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
        self._kept: set[int] = set()
        self._watch: Watch | None = None

    def wants_review(self, situation: Situation, sensors: Ints) -> bool:
        return self._watch is not None and self._watch.is_alarmed(situation, sensors)

    def load(self, situation: Situation, sensors: Ints) -> float:
        """The share of the working hours that these sensors take, as far as their rates are known."""
        if not (zones := self._zones(situation, sensors, may_refuse=False)):
            return 0.0
        return float(_loads(Visits(situation, zones, self._parameters, self._parameters.comfort_fraction)).sum())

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
        self._coming = coming.names
        wait_s = min([coming.review_s, *coming.leave_s[:1]])
        if coming.leaves_now:
            departure = Departure(situation, coming.visits, self._rng)
            if stops := departure.stops(coming.routes[0].zones, coming.offered):
                self._coming.pop(0)
                if scheduled:
                    self._scheduler.has_left()
                explain_agenda(situation, zones, coming, stops)
                refill = [situation.home()] if situation.charger.battery_j < situation.charger.full_j else []
                return [*refill, *stops, situation.home()]
            wait_s = period_s
        explain_agenda(situation, zones, coming, [])
        self._watch = Watch(situation, sensors, coming.visits.levels, wait_s)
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
        if _loads(everyone).sum() > _MOST_LOAD:
            return None
        return self._scheduler.agenda(situation, everyone, self._parameters.effort)

    def _agenda(self, situation: Situation, everyone: Visits, may_refuse: bool) -> Agenda:
        """Gives up comfort, then full visits, and only then sensors."""
        zones = everyone.zones
        for share in _LESSER_COMFORTS:
            if _loads(everyone).sum() > _MOST_LOAD:
                everyone = Visits(situation, zones, self._parameters, share * self._parameters.comfort_fraction)
        loads = _loads(everyone)
        if may_refuse and loads.sum() > _MOST_LOAD:
            raise OverloadError
        ranked = self._by_worth(everyone, loads)
        kept = _fitting(ranked, loads, _FULL_LOAD)
        visits = everyone if len(kept) == len(zones) else self._only(situation, zones, kept)
        best = self._searched(situation, visits)
        if best.too_late and may_refuse:
            raise OverloadError
        for _ in range(_SHEDDINGS):
            best = self._hurried(situation, best)
            if len(kept) == 1 or not _calls_for_shedding(situation, best):
                break
            kept = _fitting(ranked, loads, _SHED_TO * loads[kept].sum())
            best = self._searched(situation, self._only(situation, zones, kept))
        self._kept = {int(zones[k].sensors[0]) for k in kept}
        return best

    def _only(self, situation: Situation, zones: Sequence[Zone], kept: list[int]) -> Visits:
        return Visits(situation, [zones[k] for k in kept], self._parameters, comfort=0.0)

    def _searched(self, situation: Situation, visits: Visits) -> Agenda:
        effort = self._parameters.effort
        glance = agenda(situation, visits, self._coming, _GLANCE * effort, self._rng)
        return agenda(situation, visits, glance.names, effort, self._rng) if glance.leaves_now else glance

    def _hurried(self, situation: Situation, best: Agenda) -> Agenda:
        for fill in _HURRIED_FILLS:
            if best.too_late:
                visits = Visits(situation, best.visits.zones, self._parameters, 0.0, fill)
                rival = agenda(situation, visits, [], _GLANCE * self._parameters.effort, self._rng)
                best = rival if len(rival.too_late) < len(best.too_late) else best
        return best

    def _by_worth(self, visits: Visits, loads: Floats) -> list[int]:
        """The zones that give the most weight for the charger's time come first."""
        worth = visits.worth * [_KEPT_WORTH if int(zone.sensors[0]) in self._kept else 1.0 for zone in visits.zones]
        return np.argsort(loads / worth, kind="stable").tolist()


def _loads(visits: Visits) -> Floats:
    return visits.loads * ~visits.is_vague


def _calls_for_shedding(situation: Situation, coming: Agenda) -> bool:
    """A sensor that restarts is better down for a while than another that is worth as much is for good."""
    visits, network = coming.visits, situation.network
    return any(
        visits.worth[k] > _WORTH_MORE * np.median(visits.worth) or not network.restarts[visits.zones[k].sensors].all()
        for k in coming.too_late
    )


def _fitting(ranked: list[int], loads: Floats, most_load: float) -> list[int]:
    """As many as fit, and at least one."""
    kept: list[int] = []
    for k in ranked:
        if loads[k] <= most_load or not kept:
            kept.append(k)
            most_load -= loads[k]
    return sorted(kept)
