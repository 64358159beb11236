"""Makes an itinerary from plans: when each stop is reached, whom it serves, and how full those are by then."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from wrsn_charger.durations import duration_text
from wrsn_charger.model.arrays import Floats, point
from wrsn_charger.model.energy import Batteries, Traffic, Transmission, advance_to_change, power_steps
from wrsn_charger.model.itinerary import Itinerary, Schedule, ServedSensor, TimedStop, Trip, trip_spans
from wrsn_charger.model.plan import Plan, Stop
from wrsn_charger.model.radio import Radio
from wrsn_charger.model.scenario import Scenario
from wrsn_charger.model.sun import Sun
from wrsn_charger.model.timeline import Visit, transmissions

_NOTABLE_GAIN = 0.05  # of a sensor's capacity; a stop that gives less serves it only in passing,
_MAIN_SHARE = 0.5  # unless it gets this share of the most power that any sensor gets there


class _State(NamedTuple):
    energy_j: float
    drain_w: float
    is_down: bool


class _Outline(NamedTuple):
    """A plan before the sensors' levels are known."""

    plan: Plan
    visits: list[Visit]
    served: list[list[int]]
    """For each visit."""
    trips: list[tuple[float, range]]
    """When each leaves, and its visits."""


_States = Mapping[tuple[float, int], _State]
"""By time and sensor."""


def itinerary_of(plans: Sequence[Plan], scenario: Scenario) -> Itinerary:
    """Of plans that start at their depots."""
    network, settings = scenario.network, scenario.settings
    outlines = [_outline(plan, scenario) for plan in plans]
    states = _states(outlines, scenario)
    return Itinerary(
        source=network.source,
        schedules=tuple(_schedule(outline, states, scenario) for outline in outlines),
        start_date=settings.start_date,
        time_zone=settings.time_zone,
        is_by_hand=scenario.is_by_hand,
        sensor_count=len(network),
        sensors_m=dict(zip(network.ids, map(point, network.xy_m), strict=True)),
        down_at_start=tuple(network.ids[j] for j in np.flatnonzero(network.energy_j < network.minimum_j)),
        depot_m=network.depot_m,
        frame=network.frame,
        site=scenario.site,
        altitudes=scenario.altitudes,
        notices=network.notices,
    )


def _outline(plan: Plan, scenario: Scenario) -> _Outline:
    spec, visits = scenario.charger(plan.charger), scenario.visits(plan)
    radio = Radio(scenario.network, spec.transmitter)
    free_s = [plan.made_s, *(visit.leave_s for visit in visits)]
    trips = [(free_s[span.start], span) for span in trip_spans(plan.stops, spec.depot_m)]
    return _Outline(plan, visits, [_served(stop, radio) for stop in plan.stops], trips)


def _served(stop: Stop, radio: Radio) -> list[int]:
    network = radio.network
    if stop.kind != "charge":
        return []
    if stop.only is not None:
        return [network.index[stop.only]]
    taken_w = network.taken_w(radio.received_w(stop))
    is_notable = taken_w * stop.dwell_s >= _NOTABLE_GAIN * network.capacity_j
    is_main = (taken_w > 0) & (taken_w >= _MAIN_SHARE * taken_w.max())
    served = np.flatnonzero(is_notable | is_main)
    return served[np.argsort(-taken_w[served], kind="stable")].tolist()


def _states(outlines: Sequence[_Outline], scenario: Scenario) -> _States:
    """Of the sensors that each trip serves, when it leaves and when it gets to them."""
    wanted: dict[float, set[int]] = defaultdict(set)
    for outline in outlines:
        for leave_s, span in outline.trips:
            for k in span:
                wanted[leave_s].update(outline.served[k])
                wanted[outline.visits[k].arrive_s].update(outline.served[k])
    charging = transmissions(visit for outline in outlines for visit in outline.visits)
    states = {}
    for time_s, batteries, drain_w in _forecasts(sorted(wanted), charging, scenario):
        is_down = ~batteries.alive
        for j in wanted[time_s]:
            states[time_s, j] = _State(float(batteries.energy_j[j]), float(drain_w[j]), bool(is_down[j]))
    return states


