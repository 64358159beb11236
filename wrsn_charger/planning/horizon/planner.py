"""The `horizon` planner: plans all chargers over a long look-ahead, and again from time to time."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Sequence

import numpy as np

from wrsn_charger.model.arrays import Floats, Ints, distances_m
from wrsn_charger.model.plan import Stop
from wrsn_charger.model.timeline import Visit, timeline
from wrsn_charger.planning.base import FleetPlanner, Situation
from wrsn_charger.planning.horizon import fleet
from wrsn_charger.planning.horizon.framing import build_task, to_schedule, to_stops
from wrsn_charger.planning.horizon.outlook import Outlook
from wrsn_charger.planning.horizon.relaxation import refill_tax
from wrsn_charger.planning.horizon.search import Search
from wrsn_charger.planning.horizon.sustain import sustainable
from wrsn_charger.planning.horizon.task import START, Levels, Schedule, Task
from wrsn_charger.settings import Settings

MOST_SENSORS = 300  # in one charger's task; it could not save more, unless they crowd round the same stops
_FIRST_TRIES, _LATER_TRIES = 16, 6
_ADOPTIONS = 15
_SUSTAINED_WORTH, _FINAL_WORTH = 1.3, 0.3
_DWELLING = 0.95  # the share of a steady tour that is not spent driving


class Horizon(FleetPlanner):
    rate_tolerance = math.inf  # it carries the doubt as a margin, and every minute counts

    def __init__(self, settings: Settings, rng: np.random.Generator) -> None:
        super().__init__(settings, rng)
        self._review_s, self._began_s = -math.inf, math.inf
        self._outlook: Outlook | None = None
        self._visits: dict[str, list[Visit]] = {}
        self._owner: Ints = np.zeros(0, dtype=int)
        self._sustained: set[int] = set()

    def wants_review(self, situation: Situation) -> bool:
        return situation.now_s >= self._review_s

    def plan_fleet(self, situations: Sequence[Situation]) -> Sequence[Sequence[Stop]]:
        first = situations[0]
        if not len(first.sensors):
            self._review_s = math.inf
            return [[] for _ in situations]
        outlook = self._outlook = Outlook(first, self._outlook)
        names = [situation.charger.spec.name for situation in situations]
        load_s = np.zeros(len(first.network))
        load_s[first.sensors] = fleet.loads_s(first, outlook)
        regroup = list(self._visits) != names or len(self._owner) != len(load_s) or self._owner[first.sensors].min() < 0
        if regroup:
            self._owner = fleet.owners(situations, outlook, load_s[first.sensors])
        if list(self._visits) != names:
            self._visits = {}
        tries = (_LATER_TRIES if self._visits and not outlook.is_new else _FIRST_TRIES) * self.settings.effort
        plans = [_remainder(self._visits.get(name, []), first.now_s) for name in names]
        if len(situations) == 1:
            plans[0] = self._improve(first, outlook, first.sensors, load_s, None, plans[0], tries)[0]
        else:
            self._improve_in_turn(situations, outlook, load_s, plans, tries)
        plans = [stops or [s.home(outlook.horizon_s)] for stops, s in zip(plans, situations, strict=True)]
        self._began_s, self._review_s = min(self._began_s, first.now_s), first.now_s + outlook.review_s
        if outlook.sees_end:
            # Early reviews add search time while the sensors that are given up can still be taken back.
            self._review_s = min(self._review_s, 2 * first.now_s - self._began_s + 0.02 * outlook.horizon_s)
        self._visits = {
            name: timeline(stops, s.charger, s.now_s, s.radio, s.site)
            for name, stops, s in zip(names, plans, situations, strict=True)
        }
        return plans

    def _improve_in_turn(
        self, situations: Sequence[Situation], outlook: Outlook, load_s: Floats, plans: list[list[Stop]], tries: float
    ) -> None:
        """Each charger replans on what the others' plans give, and may adopt sensors that they give up."""
        alive, xy_m = situations[0].sensors, situations[0].network.xy_m
        spill = fleet.SpillOver(situations, outlook.horizon_s)
        for k, stops in enumerate(plans):
            spill.book(k, stops)
        lost = np.zeros(len(xy_m), dtype=bool)
        # The last turn only adjusts dwell times, so that the plans fit one another.
        for share in (0.25, 0.5, 0.0):
            for k, situation in enumerate(situations):
                own = alive[self._owner[alive] == k]
                strays = alive[lost[alive] & (self._owner[alive] != k)] if share else alive[:0]
                gaps_m = distances_m(xy_m[strays], xy_m[own]).min(axis=1, initial=np.inf)
                sensors = np.concatenate([own, strays[np.argsort(gaps_m, kind="stable")[:_ADOPTIONS]]])
                if not len(sensors) or (plans[k] and situation.seconds_left() <= 0):
                    continue
                spill.withdraw(k)
                outside_j = spill.received_j(sensors)
                plans[k], saved = self._improve(situation, outlook, sensors, load_s, outside_j, plans[k], tries * share)
                spill.book(k, plans[k])
                lost[own] = True
                lost[saved], self._owner[saved] = False, k

    def _improve(
        self,
        situation: Situation,
        outlook: Outlook,
        sensors: Ints,
        load_s: Floats,
        outside_j: Floats | None,
        previous: list[Stop],
        tries: float,
    ) -> tuple[list[Stop], Ints]:
        """Return one charger's best stops for `sensors`, and those of them that then live until the horizon."""
        picked: Ints = np.arange(len(sensors))
        if len(sensors) > MOST_SENSORS:
            cost_s = np.where(load_s > 0, load_s / outlook.value, np.inf)[sensors]
            picked = np.sort(np.argsort(cost_s, kind="stable")[:MOST_SENSORS])
        task = build_task(situation, outlook, sensors[picked], None if outside_j is None else outside_j[picked])
        if not outlook.sees_end:
            task = self._with_sustained(task, outlook, sensors[picked], revise=tries > 0)
        needy = task.needing_help()
        search = Search(needy, self.rng, lambda: situation.seconds_left() <= 0)
        schedule = search.run(to_schedule(task, previous), math.ceil(tries))
        return to_stops(task, schedule), sensors[picked][Levels(task, schedule).slack_j[: len(picked)] >= 0]

    def _with_sustained(self, task: Task, outlook: Outlook, sensors: Ints, revise: bool) -> Task:
        """Give the set that can be kept for good a final level, and more worth than those only delayed."""
        kept = np.isin(sensors, list(self._sustained))
        if revise and task.candidates:
            everywhere = Schedule(np.arange(task.candidates), np.ones(task.candidates))
            power_w = (task.power_w / refill_tax(task, everywhere))[:, :START] * _DWELLING
            need_w = outlook.steady_need_w()[sensors]
            if task.outside_j is not None:
                need_w = need_w - task.outside_j[:, -1] / task.horizon_s
            kept = sustainable(power_w, need_w, task.value, kept, self.rng, tries=2 if kept.any() else 8)
            self._sustained = self._sustained.difference(sensors.tolist()).union(sensors[kept].tolist())
        return dataclasses.replace(
            task,
            value=task.value * np.where(kept, _SUSTAINED_WORTH, 1.0),
            final_j=outlook.final_j()[sensors] * kept,
            final_value=task.value * kept * _FINAL_WORTH,
        )


def _remainder(visits: Sequence[Visit], now_s: float) -> list[Stop]:
    return [
        dataclasses.replace(visit.stop, dwell_s=min(visit.stop.dwell_s, visit.leave_s - now_s))
        for visit in visits
        if visit.leave_s > now_s
    ]
