"""Between the base station's terms and the search's: builds a task, and converts schedules both ways."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from wrsn_charger.model.arrays import Floats, Ints, distances_m, points
from wrsn_charger.model.plan import Aim, Stop
from wrsn_charger.planning.base import Situation
from wrsn_charger.planning.horizon.triage.look_ahead import LookAhead
from wrsn_charger.planning.horizon.triage.task import DEPOT, START, Schedule, Task
from wrsn_charger.planning.reach import is_workable, round_trips_m, trip_j

_LONGEST_TRIP = 0.995  # of the usable battery; a farther stop would leave nothing to give
_NO_WAY = 10  # horizons; stands in for an infinite leg, which would spoil the arithmetic
_NO_DWELL_S = 1e-6  # the solver's zero
_SPILL_DOUBT = 0.03  # of the energy expected from other chargers, whose plans may yet change
_SPILL_REVIEWS = 2  # after this many, such a change has been seen and made up for
_SPILL_UNEVEN = 0.3  # of one cell's spill-over, which really comes in bursts
_MOST_MARGIN = 0.1  # of a sensor's room; with more, a vague estimate would pass for a hopeless case
_MOST_FIRM = 0.001  # of a sensor's room; reviews mend most errors, so a wider margin is not worth a sensor


def build_task(situation: Situation, ahead: LookAhead, sensors: Ints, outside_j: Floats | None) -> Task:
    """The task of keeping `sensors` alive until the horizon, with the aims that the transmitter offers for them."""
    state, network, transmitter = situation.charger, situation.network, situation.transmitter
    offered = transmitter.candidates(network, sensors, situation.nearest_stops_m)
    in_range = trip_j(situation, round_trips_m(situation, offered)) < _LONGEST_TRIP * state.usable_j
    in_range &= is_workable(situation, offered)
    aims = [aim for aim, is_near in zip(offered, in_range, strict=True) if is_near]
    power_w = np.zeros((len(sensors), len(aims) + 2))
    power_w[:, :START] = situation.intake_w(transmitter.power_w(aims, network, sensors), sensors).T
    draw_w = np.zeros(len(aims) + 2)
    draw_w[:START] = situation.radio.transmitting_w(state.spec, aims)
    margin_j = ahead.margin_j[sensors]
    room_j = ahead.room_j[sensors]
    firm_j = np.minimum(margin_j, _MOST_FIRM * room_j)
    if outside_j is not None:
        margin_j = _with_spill_doubt(margin_j, outside_j, ahead)
        firm_j = _with_spill_doubt(firm_j, outside_j, ahead)
    return Task(
        horizon_s=ahead.horizon_s,
        charger=state,
        aims=aims,
        travel_s=np.minimum(_travel_s(situation, aims), _NO_WAY * ahead.horizon_s),
        draw_w=draw_w,
        power_w=power_w,
        rate_w=ahead.rate_w[sensors],
        spare_j=ahead.spare_j[sensors],
        room_j=room_j,
        margin_j=np.minimum(margin_j, _MOST_MARGIN * room_j),
        firm_j=np.minimum(firm_j, _MOST_MARGIN * room_j),
        comfort_j=ahead.comfort_j,
        value=ahead.value[sensors],
        final_j=np.zeros(len(sensors)),
        final_value=np.zeros(len(sensors)),
        outside_j=outside_j,
    )


def _travel_s(situation: Situation, aims: Sequence[Aim]) -> Floats:
    """Setting up counts as part of the way. It costs less than driving, so the battery lasts all the more."""
    state = situation.charger
    places_m = [*(aim.at_m for aim in aims), state.at_m, state.spec.depot_m]
    setup_s = np.full((len(places_m), len(places_m)), situation.transmitter.setup_time_s)
    setup_s[:, DEPOT] = 0.0
    np.fill_diagonal(setup_s, 0.0)
    return situation.site.distances_m(places_m, places_m) / state.spec.speed_m_s + setup_s


def _with_spill_doubt(margin_j: Floats, outside_j: Floats, ahead: LookAhead) -> Floats:
    times = outside_j.shape[1]
    soon = min(round(_SPILL_REVIEWS * ahead.review_s / ahead.horizon_s * times), times - 1)
    busiest_cell_j = np.diff(outside_j, axis=1).max(axis=1)
    return margin_j + _SPILL_DOUBT * outside_j[:, soon] + _SPILL_UNEVEN * busiest_cell_j


def to_schedule(task: Task, stops: Sequence[Stop]) -> Schedule:
    """The stops up to the last that charges. One whose aim the task no longer has takes the nearest."""
    if not task.aims:
        stops = []
    known = {aim: k for k, aim in enumerate(task.aims)}
    places_m = points([aim.at_m for aim in task.aims])

    def place_of(stop: Stop) -> int:
        if stop.kind == "depot":
            return DEPOT
        return known[stop.aim] if stop.aim in known else int(distances_m(stop.at_m, places_m).argmin())

    place = np.array([place_of(stop) for stop in stops], dtype=int)
    last_charge = np.flatnonzero(place != DEPOT).max(initial=-1)
    schedule = Schedule(place, np.array([stop.dwell_s for stop in stops]))
    return schedule.only(np.arange(len(place)) <= last_charge)


def to_stops(task: Task, schedule: Schedule) -> list[Stop]:
    """The schedule's stops that do something, then home until the horizon."""
    spec = task.charger.spec
    schedule = schedule.only((schedule.dwell_s > _NO_DWELL_S) | (schedule.place == DEPOT))
    stops = [
        spec.home(dwell_s) if place == DEPOT else task.aims[place].stop(dwell_s)
        for place, dwell_s in zip(schedule.place.tolist(), schedule.dwell_s.tolist(), strict=True)
    ]
    while stops and stops[-1].kind == "depot":
        stops.pop()
    driving_s = task.legs_s(np.append(schedule.place[: len(stops)], DEPOT)).sum()
    busy_s = float(driving_s + sum(stop.dwell_s for stop in stops))
    return [*stops, spec.home(max(task.horizon_s - busy_s, 0.0))]