def _forecasts(
    times_s: Sequence[float], charging: Sequence[Transmission], scenario: Scenario
) -> Iterator[tuple[float, Batteries, Floats]]:
    """At each of the rising `times_s`, the batteries and their net drain, in one pass and under average sunshine."""
    network, settings = scenario.network, scenario.settings
    seasons, calendar, sun = settings.seasons(), settings.calendar(), Sun.over(network, settings)
    batteries = Batteries(network)
    traffic = Traffic(network.mesh, batteries) if network.is_relaying else None
    steps = power_steps(network, charging, 0.0, max(times_s, default=0.0))
    step_end_s, received_w = next(steps, (0.0, 0.0))

    def follow_season() -> Floats | None:
        """Return the harvest."""
        batteries.season = seasons.factor_at(batteries.now_s)
        return sun.mean_harvest_w(network, calendar.date_at(batteries.now_s)) if network.has_solar else None

    harvest_w = follow_season()
    for time_s in times_s:
        while batteries.now_s < time_s:
            if batteries.now_s >= step_end_s:
                step_end_s, received_w = next(steps)
            until_s = min(time_s, step_end_s, seasons.month_s(batteries.now_s)[1])
            if traffic is None:
                batteries.advance(until_s, received_w, harvest_w)
            else:
                advance_to_change(batteries, traffic, until_s, received_w, harvest_w)
            harvest_w = follow_season()
        yield time_s, batteries, batteries.use_w if harvest_w is None else batteries.use_w - harvest_w


def _schedule(outline: _Outline, states: _States, scenario: Scenario) -> Schedule:
    spec = scenario.charger(outline.plan.charger)
    site = scenario.site.at_speed(spec.speed_m_s)
    stops = tuple(_timed_stop(outline, k, states, scenario) for k in range(len(outline.visits)))
    trips = []
    for number, (leave_s, span) in enumerate(outline.trips, 1):
        places_m = [spec.depot_m, *(timed.stop.at_m for timed in stops[span.start : span.stop + 1])]
        served = {j: states[leave_s, j] for k in span for j in outline.served[k]}
        trip = Trip(
            charger=spec.name,
            number=number,
            leave_s=round(leave_s),
            stops=stops[span.start : span.stop],
            home=stops[span.stop] if span.stop < len(stops) else None,
            way_m=tuple(site.route(places_m)),
            distance_m=site.driven_m(places_m),
            reason=_reason(served, leave_s, scenario),
        )
        trips.append(trip)
    return Schedule(outline.plan, spec.depot_m, stops, tuple(trips))


def _timed_stop(outline: _Outline, k: int, states: _States, scenario: Scenario) -> TimedStop:
    network, spec, visit = scenario.network, scenario.charger(outline.plan.charger), outline.visits[k]
    found = {j: states[visit.arrive_s, j] for j in outline.served[k]}
    # One that is down for good is named only where the stop serves no other.
    served = [j for j, state in found.items() if not state.is_down or network.restarts[j]] or list(found)[:1]
    sensors = []
    for j in served:
        capacity_j = float(network.capacity_j[j])
        level = found[j].energy_j / capacity_j
        sensors.append(ServedSensor(network.ids[j], network.notes[j], level, capacity_j, found[j].is_down))
    return TimedStop(
        stop=visit.stop,
        arrive_s=round(visit.arrive_s),
        setup_s=spec.setup_time_s(visit.stop, outline.visits[k - 1].stop if k else None),
        leave_s=round(visit.leave_s),
        used_j=visit.used_j,
        battery_j=max(visit.lowest_j, 0.0),
        refill_s=spec.refill_s(spec.battery_j - visit.lowest_j) if visit.stop.kind == "depot" else 0.0,
        sensors=tuple(sensors),
    )


def _reason(served: Mapping[int, _State], leave_s: float, scenario: Scenario) -> str:
    network, settings = scenario.network, scenario.settings
    if down := [j for j, state in served.items() if state.is_down and network.restarts[j]]:
        return f"{network.ids[down[0]]} has run down"
    draining = {j: state for j, state in served.items() if state.drain_w > 0 and not state.is_down}
    if not draining:
        return ""
    margin_j = settings.comfort_fraction * (network.capacity_j - network.minimum_j)
    down_s = {j: (state.energy_j - network.minimum_j[j]) / state.drain_w for j, state in draining.items()}
    low_s = {j: down_s[j] - margin_j[j] / state.drain_w for j, state in draining.items()}
    first = min(low_s, key=lambda j: low_s[j])
    run_down = f"run down in {duration_text(down_s[first])}"
    if low_s[first] <= 0:
        return f"{network.ids[first]} would {run_down}"
    due_s = leave_s + low_s[first]
    after_hours = ", outside working hours" if settings.hours().shift_at(due_s).opens_s > due_s else ""
    return f"{network.ids[first]} would be low in {duration_text(low_s[first])}{after_hours}, and {run_down}"
