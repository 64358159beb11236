"""Which routes get relaxed: first plain laps, then the best so far with changes, then that plus one more goal."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from wrsn_charger.model.arrays import Bools, Ints
from wrsn_charger.planning.horizon import routes
from wrsn_charger.planning.horizon.relaxation import Relaxed, relax
from wrsn_charger.planning.horizon.task import Task

_FREE_SHARE = 0.3  # of the moves let the annealing choose the goals anew
_RESTART_SHARE = 0.5  # of the other moves begin from a new tour: the direction and start of a route matter
_WITHIN_REACH = 0.012  # of the horizon: exact dwell times and less driving may win back this much


class Explorer:
    def __init__(self, task: Task, rng: np.random.Generator, out_of_time: Callable[[], bool]) -> None:
        self._task, self._rng, self._out_of_time = task, rng, out_of_time
        self._laps, self._wanted = routes.laps_needed(task), task.goal_value > 0
        self._goal_s = 0.7 * task.unit_j / float(task.power_w.max())  # about what one goal takes

    def explore(self, known: Relaxed, tries: int) -> list[Relaxed]:
        """Return the new schedules that are worth settling exactly."""
        task, rng, found = self._task, self._rng, [known]
        if not len(known.schedule.place):
            tour = routes.tour_of(task, self._places(self._wanted), rng)
            found = [relax(task, routes.laps(task, tour, self._laps + 3, rng), task.goal_value, start=0.0)]
        while len(found) <= tries and not self._out_of_time():
            best, reach = self._leaders(found)
            if best.chosen[self._wanted].all() and best.left_s > 0 and len(found) > 3:
                break
            if len(found) < 3 or abs(best.left_s) > 1.5 * self._goal_s or rng.random() < _FREE_SHARE:
                found.append(self._reworked(best, None))
                continue
            # Insist on one goal more than is known to fit, and work the route until it does.
            base, forced = (reach, reach.chosen) if reach and rng.random() < 0.6 else (best, self._one_more(best))
            stops = np.unique(base.schedule.place[base.schedule.dwell_s > 0.002 * task.horizon_s])
            if tries - len(found) >= 3 and len(stops) and rng.random() < _RESTART_SHARE:
                anew = routes.laps(task, routes.tour_of(task, stops, rng), self._laps + int(rng.integers(2, 4)), rng)
                found.append(base := relax(task, anew, task.goal_value, start=0.2, forced=forced))
                for _ in range(2):
                    found.append(base := self._reworked(base, forced))
            found.append(self._reworked(base, forced))
        best, reach = self._leaders(found)
        near = reach is not None and reach is not best and reach.left_s > -_WITHIN_REACH * task.horizon_s
        return [entry for entry in (best, reach if near else None) if entry is not None and entry is not known]

    def _places(self, goals: Bools) -> Ints:
        """The best place for each of these goals."""
        return np.unique(self._task.power_w[np.flatnonzero(goals) % len(self._task.value)].argmax(axis=1))

    def _reworked(self, base: Relaxed, forced: Bools | None) -> Relaxed:
        task, rng = self._task, self._rng
        places = self._places(self._wanted if forced is None else forced)
        if forced is None:
            places = places[rng.random(len(places)) < max(0.7, 40 / len(places))]
        route = routes.untangled(task, base.schedule, rng)
        offers = routes.with_offers(task, route, places, self._laps + int(rng.integers(2, 4)), rng)
        value = task.goal_value * rng.lognormal(0, 0.25, len(task.goal_value))
        return relax(task, offers, value, start=rng.uniform(0.35, 0.65), forced=forced)

    def _leaders(self, found: list[Relaxed]) -> tuple[Relaxed, Relaxed | None]:
        """The best schedule that fits, and the one with more worth that comes nearest to fitting."""
        task = self._task

        def worth(entry: Relaxed) -> float:
            return float(task.goal_value[entry.chosen].sum())

        def fitting(entry: Relaxed) -> tuple[float, float]:
            return worth(entry) + task.value.min() * min(np.floor(entry.left_s / self._goal_s), 0), entry.left_s

        best = max(found, key=fitting)
        above = [entry for entry in found if worth(entry) > worth(best) or (entry is best and best.left_s < 0)]
        return best, max(above, key=lambda entry: entry.left_s, default=None)

    def _one_more(self, relaxed: Relaxed) -> Bools:
        chosen, others = relaxed.chosen.copy(), np.flatnonzero(~relaxed.chosen & self._wanted)
        if len(others) and (relaxed.left_s >= 0 or not chosen.any()):
            cost = -relaxed.slack[others] / self._task.goal_value[others] * self._rng.lognormal(0, 0.1, len(others))
            chosen[others[cost.argmin()]] = True
        return chosen
