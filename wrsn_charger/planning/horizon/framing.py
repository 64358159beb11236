"""Between the base station's terms and the search's: builds a task, and converts schedules both ways."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from wrsn_charger.model.arrays import Floats, Ints, distances_m, point, points
from wrsn_charger.model.plan import Stop
from wrsn_charger.model.power import friis_w
from wrsn_charger.planning.base import Situation
from wrsn_charger.planning.horizon.outlook import Outlook
from wrsn_charger.planning.horizon.task import DEPOT, START, Schedule, Task

_SPILL_DOUBT = 0.03  # of the energy expected from other chargers, whose plans may yet change


def build_task(situation: Situation, outlook: Outlook, sensors: Ints, outside_j: Floats | None) -> Task:
    """The task of keeping `sensors` alive until the horizon, from stops at or next to them."""
    state, site, xy_m = situation.charger, situation.site, situation.network.xy_m[sensors]
    spec = state.spec
    # Power peaks sharply at each sensor, so the best stops are at sensors unless three or more sit very close.
    places_m = np.unique(situation.nearest_stops_m(xy_m), axis=0)
    trip_j = 2 * site.distances_m(spec.depot_m, places_m)[0] * spec.travel_j_m
    places_m = np.vstack([places_m[trip_j < 0.95 * (state.full_j - spec.reserve_j)], state.at_m, spec.depot_m])
    power_w, draw_w = friis_w(distances_m(xy_m, places_m), situation.settings), np.zeros(len(places_m))
    power_w[:, START:], draw_w[:START] = 0.0, situation.radio.broadcast_draw_w(spec, places_m[:START])
    margin_j = outlook.margin_j[sensors]
    if outside_j is not None:
        soon = min(round(2 * outlook.review_s / outlook.horizon_s * outside_j.shape[1]), outside_j.shape[1] - 1)
        margin_j = margin_j + _SPILL_DOUBT * outside_j[:, soon] + 0.3 * np.diff(outside_j, axis=1).max(axis=1)
    return Task(
        horizon_s=outlook.horizon_s,
        charger=state,
        places_m=places_m,
        travel_s=np.minimum(site.distances_m(places_m, places_m) / spec.speed_m_s, 10 * outlook.horizon_s),
        draw_w=draw_w,
        power_w=power_w,
        rate_w=outlook.rate_w[sensors],
        spare_j=outlook.spare_j[sensors],
        room_j=outlook.room_j[sensors],
        margin_j=np.minimum(margin_j, 0.1 * outlook.room_j[sensors]),
        comfort_j=outlook.comfort_j,
        value=outlook.value[sensors],
        final_j=np.zeros(len(sensors)),
        final_value=np.zeros(len(sensors)),
        outside_j=outside_j,
    )


def to_schedule(task: Task, stops: Sequence[Stop]) -> Schedule:
    """Stops that are no longer places of the task move to the nearest that is."""
    if not task.candidates:
        stops = []
    place = distances_m(points([stop.at_m for stop in stops]), task.places_m[: max(task.candidates, 1)]).argmin(axis=1)
    place[np.array([stop.kind == "depot" for stop in stops], dtype=bool)] = DEPOT
    schedule = Schedule(place, np.array([stop.dwell_s for stop in stops]))
    return schedule.only(np.arange(len(place)) <= np.flatnonzero(place != DEPOT).max(initial=-1))


def to_stops(task: Task, schedule: Schedule) -> list[Stop]:
    """The schedule's stops, then home until the horizon."""
    stops = [
        Stop(point(task.places_m[place]), float(dwell_s), "depot" if place == DEPOT else "charge")
        for place, dwell_s in zip(schedule.place, schedule.dwell_s, strict=True)
    ]
    while stops and (stops[-1].kind == "depot" or not stops[-1].dwell_s):
        stops.pop()
    busy_s = task.legs_s(np.append(schedule.place[: len(stops)], DEPOT)).sum() + sum(stop.dwell_s for stop in stops)
    return [*stops, Stop(task.charger.spec.depot_m, max(task.horizon_s - float(busy_s), 0.0), "depot")]
