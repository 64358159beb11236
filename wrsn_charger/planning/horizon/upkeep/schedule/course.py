"""Keeps a schedule of the coming weeks' sorties, in which a zone may have several visits."""

from __future__ import annotations

import itertools
import math

import numpy as np

from wrsn_charger.model.arrays import Floats
from wrsn_charger.planning.base import Situation
from wrsn_charger.planning.horizon.upkeep.schedule import kernel
from wrsn_charger.planning.horizon.upkeep.schedule.departure import Departure
from wrsn_charger.planning.horizon.upkeep.schedule.kernel import Dwells, Problem, Slot
from wrsn_charger.planning.horizon.upkeep.schedule.slots import Slots
from wrsn_charger.planning.horizon.upkeep.search import GLANCE, MOST_ZONES, Course
from wrsn_charger.planning.horizon.upkeep.visits import Visits
from wrsn_charger.planning.horizon.upkeep.zones import Zone

_STEPS = 1000  # of the search before a sortie leaves, at effort 1
_STEPS_A_ZONE = 50  # more; three times as many save about 1% of the driving
_LONGEST_SPAN = 0.6  # of the shortest life; every zone of a sortie is taken to be reached at its end
_NEAR = 0.4  # of the look-ahead; later lateness mostly goes away as the search goes on
_MORE_SLOTS = 3  # are tried for those who would be late
_ROUNDING_S = 0.02  # a wait for a slot may end this much early
_AFTER_THE_END = 0.1  # of its price, for energy that outlasts the mission: it is worth only a slight detour
_FILLS = 0.999  # of what a zone can take

Sorties = dict[float, Dwells]
"""By the times of their slots, from now. An empty one is not made."""


class Schedule:
    """For a charger that has time to spare. Each search starts from the last schedule."""

    def __init__(self, rng: np.random.Generator, effort: float) -> None:
        self._rng = rng
        self._effort = effort
        self._sorties: Sorties = {}
        """On the mission's clock. Zones go by their first sensors."""
        self._owed_s = 0.0

    def course(self, situation: Situation, everyone: Visits) -> Course | None:
        """None where a schedule does not suit, or somebody would be late."""
        if not _suits(situation, everyone):
            return None
        visits = everyone.only(np.sort(np.argsort(everyone.due_s, kind="stable")[:MOST_ZONES]))
        earlier = self._recalled(situation, visits)
        slots = Slots(everyone, [_overhead(visits, sortie) for sortie in earlier.values() if sortie], situation.left_s)
        sorties = self._searched(situation, visits, slots, earlier)
        if sorties is None:
            return None
        used = {leave_s: sortie for leave_s, sortie in sorties.items() if sortie}
        leave_s = list(used)
        if not used or leave_s[0] > visits.limits.refilled_s:
            return Course(leave_s=leave_s, visit_after_s=_first_visits_s(visits, used))
        first = used.pop(leave_s[0])
        most_s = _longest_dwells_s(visits, _steady(slots.slot(leave_s[0]), visits), first)
        stops = Departure(situation, visits, most_s, self._rng).stops(np.array(list(first)))
        if not stops:
            return Course(leave_s=[situation.settings.report_period_s])
        self._remember(situation, visits, {time_s: own for time_s, own in sorties.items() if time_s > leave_s[0]})
        aims = {stop.aim for stop in stops}
        leaving = {visits.zones[k] for k in first if aims.issuperset(visits.zones[k].aims)}
        visit_after_s = _first_visits_s(visits, used) | dict.fromkeys(leaving, leave_s[0])
        return Course(stops, leaving, leave_s[1:], visit_after_s)

    def _searched(self, situation: Situation, visits: Visits, slots: Slots, sorties: Sorties) -> Sorties | None:
        """Starting from `sorties`. It adds a slot wherever a deadline is missed."""
        steps = self._effort * (_STEPS + _STEPS_A_ZONE * len(visits.zones))
        leave_s, self._owed_s = slots.extended(list(sorties), self._owed_s)
        head_start_s = slots.head_starts_s(visits)
        for _ in range(_MORE_SLOTS + 1):
            chances = [slots.slot(time_s) for time_s in leave_s]
            problem = _problem(visits, head_start_s, chances, sees_end=chances[-1].by_s >= situation.left_s)
            start = _in_nearest_slots(sorties, leave_s)
            leaves_now = not sorties or (leave_s[0] <= visits.limits.refilled_s and bool(start[0]))
            own_steps = math.ceil(steps * (1.0 if leaves_now else GLANCE))
            found = kernel.improved(problem, start, own_steps, situation.seconds_left(), self._rng)
            sorties = dict(zip(leave_s, found, strict=True))
            self._remember(situation, visits, sorties)
            missed_s = _first_missed_s(visits, head_start_s, chances, found, slots.soonest.by_s)
            next_search_s = min((time_s for time_s, sortie in sorties.items() if sortie), default=leave_s[-1])
            if missed_s > max(_NEAR * leave_s[-1], next_search_s + slots.span_s):
                return sorties
            if (another_s := slots.another_s(leave_s, missed_s)) is None:
                break
            leave_s = sorted([*leave_s, another_s])
        return None

    def _recalled(self, situation: Situation, visits: Visits) -> Sorties:
        """Those whose slots can still be used."""
        limits = visits.limits
        place_of = {name: k for k, name in enumerate(visits.names)}
        sorties = {}
        for time_s, sortie in self._sorties.items():
            leave_s = time_s - situation.now_s
            if leave_s >= limits.refilled_s - visits.longest_span_s:
                leave_s = limits.opening_s(leave_s if leave_s > limits.refilled_s + _ROUNDING_S else limits.refilled_s)
                sorties[leave_s] = {place_of[name]: dwell_s for name, dwell_s in sortie.items() if name in place_of}
        return sorties

    def _remember(self, situation: Situation, visits: Visits, sorties: Sorties) -> None:
        self._sorties = {
            situation.now_s + leave_s: {visits.names[k]: dwell_s for k, dwell_s in sortie.items()}
            for leave_s, sortie in sorties.items()
        }


