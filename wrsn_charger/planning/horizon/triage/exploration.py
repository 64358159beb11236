"""Which routes get relaxed: first plain laps, then the best so far with changes, then that plus one more goal."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from wrsn_charger.model.arrays import Bools, Ints
from wrsn_charger.planning.horizon.triage import routes
from wrsn_charger.planning.horizon.triage.relaxation import Relaxed, relax
from wrsn_charger.planning.horizon.triage.stage import Terms
from wrsn_charger.planning.horizon.triage.task import Task

_GOAL_SIZE = 0.7  # of a typical shortfall: the goals that are still open are the cheaper ones
_FREE_FIRST = 3  # schedules with freely chosen goals, before any goal is insisted on or the search ends
_BALANCED_WITHIN = 1.5  # goals' worth of time; with more left over or lacking, the goals are chosen anew
_FREE_SHARE = 0.3  # of the moves let the annealing choose the goals anew
_PERSIST_SHARE = 0.6  # of the other moves work on the richer schedule that does not yet fit
_RESTART_SHARE = 0.5  # of them begin from a new tour: the direction and start of a route matter
_RESTART_REWORKS = 2  # a new tour needs these before it can compete
_RESTART_PROGRESS = 0.2  # its goals are fixed, so it skips the most blurred stages
_REWORK_PROGRESS = (0.35, 0.65)  # blurred enough to take up offers, sharp enough to keep the route
_WORTH_TOURING = 0.002  # of the horizon: a new tour leaves out shorter visits
_FIRST_EXTRA_LAPS = 3  # spare laps cost little, since unused visits fade
_EXTRA_LAPS = (2, 4)  # from, and below
_OFFERED_SHARE = 0.7  # of the places get offers in a free move, so that moves differ
_LEAST_OFFERED = 40  # small tasks offer all their places
_VALUE_JITTER = 0.25  # log-normal spread; breaks ties between equal sensors in a new way each time
_COST_JITTER = 0.1  # the same for the choice of one more goal
_WITHIN_REACH = 0.012  # of the horizon: exact dwell times and less driving may win back this much


class Explorer:
    """A randomised local search over routes, which judges each by its relaxation."""

    def __init__(self, task: Task, rng: np.random.Generator, out_of_time: Callable[[], bool]) -> None:
        self._task = task
        self._terms = Terms(task)
        self._rng = rng
        self._out_of_time = out_of_time
        self._laps = routes.laps_needed(task)
        self._wanted = task.goal_value > 0
        self._goal_s = _GOAL_SIZE * task.unit_j / float(task.power_w.max())
        """About the time that one goal takes."""

    def explore(self, known: Relaxed, tries: int) -> list[Relaxed]:
        """Return the new schedules that are worth settling exactly."""
        found = [known if len(known.schedule.place) else self.plain_laps()]
        while len(found) <= tries and not self._out_of_time():
            best, richer = self._leaders(found)
            meets_all = best.chosen[self._wanted].all() and best.left_s > 0
            if meets_all and len(found) > _FREE_FIRST:
                break
            unbalanced = abs(best.left_s) > _BALANCED_WITHIN * self._goal_s
            if len(found) < _FREE_FIRST or unbalanced or self._rng.random() < _FREE_SHARE:
                found.append(self._reworked(best, None))
            else:
                found += self._insisting(best, richer, tries - len(found))
        best, richer = self._leaders(found)
        promising = [best]
        if richer is not None and richer is not best and richer.left_s > -_WITHIN_REACH * self._task.horizon_s:
            promising.append(richer)
        return [entry for entry in promising if entry is not known]

    def plain_laps(self) -> Relaxed:
        task = self._task
        tour = routes.tour_of(task, self._places(self._wanted), self._rng)
        laps = routes.laps(task, tour, self._laps + _FIRST_EXTRA_LAPS, self._rng)
        return relax(self._terms, laps, task.goal_value, start=0.0)

    def _insisting(self, best: Relaxed, richer: Relaxed | None, tries_left: int) -> list[Relaxed]:
        """Insist on one goal more than is known to fit, and work the route until it does."""
        task, rng = self._task, self._rng
        if richer is not None and rng.random() < _PERSIST_SHARE:
            base, forced = richer, richer.chosen
        else:
            base, forced = best, self._one_more(best)
        toured = np.unique(base.schedule.place[base.schedule.dwell_s > _WORTH_TOURING * task.horizon_s])
        if not (tries_left > _RESTART_REWORKS and len(toured) and rng.random() < _RESTART_SHARE):
            return [self._reworked(base, forced)]
        tour = routes.tour_of(task, toured, rng)
        laps = routes.laps(task, tour, self._some_laps(), rng)
        found = [relax(self._terms, laps, task.goal_value, start=_RESTART_PROGRESS, forced=forced)]
        for _ in range(_RESTART_REWORKS + 1):
            found.append(self._reworked(found[-1], forced))
        return found

    def _some_laps(self) -> int:
        return self._laps + int(self._rng.integers(*_EXTRA_LAPS))

    def _places(self, goals: Bools) -> Ints:
        """The best place for each of these goals."""
        sensors = self._task.sensors_of(np.flatnonzero(goals))
        return np.unique(self._task.power_w[sensors].argmax(axis=1))

    def _reworked(self, base: Relaxed, forced: Bools | None) -> Relaxed:
        task, rng = self._task, self._rng
        places = self._places(self._wanted if forced is None else forced)
        if forced is None:
            share = max(_OFFERED_SHARE, _LEAST_OFFERED / len(places))
            places = places[rng.random(len(places)) < share]
        route = routes.untangled(task, base.schedule, rng)
        offers = routes.with_offers(task, route, places, self._some_laps(), rng)
        value = task.goal_value * rng.lognormal(0, _VALUE_JITTER, len(task.goal_value))
        return relax(self._terms, offers, value, start=rng.uniform(*_REWORK_PROGRESS), forced=forced)

    def _leaders(self, found: list[Relaxed]) -> tuple[Relaxed, Relaxed | None]:
        """The best schedule that fits, and the one with more worth that comes nearest to fitting."""
        task = self._task

        def worth(entry: Relaxed) -> float:
            return float(task.goal_value[entry.chosen].sum())

        def worth_that_fits(entry: Relaxed) -> tuple[float, float]:
            goals_too_many = -min(np.floor(entry.left_s / self._goal_s), 0)
            return worth(entry) - task.value.min() * goals_too_many, entry.left_s

        best = max(found, key=worth_that_fits)
        richer = [entry for entry in found if worth(entry) > worth(best) or (entry is best and best.left_s < 0)]
        return best, max(richer, key=lambda entry: entry.left_s, default=None)

    def _one_more(self, relaxed: Relaxed) -> Bools:
        """Its goals and the cheapest other one, unless they do not fit as it is."""
        chosen = relaxed.chosen.copy()
        others = np.flatnonzero(~chosen & self._wanted)
        if len(others) and (relaxed.left_s >= 0 or not chosen.any()):
            jitter = self._rng.lognormal(0, _COST_JITTER, len(others))
            cost = -relaxed.slack[others] / self._task.goal_value[others] * jitter
            chosen[others[cost.argmin()]] = True
        return chosen
