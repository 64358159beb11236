"""Groups the coming visits into sorties."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from wrsn_charger.model.arrays import Bools, Floats, Ints
from wrsn_charger.planning.base import Situation
from wrsn_charger.planning.horizon.upkeep.sorties import SortieSearch
from wrsn_charger.planning.horizon.upkeep.timing import Route, departures_s, too_late
from wrsn_charger.planning.horizon.upkeep.visits import Visits

MOST_ZONES = 300
"""That one search considers: the soonest due. A few sorties hold no more."""
_STEPS = 250  # of the search, at effort 1
_STEPS_AN_ERRAND = 5  # but a handful of errands need fewer
_VAGUE_PERIODS = 4  # of reports; a deadline further off than this waits until its rate is known better
_REVIEW_LIVES = 0.25  # the longest wait without a fresh look


@dataclass(frozen=True)
class Agenda:
    """The coming sorties. Times count from now."""

    visits: Visits
    routes: list[Route]
    leave_s: list[float]
    too_late: list[int]
    offered: Ints
    """The zones that may get what the first sortie leaves of the battery."""
    review_s: float
    """The latest time for a fresh look."""

    @property
    def leaves_now(self) -> bool:
        return bool(self.routes) and self.leave_s[0] <= self.visits.limits.refilled_s

    @property
    def names(self) -> list[list[int]]:
        """The routes, with each zone by its first sensor, which outlasts this agenda."""
        return [[int(self.visits.zones[k].sensors[0]) for k in route.zones.tolist()] for route in self.routes]


def agenda(
    situation: Situation, visits: Visits, earlier: list[list[int]], effort: float, rng: np.random.Generator
) -> Agenda:
    """The search starts from `earlier`, the `names` of an earlier agenda."""
    limits = visits.limits
    errands = visits.errands()
    due_s = errands[:, 0]
    left_s = math.inf if situation.end_s is None else situation.end_s - situation.now_s
    offered = np.flatnonzero(~_can_wait(situation, visits))
    # A known end spares a sortie that nobody needs before it, but those that do leave take along as many as ever.
    if not (visits.due_s[offered] < left_s).any():
        return Agenda(visits, [], [], [], offered, review_s(situation, visits))
    offered = offered[np.argsort(due_s[offered], kind="stable")[:MOST_ZONES]]
    # Nobody may fall due unforeseen while a sortie is out, or its battery is being refilled.
    away_s = min(limits.longest_s, limits.battery_j / visits.draw_w.min()) + limits.spec.refill_s(limits.battery_j)
    window_s = max(visits.window_s, away_s + float(visits.trips.out_m.max()) / limits.spec.speed_m_s)
    required = due_s[offered] <= due_s[offered[0]] + window_s
    found = _grouped(situation, visits, errands, offered, required, earlier, effort, rng)
    # After a closure, more are overdue than a shift holds. Those that cannot wait for the next then go first.
    is_urgent = required & (visits.danger_s[offered] <= limits.next_shift_s + limits.longest_s)
    if found.too_late and 0 < is_urgent.sum() < required.sum():
        rival = _grouped(situation, visits, errands, offered, is_urgent, [], effort, rng)
        return min(found, rival, key=lambda own: np.isin(own.too_late, offered[is_urgent]).sum())
    return found


def _grouped(
    situation: Situation,
    visits: Visits,
    errands: Floats,
    offered: Ints,
    required: Bools,
    earlier: list[list[int]],
    effort: float,
    rng: np.random.Generator,
) -> Agenda:
    limits = visits.limits
    work = limits.workload(errands[offered], required.tolist(), limits.distances_m([visits.aims[k] for k in offered]))
    place_of = {int(visits.zones[k].sensors[0]): place for place, k in enumerate(offered.tolist())}
    known = [[place_of[name] for name in route if name in place_of] for route in earlier]
    steps = math.ceil(effort * min(_STEPS, _STEPS_AN_ERRAND * (len(offered) - 1)))
    sorties = SortieSearch(work, rng).run(known, steps, lambda: situation.seconds_left() <= 0)
    routes = [Route(offered[list(sortie.stops)], sortie.leave_s) for sortie in sorties]
    # Among those that are overdue, the next chance decides who is at stake.
    is_at_stake = visits.due_s <= limits.longest_s + limits.hours.longest_turn_s
    routes.sort(key=lambda route: (route.fits_until_s, -(visits.worth * is_at_stake)[route.zones].sum()))
    leave_s = departures_s(situation, visits, routes)
    late = too_late(situation, visits, routes, leave_s)
    return Agenda(visits, routes, leave_s, late, offered, review_s(situation, visits))


def review_s(situation: Situation, visits: Visits) -> float:
    """The latest time for a fresh look."""
    vague_s = visits.working_due_s[_can_wait(situation, visits)].min(initial=np.inf)
    return float(max(min(_REVIEW_LIVES * visits.life_s.min(), vague_s / 2), situation.settings.report_period_s))


def _can_wait(situation: Situation, visits: Visits) -> Bools:
    return visits.is_vague & (visits.working_due_s > _VAGUE_PERIODS * situation.settings.report_period_s)
