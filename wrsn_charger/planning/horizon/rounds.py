"""Cuts a list of visits into rounds that the battery lasts for, at the least cost in detours."""

from __future__ import annotations

import numpy as np

from wrsn_charger.planning.horizon.task import DEPOT, START, Schedule, Task

_PIECES = 6  # a dwell may be interrupted this often for each battery that it takes
_FILL = 0.99  # leaves the dwell times some room to move
_MOST_PIECES = 3000


def with_refills(task: Task, schedule: Schedule) -> Schedule:
    state, travel_s = task.charger, task.travel_s
    spec = state.spec
    driving_w, usable_j = spec.move_w + spec.idle_w, state.full_j - spec.reserve_j
    used_j = schedule.dwell_s * task.draw_w[schedule.place]
    piece_j = (usable_j - 2 * driving_w * travel_s[DEPOT, schedule.place]) / _PIECES
    pieces = np.clip(np.ceil(used_j / piece_j), 1, _MOST_PIECES).astype(int)
    place = np.repeat(schedule.place, pieces)[:_MOST_PIECES]
    dwell_s = np.repeat(schedule.dwell_s / pieces, pieces)[:_MOST_PIECES]
    legs_s, home_s = task.legs_s(place), travel_s[DEPOT, place]
    spent_j = np.append(0.0, np.cumsum(legs_s * driving_w + dwell_s * task.draw_w[place]))
    back_s = np.append(travel_s[START, DEPOT], home_s)
    # A gap g is the moment before visit g. A round from gap f to gap g takes finish_j[g] - begin_j[f].
    finish_j, begin_j = spent_j + back_s * driving_w, spent_j[:-1] + (legs_s - home_s) * driving_w
    detour_s = np.append(back_s[:-1] + home_s - legs_s + 1e-6, 0.0)
    cost_s, source = np.zeros(len(spent_j)), np.full(len(spent_j), -1)
    for gap in range(1, len(spent_j)):
        if finish_j[gap] > (state.battery_j - spec.reserve_j) * _FILL:
            options_s = np.where(
                finish_j[gap] - begin_j[:gap] <= usable_j * _FILL, cost_s[:gap] + detour_s[:gap], np.inf
            )
            source[gap] = options_s.argmin() if np.isfinite(options_s).any() else gap - 1
            cost_s[gap] = cost_s[source[gap]] + detour_s[source[gap]]
    refills, gap = [], source[-1]
    while gap >= 0:
        refills.append(gap)
        gap = source[gap]
    if state.at_m == spec.depot_m and state.battery_j >= state.full_j:
        refills.append(0)  # a place to wait while the sensors are too full to take anything
    place, dwell_s = np.insert(place, refills, DEPOT), np.insert(dwell_s, refills, 0.0)
    return Schedule(place, dwell_s).merged()
