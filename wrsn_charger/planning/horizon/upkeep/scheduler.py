"""Keeps a schedule of the coming weeks' sorties, in which a zone may have several visits."""

from __future__ import annotations

import itertools
import math

import numpy as np

from wrsn_charger.model.arrays import Floats
from wrsn_charger.planning.base import Situation
from wrsn_charger.planning.horizon.upkeep import kernel
from wrsn_charger.planning.horizon.upkeep.kernel import Dwells, Problem, Slot
from wrsn_charger.planning.horizon.upkeep.routing import MOST_ZONES, Agenda, review_s
from wrsn_charger.planning.horizon.upkeep.slots import Slots
from wrsn_charger.planning.horizon.upkeep.timing import Route
from wrsn_charger.planning.horizon.upkeep.visits import Visits

_STEPS = 8000  # of the search before a sortie leaves, at effort 1
_STEPS_A_ZONE = 300  # but a handful of zones need fewer
_GLANCE = 0.1  # of that, at any other time
_LONGEST_SPAN = 0.15  # of the shortest life; every zone of a sortie is taken to be reached at its end
_NEAR = 0.4  # of the look-ahead; later lateness mostly goes away as the search goes on
_MORE_SLOTS = 3  # are tried for those who would be late
_ROUNDING_S = 0.02  # a wait for a slot may end this much early
_FILLS = 0.999  # of what a zone can take


class Scheduler:
    """For a charger that has time to spare. Each search starts from the last schedule."""

    def __init__(self, rng: np.random.Generator) -> None:
        self._rng = rng
        self._sorties: dict[float, Dwells] = {}
        """By the time of their slots. Zones go by their first sensors."""
        self._owed_s = 0.0

    def agenda(self, situation: Situation, visits: Visits, effort: float) -> Agenda | None:
        """None where a schedule does not suit, or somebody would be late."""
        if not _suits(situation, visits):
            return None
        distances_m = visits.limits.distances_m(visits.aims)
        sorties = self._recalled(situation, visits)
        slots = Slots(visits, [_overhead(visits, distances_m, sortie) for sortie in sorties.values() if sortie])
        if not slots.suits or (visits.is_vague & (visits.due_s < _NEAR * slots.ahead_s)).any():
            return None
        leaves_now = not sorties or bool(sorties.get(visits.limits.refilled_s))
        steps = math.ceil(effort * min(_STEPS, _STEPS_A_ZONE * len(visits.zones)) * (1.0 if leaves_now else _GLANCE))
        leave_s, self._owed_s = slots.extended(list(sorties), self._owed_s)
        for _ in range(_MORE_SLOTS + 1):
            problem = _problem(visits, distances_m, slots, leave_s)
            start = [sorties.get(time_s, {}) for time_s in leave_s]
            found = kernel.improved(problem, start, steps, situation.seconds_left(), self._rng)
            sorties = dict(zip(leave_s, found, strict=True))
            self._remember(situation, visits, sorties)
            missed_s = _first_missed_s(visits, [slots.slot(time_s) for time_s in leave_s], found)
            if missed_s > _NEAR * leave_s[-1]:
                return _agenda(situation, visits, slots, sorties)
            if (another_s := slots.another_s(leave_s, missed_s)) is None:
                break
            leave_s = sorted([*leave_s, another_s])
        return None

    def has_left(self) -> None:
        """The agenda's first sortie."""
        self._sorties = dict(list(itertools.dropwhile(lambda slot: not slot[1], self._sorties.items()))[1:])

    def _recalled(self, situation: Situation, visits: Visits) -> dict[float, Dwells]:
        """The slots that can still be used, by their times from now."""
        limits = visits.limits
        place_of = {int(zone.sensors[0]): k for k, zone in enumerate(visits.zones)}
        sorties = {}
        for time_s, sortie in self._sorties.items():
            leave_s = time_s - situation.now_s
            if leave_s >= limits.refilled_s - visits.longest_span_s:
                leave_s = limits.opening_s(leave_s if leave_s > limits.refilled_s + _ROUNDING_S else limits.refilled_s)
                sorties[leave_s] = {place_of[name]: dwell_s for name, dwell_s in sortie.items() if name in place_of}
        return sorties

    def _remember(self, situation: Situation, visits: Visits, sorties: dict[float, Dwells]) -> None:
        self._sorties = {
            situation.now_s + leave_s: {int(visits.zones[k].sensors[0]): dwell_s for k, dwell_s in sortie.items()}
            for leave_s, sortie in sorties.items()
        }