def _suits(situation: Situation, visits: Visits) -> bool:
    """Not if a sensor is down, or does not last from a working day to the next. A person hurries for neither."""
    levels = visits.levels
    is_short_lived = (levels.rate_w * situation.hours.longest_turn_s > levels.room_j) & ~levels.is_vague
    has_downtime = (levels.is_down | is_short_lived).any() and not situation.transmitter.fixed_dwell_s
    return not has_downtime and visits.longest_span_s <= _LONGEST_SPAN * float(visits.life_s.min())


def _overhead(visits: Visits, sortie: Dwells) -> tuple[float, float]:
    spec, zones = visits.limits.spec, list(sortie)
    length_m = visits.distances_m[[-1, *zones], [*zones, -1]].sum()
    return (
        length_m * spec.travel_j_m + visits.fixed_j[zones].sum(),
        length_m / spec.speed_m_s + visits.fixed_s[zones].sum(),
    )


def _in_nearest_slots(sorties: Sorties, leave_s: list[float]) -> list[Dwells]:
    start: list[Dwells] = [{} for _ in leave_s]
    for time_s, sortie in sorties.items():
        if sortie:
            start[np.abs(np.subtract(leave_s, time_s)).argmin()] |= sortie
    return start


def _problem(visits: Visits, head_start_s: Floats, slots: list[Slot], *, sees_end: bool) -> Problem:
    limits = visits.limits
    needs = visits.needs._replace(due_s=visits.needs.due_s + head_start_s)
    steady = [_steady(slot, visits) for slot in slots]
    return Problem(
        needs=needs._replace(price_m_s=_AFTER_THE_END * needs.price_m_s) if sees_end else needs,
        slots=steady,
        end_s=steady[-1].by_s + _ROUNDING_S,
        distances_m=visits.distances_m,
        battery_j=limits.battery_j,
        travel_j_m=limits.spec.travel_j_m,
        speed_m_s=limits.spec.speed_m_s,
    )


def _steady(slot: Slot, visits: Visits) -> Slot:
    steady_s = visits.levels.ahead.steady_s
    return Slot(steady_s(slot.usual_s), steady_s(slot.by_s), steady_s(slot.postponed_s), slot.longest_s)


def _first_missed_s(
    visits: Visits, head_start_s: Floats, slots: list[Slot], sorties: list[Dwells], soonest_s: float
) -> float:
    """The earliest deadline that is missed by more than the margin for doubt allows.

    A zone that is overdue already is not missed if it is reached by `soonest_s`, and does not run down before.
    """
    reached_s = np.full(len(visits.zones), slots[-1].by_s + _ROUNDING_S)
    for slot, sortie in zip(reversed(slots), reversed(sorties), strict=True):
        reached_s[list(sortie)] = slot.by_s
    by_s = np.maximum(visits.overdue_s, np.minimum(soonest_s, visits.empty_s))
    return float(visits.due_s[reached_s - head_start_s > by_s].min(initial=np.inf))


def _first_visits_s(visits: Visits, sorties: Sorties) -> dict[Zone, float]:
    """When each zone's first dwell begins."""
    speed_m_s, fixed_s = visits.limits.spec.speed_m_s, visits.fixed_s.tolist()
    visit_after_s: dict[Zone, float] = {}
    for time_s, sortie in sorties.items():
        for before, k in itertools.pairwise([-1, *sortie]):
            time_s += visits.distances_m.item(before, k) / speed_m_s + fixed_s[k]
            visit_after_s.setdefault(visits.zones[k], time_s)
            time_s += sortie[k]
    return visit_after_s


def _longest_dwells_s(visits: Visits, slot: Slot, sortie: Dwells) -> Floats:
    """The sortie fills those that it has room to fill, whatever they turn out to take."""
    needs = visits.needs
    in_time_s = np.maximum(slot.by_s, slot.postponed_s - needs.grace_s)
    filling_s = visits.growth * (slot.usual_s + visits.full_life_s - np.maximum(needs.due_s, in_time_s))
    most_s = visits.most_s.copy()
    for k, dwell_s in sortie.items():
        if dwell_s < _FILLS * filling_s[k]:
            most_s[k] = dwell_s
    return most_s
