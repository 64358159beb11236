"""Turns any planner's stops into ones that are safe to send."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterable, Sequence

import numpy as np

from wrsn_charger.errors import RunError
from wrsn_charger.model.arrays import Floats, Point, distances_m, point
from wrsn_charger.model.plan import MAX_STOPS, Stop
from wrsn_charger.model.timeline import timeline
from wrsn_charger.planning.base import Situation

_COMPASS = np.array([[np.cos(angle), np.sin(angle)] for angle in np.arange(8) * np.pi / 4])
_SIDESTEP = 1.01  # times the separation, so that rounding cannot bring two stops too near
_ROUNDING_S = 1e-3
_SHIFT_ROUNDING_S = 1e-5  # less than a controller lets pass
_ROUNDING_J = 1e-7
_NOTABLE_CUT_S = 1.0  # a plan that fills the battery exactly is cut by less, through rounding


def made_safe(stops: Iterable[Stop], situation: Situation, taken_m: Floats) -> tuple[Stop, ...]:
    """Put the stops on free ground, clear of other chargers' stops in `taken_m`, and within battery and hours."""
    aimed = [_aimed(stop, situation) for stop in _checked(stops, situation)]
    placed = [moved for stop in aimed if (moved := _placed(stop, situation, taken_m)) is not None]
    affordable = _within_hours(_affordable(_timed(placed, situation), situation), situation)
    if not any(stop.dwell_s > 0 or stop.kind == "depot" for stop in affordable):
        affordable = []
    # A plan that takes no time would be asked for again at once, for ever.
    state = situation.charger
    stays_put = all(stop.at_m == state.at_m and stop.dwell_s < _ROUNDING_S for stop in affordable)
    if stays_put and (state.battery_j >= state.full_j or not affordable):
        return (situation.home(situation.settings.report_period_s),)
    return tuple(affordable)


def _checked(stops: Iterable[Stop], situation: Situation) -> list[Stop]:
    planner = f"planner {situation.settings.planner!r}"
    if not isinstance(stops, Iterable):
        raise RunError(f"{planner} must return a list of Stop, not {stops!r}")
    listed = list(stops)
    if len(listed) > MAX_STOPS:
        raise RunError(f"{planner} returned {len(listed)} stops, and the limit is {MAX_STOPS}")
    for stop in listed:
        if not isinstance(stop, Stop):
            raise RunError(f"{planner} returned a malformed stop: {stop!r} is not a Stop")
        if stop.kind == "charge" and stop.only is not None and stop.only not in situation.network.index:
            raise RunError(f"{planner} would charge only {stop.only!r}, and no sensor has that id")
    return listed


def _aimed(stop: Stop, situation: Situation) -> Stop:
    """A stop that names a sensor which it cannot reach from there is moved to where it can."""
    if stop.kind != "charge" or situation.transmitter.allows(stop.aim, situation.network):
        return stop
    if stop.only is None:
        return situation.transmitter.completed(stop.aim, situation.network).stop(stop.dwell_s)
    _note(situation, "one-to-one stops were moved to their sensors")
    (aim,) = situation.aims_at(np.array([situation.network.index[stop.only]]), alone=True)
    return aim.stop(stop.dwell_s)


def _placed(stop: Stop, situation: Situation, taken_m: Floats) -> Stop | None:
    if stop.kind == "depot":
        return situation.home(stop.dwell_s)
    separation_m = situation.settings.separation_m
    wanted_m = np.array(stop.at_m)
    for places_m in (wanted_m, wanted_m + _SIDESTEP * separation_m * _COMPASS):
        places_m = situation.nearest_stops_m(places_m)
        clear = (distances_m(places_m, taken_m) >= separation_m).all(axis=1)
        for at_m in map(point, places_m[clear]):
            moved = stop if at_m == stop.at_m else dataclasses.replace(stop, at_m=at_m)
            if stop.kind != "charge" or situation.can_transmit(moved.aim):
                return moved
    _note(situation, "stops were left out where the charger cannot stand and transmit")
    return None


def _timed(stops: Sequence[Stop], situation: Situation) -> Sequence[Stop]:
    if fixed_s := situation.transmitter.fixed_dwell_s:
        return [stop.lasting(fixed_s) if stop.kind == "charge" else stop for stop in stops]
    return _short_enough(stops, situation)


