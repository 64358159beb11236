"""Exact dwell times for a fixed route, by linear programming.

A sensor's row says that one stretch, from now or from when it was last full, does not drain it. Rows are added
when they bind or are broken, which keeps the program small and makes the capacity clamp exact.
"""

from __future__ import annotations

import numpy as np

from wrsn_charger.model.arrays import Bools, Floats, Ints
from wrsn_charger.planning.highs import linear_program
from wrsn_charger.planning.horizon.triage.task import DEPOT, START, Energies, Schedule, Task

_PASSES = 8  # of adding rows; two or three usually do
_ROUNDING = 1e-3  # of seconds and joules
_SOFT_MARGIN = 0.7  # even this share of the firm margin is given up before a goal is

# The objective, in units of one joule of one goal's lost margin.
_SHORTFALL_COST = 30  # missing the cheapest goal is worse than thinning the margins of many
_MOST_COST_RATIO = 1e4  # between goals; more would spoil the solver's scaling
_COMMON_MARGIN_GAIN = 0.5  # below 1, so that no goal's own margin is traded for it
_DWELL_COST = 1e-3  # of a second's energy: just enough to prefer standing still to useless dwelling
_SHORTEST_DWELL = 5e-4  # of the horizon; a detour is spread over at least this

# Which dips get a row, in units of a typical shortfall above the level that is promised.
_FIRST_ROWS_WITHIN = 0.1  # wide, since the first solution moves far
_LATER_ROWS_WITHIN = 0.02
_END_ROW_WITHIN = 0.1  # of a sensor's room: the level at the horizon binds more often than any dip
_KEPT_WITHIN = 0.1  # of a goal's margin: a promise that is missed by less needs no further pass


def best_dwells(
    task: Task, schedule: Schedule, chosen: Bools, cost: Floats, *, least_margin_j: float
) -> Schedule | None:
    """Meet the `chosen` goals, or fall short at `cost` for each joule; then widen the least margin.

    The variables are the dwell times, each goal's loss of margin, its shortfall beyond that, and the common margin.
    """
    goals = np.flatnonzero(chosen)
    visits = len(schedule.place)
    margin_j = task.goal_margin_j[goals]
    objective = _objective(task, schedule, cost[goals])
    firm_j = task.goal_firm_j[goals]
    bounds = _bounds(task, visits, margin_j - firm_j + _SOFT_MARGIN * firm_j, least_margin_j)
    charger_matrix, ceilings = _charger_rows(task, schedule.place)
    program = linear_program(objective, bounds)
    program.add_rows(np.hstack([charger_matrix, np.zeros((len(ceilings), len(objective) - visits))]))
    levels = task.levels(schedule)
    widest_j = np.clip(levels.slack_j[goals].min(initial=0.0), 0, task.comfort_j)
    expected_j = np.maximum(levels.slack_j[goals], widest_j)
    rows = _tight_rows(task, levels, goals, expected_j + _FIRST_ROWS_WITHIN * task.unit_j)
    known = 0
    for _ in range(_PASSES):
        goal, first, arrival = rows[known:].T
        matrix = _sensor_rows(task, schedule.place, goals[goal], first, arrival)
        elastic = goal[:, None] == np.arange(len(goals))
        program.add_rows(-np.hstack([matrix, elastic, elastic, -np.ones((len(goal), 1))]))
        goal, first, arrival = rows.T
        floor_j = _sensor_floors_j(task, schedule.place, levels, goals[goal], first, arrival)
        solution = program.solve(np.concatenate([ceilings, -floor_j - margin_j[goal]]))
        if solution is None:
            return None
        schedule = Schedule(schedule.place, np.maximum(solution[:visits], 0.0))
        levels = task.levels(schedule)
        given_up_j = solution[visits:-1].reshape(2, -1).sum(axis=0)
        promised_j = margin_j + solution[-1] - given_up_j
        if (levels.slack_j[goals] >= promised_j - _KEPT_WITHIN * margin_j).all():
            break
        known = len(rows)
        broken = _tight_rows(task, levels, goals, promised_j + _LATER_ROWS_WITHIN * task.unit_j)
        codes = (visits + 1) ** np.arange(2, -1, -1)
        rows = np.vstack([rows, broken[~np.isin(broken @ codes, rows @ codes)]])
        # Other chargers' energy moves with the arrivals, so the same rows may still change.
        if len(rows) == known and task.outside_j is None:
            break
    return schedule


def fits(task: Task, schedule: Schedule) -> bool:
    """Whether time and battery allow these dwells."""
    matrix, ceilings = _charger_rows(task, schedule.place)
    return bool((matrix @ schedule.dwell_s <= ceilings + _ROUNDING).all())


def _objective(task: Task, schedule: Schedule, cost: Floats) -> Floats:
    ratio = np.minimum(cost / cost.min(initial=np.inf), _MOST_COST_RATIO)
    lost_margin = np.ones(len(cost))
    return np.concatenate([_dwell_cost(task, schedule), lost_margin, _SHORTFALL_COST * ratio, [-_COMMON_MARGIN_GAIN]])


