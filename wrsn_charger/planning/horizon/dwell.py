"""Exact dwell times for a fixed route, by linear programming.

A sensor's row says that one stretch, from now or from when it was last full, does not drain it. Rows are added
when they bind or are broken, which keeps the program small and makes the capacity clamp exact.
"""

from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from wrsn_charger.model.arrays import Bools, Floats, Ints
from wrsn_charger.planning.horizon.task import DEPOT, START, Levels, Schedule, Task

_PASSES = 8
_SOFT = 0.7  # this share of the margin is given up before a goal is


def best_dwells(
    task: Task, schedule: Schedule, chosen: Bools, cost: Floats, *, least_margin_j: float
) -> Schedule | None:
    """Meet the `chosen` goals, or fall short at `cost` for each joule; then widen the least margin."""
    goals = np.flatnonzero(chosen)
    margin_j, unit_j = np.tile(task.margin_j, 2)[goals], task.unit_j
    limits, ceilings = _charger_rows(task, schedule.place)
    visits = len(schedule.place)
    # Variables: the dwell times, each goal's loss of margin and its shortfall beyond that, and the common margin.
    cost = np.minimum(cost[goals] / cost[goals].min(initial=np.inf), 1e4)
    objective = np.concatenate([_dwell_cost(task, schedule), np.ones(len(goals)), 30 * cost, [-0.5]])
    upper = np.concatenate([np.full(visits, np.inf), _SOFT * margin_j, np.full(len(goals), np.inf), [task.comfort_j]])
    levels = Levels(task, schedule)
    widest_j = np.clip(levels.slack_j[goals].min(initial=0.0), 0, task.comfort_j)
    rows = _tight_rows(task, levels, goals, np.maximum(levels.slack_j[goals], widest_j) + 0.1 * unit_j)
    for _ in range(_PASSES):
        matrix, floor_j = _sensor_rows(task, schedule.place, levels, goals[rows[:, 0]], rows[:, 1], rows[:, 2])
        elastic = sparse.csr_matrix((np.ones(len(rows)), (np.arange(len(rows)), rows[:, 0])), (len(rows), len(goals)))
        blocks = [[sparse.csr_matrix(-matrix), -elastic, -elastic, np.ones((len(rows), 1))], [limits, None, None, None]]
        result = linprog(
            objective,
            A_ub=sparse.bmat(blocks),
            b_ub=np.concatenate([-floor_j - margin_j[rows[:, 0]], ceilings]),
            bounds=np.column_stack([np.append(np.zeros(len(upper) - 1), least_margin_j), upper]),
            method="highs-ds",
            options={"presolve": False},
        )
        if result.x is None:
            return None
        schedule = Schedule(schedule.place, np.maximum(result.x[:visits], 0.0))
        levels = Levels(task, schedule)
        promised_j = margin_j + result.x[-1] - result.x[visits:-1].reshape(2, -1).sum(axis=0)
        if (levels.slack_j[goals] >= promised_j - 0.1 * margin_j).all():
            break
        known = len(rows)
        rows = np.unique(np.vstack([rows, _tight_rows(task, levels, goals, promised_j + 0.02 * unit_j)]), axis=0)
        if len(rows) == known and task.outside_j is None:
            break
    return schedule


def _dwell_cost(task: Task, schedule: Schedule) -> Floats:
    """In margin for each second. Spreading a visit's detour over its dwell favours leaving some visits out."""
    route = np.concatenate([[START], schedule.place, schedule.place[-1:]])
    before, here, after = route[:-2], route[1:-1], route[2:]
    detour_s = task.travel_s[before, here] + task.travel_s[here, after] - task.travel_s[before, after]
    second_j = task.power_w.max() / len(np.unique(here))
    return (here != DEPOT) * second_j * (1e-3 + detour_s / (schedule.dwell_s + 5e-4 * task.horizon_s))


def _tight_rows(task: Task, levels: Levels, goals: Ints, below_j: Floats) -> Ints:
    """(goal, first visit, arrival) of the stretches that end in a dip below `below_j`."""
    count = len(task.rate_w)
    sensors, final = goals % count, goals >= count
    energy_j = levels.energy_j[sensors]
    padded_j = np.pad(energy_j, ((0, 0), (1, 1)), constant_values=np.inf)
    dips = (energy_j < padded_j[:, :-2]) & (energy_j <= padded_j[:, 2:]) & (energy_j < below_j[:, None])
    dips[final] = False
    dips[:, -1] |= final | (energy_j[:, -1] < below_j + 0.1 * task.room_j[sensors])
    goal, arrival = np.nonzero(dips)
    lost_j = levels.lost_j[sensors[goal]]
    first = (lost_j >= lost_j[np.arange(len(goal)), arrival][:, None]).argmax(axis=1)
    return np.column_stack([goal, first, arrival])


def _sensor_rows(
    task: Task, place: Ints, levels: Levels, goals: Ints, first: Ints, arrival: Ints
) -> tuple[Floats, Floats]:
    """Return (matrix, floor): a stretch ends with `matrix @ dwell - floor` more than its goal asks."""
    count, column = len(task.rate_w), np.arange(len(place))
    sensors, at_end = goals % count, arrival == len(place)
    rate_w, driven_s = task.rate_w[sensors], np.append(0.0, np.cumsum(task.legs_s(place)))
    before_end, before_start = column < arrival[:, None], column < first[:, None]
    # The horizon is a fixed time; an arrival moves with the dwells before it.
    elapsed = (before_end & ~at_end[:, None]).astype(float) - before_start
    matrix = task.power_w[np.ix_(sensors, place)] * (before_end & ~before_start) - rate_w[:, None] * elapsed
    end_s = np.append(driven_s[1:], task.horizon_s)[arrival]
    held_j = np.where(first > 0, task.room_j[sensors], task.spare_j[sensors])
    if task.outside_j is not None:
        held_j += np.asarray(task.outside_at(levels.time_s))[sensors, arrival]
        held_j -= np.asarray(task.outside_at(levels.leave_s))[sensors, first]
    return matrix, rate_w * (end_s - driven_s[first]) - held_j + np.where(goals >= count, task.final_j[sensors], 0.0)


def _charger_rows(task: Task, place: Ints) -> tuple[sparse.csr_matrix, Floats]:
    """All is done by the horizon, each round fits the battery, and each refill gets its time."""
    state, legs_s = task.charger, task.legs_s(place)
    spec = state.spec
    driving_w = spec.move_w + spec.idle_w
    rows, ceilings = [np.ones(len(place))], [task.horizon_s - legs_s.sum()]
    legs_s = np.append(legs_s, task.travel_s[np.append(START, place)[-1], DEPOT])
    first, battery_j = 0, state.battery_j
    for last in [*np.flatnonzero(place == DEPOT), len(place)]:
        row = np.zeros(len(place))
        row[first:last] = task.draw_w[place[first:last]]
        left_j = battery_j - driving_w * legs_s[first : last + 1].sum()
        if last > first:
            rows.append(row)
            ceilings.append(left_j - spec.reserve_j)
        if spec.recharge_w is not None and last < len(place):
            rows.append(row - spec.recharge_w * (np.arange(len(place)) == last))
            ceilings.append(left_j - state.full_j)
        first, battery_j = last + 1, state.full_j
    return sparse.csr_matrix(np.array(rows)), np.array(ceilings)
