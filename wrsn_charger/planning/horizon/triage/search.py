"""The anytime search for one charger's schedule: relax many routes, then settle the best exactly."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from wrsn_charger.model.arrays import Bools, Floats
from wrsn_charger.planning.horizon.triage import shuttle
from wrsn_charger.planning.horizon.triage.dwell import best_dwells, fits
from wrsn_charger.planning.horizon.triage.exploration import Explorer
from wrsn_charger.planning.horizon.triage.relaxation import Relaxed
from wrsn_charger.planning.horizon.triage.task import DEPOT, START, STAY, Schedule, Task

_NEARLY = 0.05  # of a typical shortfall: a goal this close may be met by better dwell times
_SLIPPED = 0.2  # the same in a fleet, where the others' new plans move a goal further
_COMFORTABLE = 0.9  # of the comfort level: a plan that keeps everyone above this is left alone
_INTACT = 0.9  # of a goal's margin
_MOST_DEFICIT = 0.02  # of a typical shortfall: what leaving out idle visits may still win back
_WORTH_SOLVING = 5e-4  # of the horizon: the driving that leaving out idle visits must save
_IDLE_S = 1e-6  # the solver's zero
_SIGMAS_IN_MARGIN = 3  # a goal with its firm margin counts as all but certain
# Tie-breaks, as shares of the least valuable sensor.
_MARGIN_WORTH = 0.1  # for a typical shortfall more of the least margin
_DOUBT_COST = 0.5  # for keeping none of the margins; below 1, so that no sensor is given up for them
_DRIVING_COST = 0.01  # for driving all the time
_PIECES = 6  # a dwell may be interrupted this often for each battery that it takes
_MOST_PIECES = 3000  # the search for refills is quadratic in them
_FILL = 0.99  # of the battery; leaves the dwell times some room to move
_REFILL_COST_S = 1e-6  # of two ways with equal detours, the one with fewer refills wins


@dataclass(frozen=True)
class Outcome:
    """A schedule with its refills, judged exactly."""

    schedule: Schedule
    slack_j: Floats
    worth: float

    def meets(self, goals: Bools) -> bool:
        return bool((self.slack_j[goals] >= 0).all())


class Search:
    """Keeps the best outcome so far, so that it can stop at any time."""

    def __init__(self, task: Task, rng: np.random.Generator, out_of_time: Callable[[], bool]) -> None:
        self._task = task
        self._rng = rng
        self._out_of_time = out_of_time

    def draft(self) -> Schedule:
        """Plain laps, with dwells that are only about right. It takes a fifth of the time of the least `run`."""
        task = self._task
        if not len(task.value):
            return STAY
        laps = Explorer(task, self._rng, self._out_of_time).plain_laps()
        return self._within_horizon(with_refills(task, laps.schedule))

    def run(self, previous: Schedule, tries: int) -> Schedule:
        """Return the best schedule found in about `tries` relaxations. `previous` competes too."""
        task = self._task
        if not len(task.value):
            return STAY
        wanted = task.goal_value > 0
        best = self._judge(STAY)
        if (previous.place != DEPOT).any():
            best = _better(best, self._carried_on(previous))
            if (best.slack_j[wanted] >= _COMFORTABLE * task.comfort_j).all():
                return best.schedule
        known = Relaxed(
            schedule=best.schedule.only(best.schedule.place != DEPOT),
            chosen=(best.slack_j >= 0) & wanted,
            left_s=0.0,
            slack=best.slack_j / task.unit_j,
        )
        for relaxed in Explorer(task, self._rng, self._out_of_time).explore(known, tries):
            if best.schedule is not STAY and self._out_of_time():
                break
            outcome = self._trimmed(with_refills(task, relaxed.schedule), relaxed.chosen)
            if outcome is None:
                continue
            best = _better(best, outcome)
            worth_after_a_loss = task.goal_value[relaxed.chosen].sum() - task.value.min()
            if not outcome.meets(relaxed.chosen) and worth_after_a_loss > best.worth:
                best = _better(best, self._settled(outcome.schedule, relaxed.chosen))
        if not best.meets(wanted) and len(task.value) <= shuttle.MOST_SENSORS and task.aims and not self._out_of_time():
            best = self._against_a_shuttle(best)
        return best.schedule

    def _carried_on(self, previous: Schedule) -> Outcome | None:
        """New dwell times are worth their cost only if the old ones have lost a margin."""
        task = self._task
        outcome = self._judge(previous)
        within = _NEARLY if task.outside_j is None else _SLIPPED
        close = (outcome.slack_j > -within * task.unit_j) & (task.goal_value > 0)
        is_intact = (outcome.slack_j[close] >= _INTACT * task.goal_margin_j[close]).all()
        if is_intact and fits(task, previous):
            return outcome
        return self._settled(previous, close)

    def _against_a_shuttle(self, best: Outcome) -> Outcome:
        task = self._task
        schedule, kept = shuttle.shuttle(task)
        if task.value[kept].sum() <= task.value[best.slack_j[: len(kept)] >= 0].sum():
            return best
        chosen = np.tile(kept, 2) & (task.goal_value > 0)
        return _better(_better(best, self._judge(schedule)), self._trimmed(schedule, chosen))

    def _trimmed(self, schedule: Schedule, chosen: Bools) -> Outcome | None:
        """Solve for the widest margin, even a negative one, and again while idle visits can be left out."""
        task = self._task
        best: Outcome | None = None
        schedule = self._within_horizon(schedule)
        while len(schedule.place):
            solved = best_dwells(task, schedule, chosen, task.goal_value, least_margin_j=-_MOST_DEFICIT * task.unit_j)
            if solved is None:
                break
            outcome = self._judge(solved)
            best = _better(best, outcome) if best is not None and best.meets(chosen) else outcome
            schedule = solved.only((solved.dwell_s > _IDLE_S) | (solved.place == DEPOT))
            saved_s = task.legs_s(solved.place).sum() - task.legs_s(schedule.place).sum()
            if saved_s < _WORTH_SOLVING * task.horizon_s or self._out_of_time():
                break
        return best

    def _settled(self, schedule: Schedule, chosen: Bools) -> Outcome | None:
        """Let go of chosen goals until the rest are met exactly."""
        task = self._task
        best: Outcome | None = None
        chosen = chosen.copy()
        schedule = self._within_horizon(schedule)
        slack_j = task.levels(schedule).slack_j
        while len(schedule.place):
            # The further a goal is from being met, the cheaper it is to miss: that gathers the shortfall on few.
            shortfall = np.clip(-slack_j / task.unit_j, 0, 1)
            cost = task.goal_value / (1 + shortfall / _NEARLY)
            solved = best_dwells(task, schedule, chosen, cost, least_margin_j=0.0)
            if solved is None:
                break
            outcome = self._judge(solved)
            best = outcome if best is None else _better(best, outcome)
            schedule = solved
            slack_j = outcome.slack_j
            missed = np.flatnonzero(chosen & (slack_j < 0))
            if not len(missed) or self._out_of_time():
                break
            # One goal goes, and one more for each typical shortfall that is missing in all.
            count = int(1 - slack_j[missed].sum() / task.unit_j)
            worst_first = missed[np.argsort(slack_j[missed] / task.goal_value[missed])]
            chosen[worst_first[:count]] = False
        return best

    def _within_horizon(self, schedule: Schedule) -> Schedule:
        return schedule.only(np.cumsum(self._task.legs_s(schedule.place)) < self._task.horizon_s)

    def _judge(self, schedule: Schedule) -> Outcome:
        """Worth is the expected value of the goals met; margin, and then less driving, break ties."""
        task = self._task
        slack_j = task.levels(schedule).slack_j
        met = (slack_j >= 0) & (task.goal_value > 0)
        margin = slack_j[met].min(initial=task.comfort_j) / task.unit_j if met.any() else 0.0
        driving = task.legs_s(schedule.place).sum() / task.horizon_s
        chance = ndtr(_SIGMAS_IN_MARGIN * slack_j / task.goal_firm_j)
        lacking_j = np.maximum(task.goal_margin_j - np.maximum(slack_j, task.goal_firm_j), 0.0)
        doubt = (met * lacking_j / task.goal_margin_j).mean()
        tie_break = task.value.min() * (_MARGIN_WORTH * margin - _DOUBT_COST * doubt - _DRIVING_COST * driving)
        return Outcome(schedule, slack_j, float(task.goal_value @ chance + tie_break))


def _better(best: Outcome, rival: Outcome | None) -> Outcome:
    return rival if rival is not None and rival.worth > best.worth else best


def with_refills(task: Task, schedule: Schedule) -> Schedule:
    state = task.charger
    pieces = _in_pieces(task, schedule)
    refills = _cheapest_refills(task, pieces)
    if state.at_m == state.spec.depot_m and state.battery_j >= state.full_j:
        refills.append(0)  # a place to wait while the sensors are too full to take anything
    return Schedule(np.insert(pieces.place, refills, DEPOT), np.insert(pieces.dwell_s, refills, 0.0)).merged()


def _in_pieces(task: Task, schedule: Schedule) -> Schedule:
    """Split long dwells, so that a refill can come in the middle of one."""
    state = task.charger
    used_j = schedule.dwell_s * task.draw_w[schedule.place]
    trip_j = state.spec.draw.driving_w * (task.travel_s[DEPOT, schedule.place] + task.travel_s[schedule.place, DEPOT])
    piece_j = (state.usable_j - trip_j) / _PIECES
    pieces = np.clip(np.ceil(used_j / piece_j), 1, _MOST_PIECES).astype(int)
    place = np.repeat(schedule.place, pieces)
    dwell_s = np.repeat(schedule.dwell_s / pieces, pieces)
    return Schedule(place[:_MOST_PIECES], dwell_s[:_MOST_PIECES])


def _cheapest_refills(task: Task, schedule: Schedule) -> list[int]:
    """The gaps at which to refill, by dynamic programming. Gap g is the moment before visit g."""
    state = task.charger
    driving_w = state.spec.draw.driving_w
    legs_s = task.legs_s(schedule.place)
    out_s = task.travel_s[DEPOT, schedule.place]
    back_s = np.append(task.travel_s[START, DEPOT], task.travel_s[schedule.place, DEPOT])
    spent_j = np.append(0.0, np.cumsum(legs_s * driving_w + schedule.dwell_s * task.draw_w[schedule.place]))
    # A round from gap f to gap g takes finish_j[g] - begin_j[f].
    finish_j = spent_j + back_s * driving_w
    begin_j = spent_j[:-1] + (legs_s - out_s) * driving_w
    detour_s = np.append(back_s[:-1] + out_s - legs_s + _REFILL_COST_S, 0.0)
    on_board_j = state.battery_j - state.spec.reserve_j

    cost_s = np.zeros(len(spent_j))
    refill_before = np.full(len(spent_j), -1)
    for gap in range(1, len(spent_j)):
        if finish_j[gap] <= on_board_j * _FILL:
            continue
        lasts = finish_j[gap] - begin_j[:gap] <= state.usable_j * _FILL
        options_s = np.where(lasts, cost_s[:gap] + detour_s[:gap], np.inf)
        best = options_s.argmin() if lasts.any() else gap - 1
        refill_before[gap] = best
        cost_s[gap] = cost_s[best] + detour_s[best]

    refills = []
    gap = refill_before[-1]
    while gap >= 0:
        refills.append(gap)
        gap = refill_before[gap]
    return refills