def _short_enough(stops: Sequence[Stop], situation: Situation) -> Sequence[Stop]:
    """Stops in a row with one aim count as one."""
    longest_s = situation.settings.longest_dwell_s
    if longest_s is None:
        return stops
    kept: list[Stop] = []
    left_s = longest_s
    for stop in stops:
        if not kept or kept[-1].kind != "charge" or kept[-1].aim != stop.aim:
            left_s = longest_s
        if stop.kind == "charge" and stop.dwell_s > left_s + _NOTABLE_CUT_S:
            _note(situation, "dwells were cut to longest_dwell_s")
        kept.append(stop.lasting(min(stop.dwell_s, left_s)) if stop.kind == "charge" else stop)
        left_s -= kept[-1].dwell_s
    return kept


def _within_hours(stops: list[Stop], situation: Situation) -> list[Stop]:
    """At the first stop that its shift does not hold, the plan ends with a wait in the dock for the next."""
    hours, spec = situation.hours, situation.charger.spec
    if hours.is_always:
        return stops
    visits = timeline(stops, situation.charger, situation.now_s, situation.network, situation.site)
    at_m, leave_s = situation.charger.at_m, situation.now_s
    for k, visit in enumerate(visits):
        stop = visit.stop
        if stop.kind != "depot":
            shift = hours.shift_at(leave_s + _SHIFT_ROUNDING_S)
            last_s = shift.closes_s - spec.homeward_s(situation.site.distance_m(stop.at_m, spec.depot_m))
            if leave_s + _SHIFT_ROUNDING_S < shift.opens_s:
                return [*stops[:k], _docked_until(shift.opens_s, at_m, leave_s, situation)]
            if visit.leave_s > last_s + _SHIFT_ROUNDING_S:
                opens_s = hours.shift_at(shift.closes_s).opens_s
                if last_s - visit.begin_s < _NOTABLE_CUT_S or spec.transmitter.fixed_dwell_s:
                    return [*stops[:k], _docked_until(opens_s, at_m, leave_s, situation)]
                cut = stop.lasting(last_s - visit.begin_s)
                return [*stops[:k], cut, _docked_until(opens_s, stop.at_m, last_s, situation)]
        at_m, leave_s = stop.at_m, visit.leave_s
    return stops


def _docked_until(until_s: float, from_m: Point, leave_s: float, situation: Situation) -> Stop:
    spec = situation.charger.spec
    home_s = leave_s + situation.site.distance_m(from_m, spec.depot_m) / spec.speed_m_s
    return situation.home(max(until_s - home_s, 0.0))


def _affordable(stops: Sequence[Stop], situation: Situation) -> list[Stop]:
    state = situation.charger
    spec = state.spec
    at_m = state.at_m
    battery_j = state.battery_j
    kept: list[Stop] = []
    cut_s = 0.0
    for stop in stops:
        if stop.kind == "depot":
            at_m = stop.at_m
            battery_j = state.full_j
            kept.append(stop)
            continue
        leg_m = situation.site.distance_m(at_m, stop.at_m)
        home_m = situation.site.distance_m(stop.at_m, spec.depot_m)
        setup_j = spec.setup_time_s(stop, kept[-1] if kept else None) * spec.draw.waiting_w
        spare_j = battery_j - spec.reserve_j - (leg_m + home_m) * spec.travel_j_m - setup_j
        draw_w = situation.radio.draw_w(spec, stop)
        if not spare_j - draw_w * spec.transmitter.fixed_dwell_s >= -_ROUNDING_J:
            cut_s += stop.dwell_s
            continue
        dwell_s = min(stop.dwell_s, max(spare_j, 0.0) / draw_w) if draw_w else stop.dwell_s
        at_m = stop.at_m
        battery_j = battery_j - leg_m * spec.travel_j_m - dwell_s * draw_w - setup_j
        cut_s += stop.dwell_s - dwell_s
        kept.append(stop if dwell_s == stop.dwell_s else stop.lasting(dwell_s))
    if cut_s > _NOTABLE_CUT_S:
        _note(situation, "dwells were cut to fit the battery")
    return kept


def _note(situation: Situation, text: str) -> None:
    if text not in situation.notes:
        situation.notes.append(text)
