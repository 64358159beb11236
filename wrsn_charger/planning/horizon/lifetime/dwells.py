"""The dwell times that make a rota last longest: linear programs, each about the result of the one before."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import linprog

from wrsn_charger.model.arrays import Floats, Ints
from wrsn_charger.planning.horizon.lifetime.rota import DEPOT, Problem, Rota, RotaEnergies, Route, tidy

RESERVE_WORTH = 0.01  # of a second of life, for a second that every sensor always has left
_BANK_WORTH = 0.3  # of its price, for energy that is left at the end: a later plan may turn it into life
_MOST_BANKED = 0.1  # of the horizon
_SHORTFALL_COST = 100.0  # seconds of life for each that a sensor lacks; so high that lacking is never a bargain
_DWELL_COST = 1e-5  # a charger that is not needed does not transmit
_MOST_ROUNDS = 8
_FIRST_STEP = 0.5  # of the horizon: how far one round may move a dwell
_SHRINK = 0.6  # a round; chargers that overtake one another make the first steps inexact
_TOLERANCE = 1e-6  # of the horizon
_FROM_START = -1


@dataclass(frozen=True, eq=False)
class Solution:
    """Routes with their best dwell times, and what more energy would be worth."""

    routes: list[Route]
    lifetime_s: float
    score_s: float
    sensor: Ints
    from_s: Floats
    to_s: Floats
    worth: Floats
    """A joule that this sensor gets between these times adds so much to the score."""

    def prices(self, time_s: Floats, sensors: int) -> Floats:
        """Of a joule, for each time (row) and sensor (column)."""
        is_within = (self.from_s <= time_s[:, None]) & (time_s[:, None] <= self.to_s)
        return (is_within * self.worth) @ (self.sensor[:, None] == np.arange(sensors))


def salvaged(problem: Problem, routes: Sequence[Route]) -> Solution | None:
    """`best_dwells` for routes that may be too late for some sensor; hurrying for it would spoil the rest."""
    whole = best_dwells(problem, routes)
    rota = Rota(problem, routes)
    levels = RotaEnergies(rota, rota.dwell_s, problem.horizon_s)
    lifetime_s = levels.lifetime_s()
    if whole is not None and whole.lifetime_s > lifetime_s:
        return whole
    is_in_time = levels.begins_s < lifetime_s
    if is_in_time.all():
        return whole
    counts = np.bincount(rota.charger[is_in_time], minlength=len(routes)).tolist()
    return best_dwells(problem, [tidy(route[:count]) for route, count in zip(routes, counts, strict=True)]) or whole


def best_dwells(problem: Problem, routes: Sequence[Route]) -> Solution | None:
    """None if the batteries or the horizon do not last for these routes."""
    program = _Program(Rota(problem, routes))
    best = None
    step_s = _FIRST_STEP * problem.horizon_s
    for _ in range(_MOST_ROUNDS):
        found = program.solve(step_s)
        if found is None:
            break
        solution, is_exact = found
        if best is None or solution.score_s > best.score_s:
            best = solution
        if is_exact:
            break
        step_s *= _SHRINK
    return best


class _Program:
    """The variables are the dwells, the end, the reserve then, and each sensor's shortfall and surplus, all in seconds.

    A watch is a sensor and two events: from the start, or from being full at the first, it must last to the second.
    Watches are added as they turn out to matter.
    """

    def __init__(self, rota: Rota) -> None:
        self._rota = rota
        self._problem = problem = rota.problem
        self._visits = visits = len(rota.place)
        self._shortfalls = visits + 2 + np.arange(len(problem.spare_j))
        self._banks = self._shortfalls + len(problem.spare_j)
        self._width = self._banks[-1] + 1
        self._bank_worth = _BANK_WORTH * problem.price / problem.joule_s
        before = rota.up_to - np.eye(visits)
        self._before = before
        fixed = np.zeros((len(problem.demand.starts_s), visits))
        self._moves = np.vstack([fixed, before, rota.up_to, np.zeros(visits)])
        """How each event moves with each dwell."""
        self._owner = np.concatenate([np.full(len(fixed), -1), rota.charger, rota.charger, [-1]])
        self._limits = self._fleet_rows()
        self._dwell_s = rota.dwell_s
        self._end_s = problem.horizon_s
        self._levels = RotaEnergies(rota, self._dwell_s, max(self._end_s, rota.ends_s(self._dwell_s).max(initial=0.0)))
        self._end_s = float(self._levels.time_s[-1])
        self._watches: dict[tuple[int, int, int], None] = {}
        self._watch_troughs()

    def solve(self, step_s: float) -> tuple[Solution, bool] | None:
        """Take a step. Also says whether it came out as the program expected."""
        problem, visits = self._problem, self._visits
        sensor, first, second = self._current_watches()
        rows, bounds = self._watch_rows(sensor, first, second)
        cost = np.full(self._width, _DWELL_COST)
        cost[visits : visits + 2] = -1, -RESERVE_WORTH
        cost[self._shortfalls] = _SHORTFALL_COST
        cost[self._banks] = -self._bank_worth
        low_s = np.zeros(self._width)
        high_s = np.full(self._width, np.inf)
        high_s[:visits] = self._dwell_s + np.where(self._rota.place == DEPOT, np.inf, step_s)
        high_s[visits : visits + 2] = problem.horizon_s
        high_s[self._banks] = _MOST_BANKED * problem.horizon_s
        result = linprog(
            cost,
            A_ub=np.vstack([rows, self._limits[0]]),
            b_ub=np.concatenate([bounds, self._limits[1]]),
            bounds=np.column_stack([low_s, high_s]),
            options={"presolve": False},
        )
        if not result.success:
            return None
        self._dwell_s = np.maximum(result.x[:visits], 0.0)
        self._end_s = float(result.x[visits])
        self._levels = levels = RotaEnergies(self._rota, self._dwell_s, self._end_s)
        lacking_s = np.maximum(-levels.surplus_j.min(axis=1), 0.0) * problem.joule_s
        is_exact = bool((lacking_s <= result.x[self._shortfalls] + _TOLERANCE * problem.horizon_s).all())
        self._watch_troughs()
        worth = -result.ineqlin.marginals[: len(sensor)] * problem.joule_s[sensor]
        from_s = np.where(first == _FROM_START, 0.0, levels.time_s[first])
        routes = self._rota.routes(self._dwell_s)
        return Solution(routes, *self._scores_s(), sensor, from_s, levels.time_s[second], worth), is_exact

    def _scores_s(self) -> tuple[float, float]:
        """The lifetime; and the same with what is left then, less what the guards lack."""
        problem, levels = self._problem, self._levels
        lifetime_s = levels.lifetime_s()
        is_before = levels.time_s[levels.order] <= lifetime_s
        lacking_s = np.maximum(-levels.surplus_j[:, is_before].min(axis=1), 0.0) @ problem.joule_s
        left_s = np.maximum(levels.surplus_j[:, -1], 0.0) * problem.joule_s
        share = self._reserve_share(levels.time_s[levels.order])
        lowest_s = np.maximum(levels.surplus_j * problem.joule_s[:, None], 0.0).min(axis=0)
        reserve_s = min(left_s.min(), (lowest_s[share > 0] / share[share > 0]).min(initial=problem.horizon_s))
        banked_s = np.minimum(left_s - reserve_s, _MOST_BANKED * problem.horizon_s) @ self._bank_worth
        return lifetime_s, float(lifetime_s - lacking_s + RESERVE_WORTH * reserve_s + banked_s)

    def _reserve_share(self, time_s: Floats) -> Floats:
        """The reserve is built up over a window, or a sensor that is low now would rule out any."""
        return np.minimum(time_s / self._problem.window_s, 1.0)

    def _watch_troughs(self) -> None:
        """For each sensor: its end, its worst moment, and each low before it gains."""
        levels = self._levels
        surplus_j, order = levels.surplus_j, levels.order
        change_j = np.diff(levels.excess_j, axis=1)
        is_trough = np.zeros(surplus_j.shape, dtype=bool)
        is_trough[:, 1:-1] = (change_j[:, :-1] <= 0) & (change_j[:, 1:] > 0)
        is_trough[:, -1] = True
        is_trough[np.arange(len(surplus_j)), surplus_j.argmin(axis=1)] = True
        highest_j = np.maximum.accumulate(levels.excess_j, axis=1)
        peak = np.maximum.accumulate((levels.excess_j == highest_j) * np.arange(len(order)), axis=1)
        for sensor, trough in zip(*(own.tolist() for own in np.nonzero(is_trough)), strict=True):
            self._watches[sensor, _FROM_START, order[trough]] = None
            if 0 < peak[sensor, trough] < trough:
                self._watches[sensor, order[peak[sensor, trough]], order[trough]] = None

    def _current_watches(self) -> tuple[Ints, Ints, Ints]:
        sensor, first, second = np.array(list(self._watches)).T
        time_s = self._levels.time_s
        is_ordered = (first == _FROM_START) | (time_s[first] <= time_s[second])
        return sensor[is_ordered], first[is_ordered], second[is_ordered]

    def _watch_rows(self, sensor: Ints, first: Ints, second: Ints) -> tuple[Floats, Floats]:
        problem, levels, visits = self._problem, self._levels, self._visits
        is_full = first != _FROM_START
        slope_w = self._slopes_w(sensor, second) - is_full[:, None] * self._slopes_w(sensor, first)
        full_j = problem.room_j[sensor] - levels.gained_j[sensor, first]
        level_j = np.where(is_full, full_j, problem.spare_j[sensor]) + levels.gained_j[sensor, second]
        is_end = second == len(levels.time_s) - 1
        last_w = problem.demand.rate_w[sensor, problem.demand.phase(self._end_s)] * is_end
        surplus_j = level_j - problem.doubt_j[sensor] - problem.guard_j[sensor] * ~is_end
        joule_s = problem.joule_s[sensor]
        rows = np.zeros((len(sensor), self._width))
        rows[:, :visits] = -slope_w * joule_s[:, None]
        rows[:, visits] = last_w * joule_s
        rows[:, visits + 1] = np.where(is_end, 1.0, self._reserve_share(levels.time_s[second]))
        rows[np.arange(len(sensor)), self._shortfalls[sensor]] = -1.0
        rows[np.arange(len(sensor)), self._banks[sensor]] = is_end
        return rows, (surplus_j - slope_w @ self._dwell_s + last_w * self._end_s) * joule_s

    def _slopes_w(self, sensor: Ints, event: Ints) -> Floats:
        """How what each sensor has gained by its event changes with each dwell."""
        levels, demand = self._levels, self._problem.demand
        time_s = levels.time_s[event, None]
        moves = self._moves[event]
        is_own = self._owner[event, None] == self._rota.charger
        is_end = event[:, None] == len(levels.time_s) - 1
        is_done = is_end | np.where(is_own, moves > 0, levels.ends_s <= time_s)
        power_w = self._rota.power_w[sensor]
        ongoing_w = power_w * (~is_own & ~is_done & (levels.begins_s < time_s))
        net_w = ongoing_w.sum(axis=1) - demand.rate_w[sensor, demand.phase(time_s[:, 0])]
        return power_w * is_done + net_w[:, None] * moves - ongoing_w @ self._before

    def _fleet_rows(self) -> tuple[Floats, Floats]:
        """Each route ends in time, each round fits the battery, and each refill has the time that it takes."""
        rota, problem = self._rota, self._problem
        rows: list[Floats] = []
        bounds: list[float] = []
        for charger in range(len(problem.chargers)):
            row = np.zeros(self._width)
            row[: self._visits] = rota.charger == charger
            row[self._visits] = -1.0
            rows.append(row)
            bounds.append(-rota.leg_s[rota.charger == charger].sum())
        for charger, round_, held_j in rota.rounds():
            state, last = problem.chargers[charger], round_[-1]
            spec = state.spec
            driven_m = rota.leg_m[round_].sum() + problem.distance_m[rota.spot[last], problem.depot(charger)]
            setups_j = (rota.place[round_] != DEPOT).sum() * problem.setup_s * spec.draw.waiting_w
            left_j = held_j - driven_m * spec.travel_j_m - setups_j
            row = np.zeros(self._width)
            row[round_] = problem.draw_w[charger, rota.spot[round_]]
            rows.append(row)
            bounds.append(left_j if row.any() else 0.0)
            if rota.place[last] == DEPOT and spec.recharge_w is not None:
                rows.append(row - spec.recharge_w * (np.arange(self._width) == last))
                bounds.append(left_j - state.usable_j)
        return np.array(rows), np.array(bounds)