def _bounds(task: Task, visits: int, soft_j: Floats, least_margin_j: float) -> Floats:
    dwell_s = np.full(visits, np.inf)
    shortfall_j = np.full(len(soft_j), np.inf)
    upper = np.concatenate([dwell_s, soft_j, shortfall_j, [task.comfort_j]])
    lower = np.append(np.zeros(len(upper) - 1), least_margin_j)
    return np.column_stack([lower, upper])


def _dwell_cost(task: Task, schedule: Schedule) -> Floats:
    """In margin for each second. Spreading a visit's detour over its dwell favours leaving some visits out."""
    route = np.concatenate([[START], schedule.place, schedule.place[-1:]])
    before, here, after = route[:-2], route[1:-1], route[2:]
    detour_s = task.travel_s[before, here] + task.travel_s[here, after] - task.travel_s[before, after]
    detour_share = detour_s / (schedule.dwell_s + _SHORTEST_DWELL * task.horizon_s)
    second_j = task.power_w.max() / len(np.unique(here))
    return (here != DEPOT) * second_j * (_DWELL_COST + detour_share)


def _tight_rows(task: Task, levels: Energies, goals: Ints, below_j: Floats) -> Ints:
    """(goal, first visit, arrival) of the stretches that end in a dip below `below_j`."""
    sensors = task.sensors_of(goals)
    is_final = task.is_final(goals)
    energy_j = levels.energy_j[sensors]
    dips = energy_j < below_j[:, None]
    falls = energy_j[:, 1:] < energy_j[:, :-1]
    dips[:, 1:] &= falls
    dips[:, :-1] &= ~falls
    dips[is_final] = False
    dips[:, -1] |= is_final | (energy_j[:, -1] < below_j + _END_ROW_WITHIN * task.room_j[sensors])
    goal, arrival = np.nonzero(dips)
    # A stretch begins where the sensor last overflowed.
    lost_j = levels.lost_j[sensors[goal]]
    lost_by_then_j = lost_j[np.arange(len(goal)), arrival]
    first = (lost_j >= lost_by_then_j[:, None]).argmax(axis=1)
    return np.column_stack([goal, first, arrival])


def _sensor_rows(task: Task, place: Ints, goals: Ints, first: Ints, arrival: Ints) -> Floats:
    """A stretch ends with `row @ dwell - floor` more than its goal asks."""
    sensors = task.sensors_of(goals)
    rate_w = task.rate_w[sensors]
    column = np.arange(len(place))
    before_start = column < first[:, None]
    before_end = column < arrival[:, None]
    # The horizon is a fixed time; an arrival moves with the dwells before it.
    at_horizon = arrival == len(place)
    elapsed = (before_end & ~at_horizon[:, None]).astype(float) - before_start
    return task.power_w[sensors][:, place] * (before_end & ~before_start) - rate_w[:, None] * elapsed


def _sensor_floors_j(task: Task, place: Ints, levels: Energies, goals: Ints, first: Ints, arrival: Ints) -> Floats:
    sensors = task.sensors_of(goals)
    driven_s = np.append(0.0, np.cumsum(task.legs_s(place)))
    end_s = np.append(driven_s[1:], task.horizon_s)[arrival]
    held_j = np.where(first > 0, task.room_j[sensors], task.spare_j[sensors])
    if task.outside_j is not None:
        held_j += task.outside_at(levels.time_s[arrival], sensors) - task.outside_at(levels.leave_s[first], sensors)
    wanted_j = np.where(task.is_final(goals), task.final_j[sensors], 0.0)
    return task.rate_w[sensors] * (end_s - driven_s[first]) - held_j + wanted_j


def _charger_rows(task: Task, place: Ints) -> tuple[Floats, Floats]:
    """All is done by the horizon, each round fits the battery, and each refill gets its time."""
    state = task.charger
    spec = state.spec
    legs_s = task.legs_s(place)
    rows = [np.ones(len(place))]
    ceilings = [task.horizon_s - legs_s.sum()]
    last_place = np.append(START, place)[-1]
    legs_s = np.append(legs_s, task.travel_s[last_place, DEPOT])
    first = 0
    battery_j = state.battery_j
    for last in [*np.flatnonzero(place == DEPOT), len(place)]:
        row = np.zeros(len(place))
        row[first:last] = task.draw_w[place[first:last]]
        left_j = battery_j - spec.draw.driving_w * legs_s[first : last + 1].sum()
        if last > first:
            rows.append(row)
            ceilings.append(left_j - spec.reserve_j)
        if spec.recharge_w is not None and last < len(place):
            rows.append(row - spec.recharge_w * (np.arange(len(place)) == last))
            ceilings.append(left_j - state.full_j)
        first = last + 1
        battery_j = state.full_j
    return np.array(rows), np.array(ceilings)
