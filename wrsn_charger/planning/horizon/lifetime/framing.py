"""Between the base station's terms and the search's: the places, the supply and the problem."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Sequence

import numpy as np

from wrsn_charger.config.horizon import HorizonParameters
from wrsn_charger.model.arrays import Floats, Ints, point, points
from wrsn_charger.model.plan import Aim
from wrsn_charger.planning.base import Situation
from wrsn_charger.planning.horizon.lifetime.demand import Demand
from wrsn_charger.planning.horizon.lifetime.rota import Problem
from wrsn_charger.planning.horizon.lifetime.shares import Supply
from wrsn_charger.planning.horizon.triage.look_ahead import typical_draw_w
from wrsn_charger.planning.reach import is_workable, places_at_full_range_m

_MOST_NEEDY = 120  # the look-ahead ends before more sensors than this need a charger
_MOST_FILLS = 80  # or before the needy take so many full batteries in all
_MOST_ROUNDS = 40  # or before the fleet can empty so many of its own
_DRAW_SAMPLES = 20
_MOST_OFFERED = 300  # of the sensors that run down first get places of their own
_LONGEST_S = 1e9

_REVIEWS = 5  # each after such a part of the life that is left
_VAGUE = 0.01  # of the rates; while they are less sure than this, reviews come early
_EARLY_REVIEW = 2  # times the time since the first plan
_MARGIN_REVIEWS = 1.5  # a margin lasts until the next review, and until a charger can act on it
_GUARD = 0.001  # of the look-ahead, by which a charger may be late
_LEAST_GUARD_S = 1.0
_MOST_RANKS = 4  # further chargers at one place are moved aside when their plans are sent
_SIDESTEP = 1.001  # times the separation, so that rounding cannot bring two stops too near
_NO_WAY_M = 1e9  # stands in for an infinite leg, which would spoil the arithmetic
_MOST_KEPT = 0.25  # of what a sensor has left, for its doubt and for its guard; it must not seem lost already
_BETTER = 1 + 1e-9


def look_ahead(situation: Situation, parameters: HorizonParameters, chargers: int) -> tuple[float, Ints]:
    """How far to plan at most, and the sensors that may need a charger in that time."""
    network, sensors = situation.network, situation.sensors
    drain_w = np.maximum(network.rate_w[sensors], 1e-30)
    life_s = (network.energy_j - network.minimum_j)[sensors] / drain_w
    order = np.argsort(life_s, kind="stable")
    limits_s = [_LONGEST_S, parameters.lookahead_s or math.inf, *life_s[order[_MOST_NEEDY:]][:1]]
    round_s = situation.charger.usable_j / typical_draw_w(situation, _DRAW_SAMPLES)
    limits_s.append(round_s * max(_MOST_ROUNDS / chargers, 1))
    if situation.end_s is not None:
        limits_s.append(situation.end_s - situation.now_s + parameters.report_period_s)
    if len(sensors):
        # Each sensor takes a fill whenever it has used a battery beyond what it holds.
        fills_per_s = (drain_w / (network.capacity_j - network.minimum_j)[sensors])[order]
        limits_s.append(((_MOST_FILLS + np.cumsum(fills_per_s * life_s[order])) / np.cumsum(fills_per_s)).min())
    until_s = max(float(min(limits_s)), parameters.report_period_s)
    # Any sensor of a relaying network may inherit a load.
    may_need = order if network.is_relaying else order[life_s[order] < 2 * until_s]
    return until_s, np.sort(sensors[may_need[:_MOST_OFFERED]])


class Frame:
    """The review and the margins of a plan that reaches `horizon_s`."""

    def __init__(self, situation: Situation, parameters: HorizonParameters, horizon_s: float, age_s: float) -> None:
        """`age_s` is the time since the first plan."""
        period_s = parameters.report_period_s
        self.horizon_s = horizon_s
        self.review_s = max(horizon_s / _REVIEWS, period_s)
        sensors = situation.sensors
        vagueness = situation.rate_sigma_w[sensors].sum() / max(situation.network.rate_w[sensors].sum(), 1e-30)
        if vagueness > _VAGUE:
            self.review_s = min(self.review_s, max(_EARLY_REVIEW * age_s, period_s))
        self.window_s = self.review_s + period_s
        unreviewed_s = min(_MARGIN_REVIEWS * self.review_s, horizon_s)
        self.doubt_j = parameters.margin_sigmas * (situation.energy_sigma_j + situation.rate_sigma_w * unreviewed_s)
        if situation.dark_j is not None:
            self.doubt_j = self.doubt_j + situation.dark_j
        self.guard_s = max(_GUARD * horizon_s, _LEAST_GUARD_S)


def offered_aims(situations: Sequence[Situation], sensors: Ints) -> list[Aim]:
    """The aims that may be worth using for `sensors`, and that some charger can work with."""
    first = situations[0]
    aims = first.transmitter.candidates(first.network, sensors, first.nearest_stops_m)
    lone = first.aims_at(sensors, alone=True)
    usual_w = first.paired_intake_w(first.aims_at(sensors), sensors)
    aims += [
        aim for aim, own in zip(lone, first.paired_intake_w(lone, sensors) > _BETTER * usual_w, strict=True) if own
    ]
    if len(at_full_range_m := places_at_full_range_m(first.transmitter, first.network, sensors)):
        aims += [Aim(point(at_m)) for at_m in first.nearest_stops_m(at_full_range_m)]
    aims = list(dict.fromkeys(aims))
    is_usable = np.any([is_workable(situation, aims) for situation in situations], axis=0)
    return [aim for aim, own in zip(aims, is_usable, strict=True) if own]


def supply(situations: Sequence[Situation], aims: Sequence[Aim]) -> Supply:
    """For every sensor of the network."""
    first = situations[0]
    network, everyone = first.network, np.arange(len(first.network))
    power_w = _power_w(first, aims, everyone)
    at_m = [aim.at_m for aim in aims]
    way_s = [s.site.distances_m(s.charger.at_m, at_m)[0] / s.charger.spec.speed_m_s for s in situations]
    arrival_s = np.where(power_w > network.rate_w[:, None], np.min(way_s, axis=0), np.inf).min(axis=1, initial=np.inf)
    # One that needs several chargers at once is left to the linear program.
    arrival_s = np.where(np.isfinite(arrival_s), arrival_s + first.transmitter.setup_time_s, 0.0)
    spec = first.charger.spec
    trip_s = np.minimum(first.site.round_trips_m(spec.depot_m, at_m).both_m, 2 * _NO_WAY_M) / spec.speed_m_s
    refill_s_j = trip_s / first.charger.usable_j + spec.refill_s(1.0)
    held_j = sum(max(s.charger.battery_j - s.charger.spec.reserve_j, 0.0) for s in situations)
    return Supply(
        power_w=power_w,
        spare_j=np.maximum(network.energy_j - network.minimum_j, 0.0),
        arrival_s=arrival_s,
        chargers=len(situations),
        refill_s_s=first.radio.transmitting_w(spec, aims) * refill_s_j,
        refill_credit_s=held_j * float(refill_s_j.mean()) if len(aims) else 0.0,
    )


def problem(
    situations: Sequence[Situation],
    aims: Sequence[Aim],
    sensors: Ints,
    demand: Demand,
    frame: Frame,
    price: Floats,
) -> Problem:
    first = situations[0]
    network = first.network
    ranks = min(len(situations), _MOST_RANKS) if first.settings.separation_m else 1
    spots = [spot for aim in aims for spot in _side_by_side(first, aim, ranks)]
    is_allowed = first.can_transmit_each(spots)
    states = [situation.charger for situation in situations]
    at_m = [*(spot.at_m for spot in spots), *(s.spec.depot_m for s in states), *(s.at_m for s in states)]
    off_duty = ((0, 0), (0, 2 * len(states)))
    spare_j = np.maximum(network.energy_j - network.minimum_j, 0.0)[sensors]
    own_demand = demand.of(sensors)
    return Problem(
        horizon_s=frame.horizon_s,
        window_s=frame.window_s,
        chargers=states,
        aims=spots,
        ranks=ranks,
        ground=np.unique(points([aim.at_m for aim in aims]), axis=0, return_inverse=True)[1].ravel(),
        distance_m=np.minimum(first.site.distances_m(at_m, at_m), _NO_WAY_M),
        setup_s=first.transmitter.setup_time_s,
        draw_w=np.pad([first.radio.transmitting_w(state.spec, spots) for state in states], off_duty),
        power_w=np.pad(_power_w(first, spots, sensors) * is_allowed, off_duty),
        demand=own_demand,
        spare_j=spare_j,
        room_j=(network.capacity_j - network.minimum_j)[sensors],
        doubt_j=np.minimum(frame.doubt_j[sensors], _MOST_KEPT * spare_j),
        price=price[sensors],
        guard_j=np.minimum(frame.guard_s * own_demand.rate_w.max(axis=1), _MOST_KEPT * spare_j),
    )


def _power_w(situation: Situation, aims: Sequence[Aim], sensors: Ints) -> Floats:
    if not aims:
        return np.zeros((len(sensors), 0))
    return situation.intake_w(situation.transmitter.power_w(aims, situation.network, sensors), sensors).T


def _side_by_side(situation: Situation, aim: Aim, ranks: int) -> list[Aim]:
    """The aim itself, and those beside it that give most. Only one charger can make contact."""
    if ranks == 1:
        return [aim]
    angles_rad = np.arange(6) * np.pi / 3  # neighbours on this ring are as far from each other as from its centre
    offsets_m = _SIDESTEP * situation.settings.separation_m * np.column_stack([np.cos(angles_rad), np.sin(angles_rad)])
    beside = [dataclasses.replace(aim, at_m=point(at_m), only=None) for at_m in offsets_m + aim.at_m]
    beside = [own for own in beside if situation.can_transmit(own)] or beside
    if situation.can_transmit(beside[0]):
        total_w = situation.transmitter.total_w(beside, situation.network)
        beside = [beside[k] for k in np.argsort(-total_w, kind="stable")]
    return [aim, *(beside * ranks)[: ranks - 1]]