def _suits(situation: Situation, visits: Visits) -> bool:
    left_s = math.inf if situation.end_s is None else situation.end_s - situation.now_s
    return bool(
        kernel.compiled is not None
        and not situation.transmitter.fixed_dwell_s
        and 1 < len(visits.zones) <= MOST_ZONES
        and visits.growth.any()
        and not visits.levels.is_down.any()
        and visits.due_s.min() < left_s
        and visits.longest_span_s <= _LONGEST_SPAN * visits.life_s.min()
    )


def _overhead(visits: Visits, distances_m: Floats, sortie: Dwells) -> tuple[float, float]:
    spec, zones = visits.limits.spec, list(sortie)
    length_m = distances_m[[-1, *zones], [*zones, -1]].sum()
    return (
        length_m * spec.travel_j_m + visits.fixed_j[zones].sum(),
        length_m / spec.speed_m_s + visits.fixed_s[zones].sum(),
    )


def _problem(visits: Visits, distances_m: Floats, slots: Slots, leave_s: list[float]) -> Problem:
    limits = visits.limits
    chances = [_steady(slots.slot(time_s), visits) for time_s in leave_s]
    return Problem(
        needs=visits.needs(),
        slots=chances,
        end_s=chances[-1].by_s + _ROUNDING_S,
        distances_m=distances_m,
        battery_j=limits.battery_j,
        travel_j_m=limits.spec.travel_j_m,
        speed_m_s=limits.spec.speed_m_s,
    )


def _steady(slot: Slot, visits: Visits) -> Slot:
    steady_s = visits.levels.ahead.steady_s
    return Slot(steady_s(slot.usual_s), steady_s(slot.by_s), steady_s(slot.postponed_s), slot.longest_s)


def _first_missed_s(visits: Visits, slots: list[Slot], sorties: list[Dwells]) -> float:
    """The earliest deadline that is missed by more than the margin for doubt allows."""
    reached_s = np.full(len(visits.zones), slots[-1].by_s + _ROUNDING_S)
    for slot, sortie in zip(reversed(slots), reversed(sorties), strict=True):
        reached_s[list(sortie)] = slot.by_s
    return float(visits.due_s[reached_s > visits.overdue_s].min(initial=np.inf))


def _agenda(situation: Situation, visits: Visits, slots: Slots, sorties: dict[float, Dwells]) -> Agenda:
    used = {leave_s: sortie for leave_s, sortie in sorties.items() if sortie}
    # The first sortie fills those that it has room to fill, whatever they turn out to take.
    most_s = visits.most_s.copy()
    for leave_s, sortie in list(used.items())[:1]:
        slot, needs = _steady(slots.slot(leave_s), visits), visits.needs()
        in_time_s = np.maximum(slot.by_s, slot.postponed_s - needs.grace_s)
        filling_s = visits.growth * (slot.usual_s + visits.full_life_s - np.maximum(needs.due_s, in_time_s))
        for k, dwell_s in sortie.items():
            if dwell_s < _FILLS * filling_s[k]:
                most_s[k] = dwell_s
    routes = [Route(np.array(list(sortie)), leave_s) for leave_s, sortie in used.items()]
    return Agenda(
        visits.limited_to(most_s), routes, list(used), [], np.zeros(0, dtype=int), review_s(situation, visits)
    )
