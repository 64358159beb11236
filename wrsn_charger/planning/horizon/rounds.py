"""Cuts a list of visits into rounds that the battery lasts for, at the least cost in detours."""

from __future__ import annotations

import numpy as np

from wrsn_charger.planning.horizon.task import DEPOT, START, Schedule, Task

_PIECES = 6  # a dwell may be interrupted this often for each battery that it takes
_MOST_PIECES = 3000  # the search for refills is quadratic in them
_FILL = 0.99  # of the battery; leaves the dwell times some room to move
_REFILL_COST_S = 1e-6  # of two ways with equal detours, the one with fewer refills wins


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
    trip_j = 2 * state.spec.draw.driving_w * task.travel_s[DEPOT, schedule.place]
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
    back_s = np.append(task.travel_s[START, DEPOT], out_s)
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
