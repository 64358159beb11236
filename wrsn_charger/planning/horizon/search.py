"""The anytime search for one charger's schedule: relax many routes, then settle the best exactly."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from wrsn_charger.model.arrays import Bools, Floats
from wrsn_charger.planning.horizon.dwell import best_dwells
from wrsn_charger.planning.horizon.exploration import Explorer
from wrsn_charger.planning.horizon.relaxation import Relaxed
from wrsn_charger.planning.horizon.rounds import with_refills
from wrsn_charger.planning.horizon.task import DEPOT, STAY, Levels, Schedule, Task

_NEARLY = 0.05  # of a typical shortfall: a goal this close may be met by better dwell times
_WORTH_SOLVING = 5e-4  # of the horizon: the driving that leaving out idle visits must save


@dataclass(frozen=True)
class Outcome:
    schedule: Schedule
    slack_j: Floats
    worth: float


class Search:
    def __init__(self, task: Task, rng: np.random.Generator, out_of_time: Callable[[], bool]) -> None:
        self._task, self._rng, self._out_of_time = task, rng, out_of_time

    def run(self, previous: Schedule, tries: int) -> Schedule:
        """Return the best schedule found in about `tries` relaxations. `previous` competes too."""
        task = self._task
        if not len(task.value):
            return STAY
        best, wanted = self._judge(STAY), task.goal_value > 0
        if (previous.place != DEPOT).any():
            close = self._judge(previous).slack_j > -_NEARLY * task.unit_j
            best = max(best, self._settled(previous, close & wanted) or best, key=_worth)
            if (best.slack_j[wanted] >= 0.9 * task.comfort_j).all():
                return best.schedule
        met = (best.slack_j >= 0) & wanted
        known = Relaxed(best.schedule.only(best.schedule.place != DEPOT), met, 0.0, best.slack_j / task.unit_j)
        for relaxed in Explorer(task, self._rng, self._out_of_time).explore(known, tries):
            if best.schedule is not STAY and self._out_of_time():
                break
            if (outcome := self._trimmed(with_refills(task, relaxed.schedule), relaxed.chosen)) is None:
                continue
            best = max(best, outcome, key=_worth)
            after_a_loss = task.goal_value[relaxed.chosen].sum() - task.value.min()
            if (outcome.slack_j[relaxed.chosen] < 0).any() and after_a_loss > best.worth:
                best = max(best, self._settled(outcome.schedule, relaxed.chosen) or best, key=_worth)
        return best.schedule

    def _trimmed(self, schedule: Schedule, chosen: Bools) -> Outcome | None:
        """Solve for the widest margin, even a negative one, and again while idle visits can be left out."""
        task, best = self._task, None
        schedule = self._within_horizon(schedule)
        while len(schedule.place):
            solved = best_dwells(task, schedule, chosen, task.goal_value, least_margin_j=-0.02 * task.unit_j)
            if solved is None:
                break
            outcome, schedule = self._judge(solved), _without_idle_visits(solved)
            feasible = best is not None and (best.slack_j[chosen] >= 0).all()
            best = max(best, outcome, key=_worth) if best and feasible else outcome
            saved_s = task.legs_s(solved.place).sum() - task.legs_s(schedule.place).sum()
            if saved_s < _WORTH_SOLVING * task.horizon_s or self._out_of_time():
                break
        return best

    def _settled(self, schedule: Schedule, chosen: Bools) -> Outcome | None:
        """Let go of chosen goals until the rest are met exactly."""
        task, best, chosen = self._task, None, chosen.copy()
        schedule = self._within_horizon(schedule)
        slack_j = Levels(task, schedule).slack_j
        while len(schedule.place):
            # The further a goal is from being met, the cheaper it is to miss: that gathers the shortfall on few.
            cost = task.goal_value / (1 + np.clip(-slack_j / task.unit_j, 0, 1) / _NEARLY)
            if (solved := best_dwells(task, schedule, chosen, cost, least_margin_j=0.0)) is None:
                break
            outcome, schedule = self._judge(solved), solved
            best, slack_j = max(best or outcome, outcome, key=_worth), outcome.slack_j
            missed = np.flatnonzero(chosen & (slack_j < 0))
            if not len(missed) or self._out_of_time():
                break
            count = int(1 - slack_j[missed].sum() / task.unit_j)
            chosen[missed[np.argsort(slack_j[missed] / task.goal_value[missed])][:count]] = False
        return best

    def _within_horizon(self, schedule: Schedule) -> Schedule:
        return schedule.only(np.cumsum(self._task.legs_s(schedule.place)) < self._task.horizon_s)

    def _judge(self, schedule: Schedule) -> Outcome:
        """Worth is the expected value of the goals met; margin, and then less driving, break ties."""
        task, slack_j = self._task, Levels(self._task, schedule).slack_j
        met = (slack_j >= 0) & (task.goal_value > 0)
        margin = slack_j[met].min(initial=task.comfort_j) / task.unit_j if met.any() else 0.0
        driving = task.legs_s(schedule.place).sum() / task.horizon_s
        chance = ndtr(3 * slack_j / np.tile(task.margin_j, 2))
        worth = task.goal_value @ chance + task.value.min() * (0.1 * margin - 0.01 * driving)
        return Outcome(schedule, slack_j, float(worth))


def _worth(outcome: Outcome) -> float:
    return outcome.worth


def _without_idle_visits(schedule: Schedule) -> Schedule:
    return schedule.only((schedule.dwell_s > 1e-6) | (schedule.place == DEPOT))
