"""Chooses whom to save, where to stand and for how long, by annealing the dwell times of a long list of visits.

Visits that end up with no time are dropped. Refills enter only as a tax on dwelling; `search` makes them real.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from wrsn_charger.model.arrays import Bools, Floats
from wrsn_charger.planning.horizon.triage.ascent import Ascent, Blur
from wrsn_charger.planning.horizon.triage.stage import Route, Stage, Terms
from wrsn_charger.planning.horizon.triage.task import DEPOT, Schedule, Task

_STAGES = 16  # from blurred to sharp; the route and its travel are fixed within one
_LEAST_STAGES = 3
_STEPS = 16  # of the ascent in a stage
_GONE = 0.0001  # of the horizon: a shorter visit is dropped
_GONE_AT_LAST = 3  # times that in the last stage, since nothing can grow back after it
_NEARLY = 0.1  # of a typical shortfall: levelling can still close such a gap
_LEVEL_EDGE = 0.02  # of a typical shortfall: goals this near the worst one share its price
_FORCED_BLUR = 4  # times the blur's edge is added to that while forced goals are annealed
_CLOSING_RATES = np.geomspace(0.08, 0.02, 45)  # small steps that settle the time left over
_REFILL_DETOUR = 0.6  # of the way out and back, since refills go where the route passes the depot
_NOTHING = 1e-9  # of seconds or joules; keeps weights and quotients defined


@dataclass(frozen=True)
class Relaxed:
    """A schedule without refills, and what the relaxation expects of it."""

    schedule: Schedule
    chosen: Bools
    """The goals that it is to meet."""
    left_s: float
    """The time that they leave over; negative if they do not fit."""
    slack: Floats


def refill_tax(task: Task, schedule: Schedule) -> Floats:
    """For each place, the time that one second of dwelling takes once its share of the refills is added."""
    state = task.charger
    weight_s = schedule.dwell_s + _NOTHING
    usable_j = max(state.usable_j, _NOTHING)
    away_s = (task.travel_s[DEPOT, schedule.place] + task.travel_s[schedule.place, DEPOT]) / 2
    trip_s = (away_s.min() + np.average(away_s, weights=weight_s)) * _REFILL_DETOUR
    needed_j = task.horizon_s * float(np.average(task.draw_w[schedule.place], weights=weight_s))
    on_board_j = state.battery_j - state.spec.reserve_j
    refilled_share = max(1 - on_board_j / max(needed_j, _NOTHING), 0.0)
    return 1 + task.draw_w * refilled_share * (trip_s + state.spec.refill_s(usable_j)) / usable_j


def relax(terms: Terms, schedule: Schedule, value: Floats, start: float, forced: Bools | None = None) -> Relaxed:
    """Anneal from progress `start` (0 to 1). The goals have this `value`, unless exactly the `forced` ones count."""
    task = terms.task
    tax = refill_tax(task, schedule)
    place = schedule.place
    time_s = np.maximum(schedule.dwell_s * tax[place], task.horizon_s * _GONE).astype(np.float32)
    ascent = Ascent(len(place))
    stages = max(round(_STAGES * (1 - start)), _LEAST_STAGES)
    for number, progress in enumerate(np.linspace(start, 1, stages).tolist()):
        if number:
            gone = _GONE if progress < 1 else _GONE * _GONE_AT_LAST
            keep = time_s > task.horizon_s * gone
            keep[time_s.argmax()] = True
            place = place[keep]
            time_s = time_s[keep]
            ascent.keep(keep)
        route = Route(task, place, time_s, tax, progress)
        stage = Stage(terms, route)
        blur = Blur.at(progress)
        rates = np.full(_STEPS, blur.step)
        time_s *= route.total_s / time_s.sum()
        if forced is None or not forced.any():
            time_s = stage.count(time_s, ascent, rates, blur, value)
        else:
            time_s = stage.level(time_s, ascent, rates, forced, _FORCED_BLUR * blur.edge + _LEVEL_EDGE)
    # Commit to the goals that are met or nearly so, and measure the time that they leave over, or lack.
    chosen = (stage.slack > -_NEARLY) & terms.wanted if forced is None else forced
    if chosen.any():
        stage = Stage(terms, Route(task, place, time_s, tax, 1.0))
        time_s = stage.level(time_s, ascent, _CLOSING_RATES, chosen, _LEVEL_EDGE)
    dwell_s = (time_s / tax[place]).astype(float)
    return Relaxed(Schedule(place, dwell_s).merged(), chosen, stage.left_s, stage.slack)
