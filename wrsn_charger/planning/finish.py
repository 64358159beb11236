"""Turns any planner's stops into plans that are safe to send, with their expected outcome."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence

import numpy as np

from wrsn_charger.errors import RunError
from wrsn_charger.mission.guards import is_well_formed
from wrsn_charger.model.arrays import Floats, distances_m, point
from wrsn_charger.model.plan import Stop
from wrsn_charger.model.power import friis_w
from wrsn_charger.planning.base import Situation

_COMPASS = np.array([[np.cos(angle), np.sin(angle)] for angle in np.arange(8) * np.pi / 4])
_ROUNDING_S = 1e-3


def made_safe(stops: Sequence[Stop], situation: Situation, taken_m: Floats) -> tuple[Stop, ...]:
    """Put the stops on free ground, clear of other chargers' stops in `taken_m`, and within the battery."""
    if stops and not (all(isinstance(stop, Stop) for stop in stops) and is_well_formed(stops)):
        raise RunError(f"planner {situation.settings.planner!r} returned a malformed stop, or too many")
    placed = [moved for stop in stops if (moved := _placed(stop, situation, taken_m)) is not None]
    affordable = _affordable(placed, situation)
    if not any(stop.dwell_s > 0 or stop.kind == "depot" for stop in affordable):
        affordable = []
    # A plan that takes no time would be asked for again at once, for ever.
    at_home = all(stop.at_m == situation.charger.at_m and stop.dwell_s < _ROUNDING_S for stop in affordable)
    if at_home and (situation.charger.battery_j >= situation.charger.full_j or not affordable):
        return (situation.home(situation.settings.report_period_s),)
    return tuple(affordable)


def _placed(stop: Stop, situation: Situation, taken_m: Floats) -> Stop | None:
    if stop.kind == "depot":
        return situation.home(stop.dwell_s)
    separation_m = situation.settings.separation_m
    wanted_m = np.array(stop.at_m, dtype=float)
    for places_m in (wanted_m, wanted_m + 1.01 * separation_m * _COMPASS):
        places_m = situation.nearest_stops_m(places_m)
        clear = (distances_m(places_m, taken_m) >= separation_m).all(axis=1)
        if clear.any():
            at_m = point(places_m[clear.argmax()])
            # One-to-one charging works only at the sensor.
            moved = at_m != point(wanted_m)
            return None if moved and stop.only is not None else Stop(at_m, float(stop.dwell_s), stop.kind, stop.only)
    return None


def _affordable(stops: Sequence[Stop], situation: Situation) -> list[Stop]:
    state, site = situation.charger, situation.site
    spec, at_m, battery_j = state.spec, state.at_m, state.battery_j
    kept, cut_s = [], 0.0
    for stop in stops:
        if stop.kind == "depot":
            at_m, battery_j = stop.at_m, state.full_j
            kept.append(stop)
            continue
        leg_m, home_m = site.distance_m(at_m, stop.at_m), site.distance_m(stop.at_m, spec.depot_m)
        spare_j = battery_j - spec.reserve_j - (leg_m + home_m) * spec.travel_j_m
        if not spare_j >= -1e-7:
            cut_s += stop.dwell_s
            continue
        draw_w = situation.radio.draw_w(spec, stop)
        dwell_s = min(stop.dwell_s, max(spare_j, 0.0) / draw_w) if draw_w else stop.dwell_s
        at_m, battery_j = stop.at_m, battery_j - leg_m * spec.travel_j_m - dwell_s * draw_w
        cut_s += stop.dwell_s - dwell_s
        kept.append(dataclasses.replace(stop, dwell_s=dwell_s))
    if cut_s > 1.0:
        situation.notes.append("dwells were cut to fit the battery")
    return kept


def unserved(situation: Situation) -> tuple[str, ...]:
    """The sensors that lose energy even with the charger as near as it can get, or that are beyond its range."""
    network, spec, sensors = situation.network, situation.charger.spec, situation.sensors
    places_m = situation.nearest_stops_m(network.xy_m[sensors])
    best_w = friis_w(np.hypot(*(places_m - network.xy_m[sensors]).T), situation.settings)
    trip_j = 2 * situation.site.distances_m(spec.depot_m, places_m)[0] * spec.travel_j_m
    lost = (best_w < network.rate_w[sensors]) | ~(trip_j < situation.charger.full_j - spec.reserve_j)
    return tuple(network.ids[j] for j in sensors[lost])
