"""Groups sensors that are best charged together, and finds the few aims that serve each group."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from wrsn_charger.model.arrays import Floats, Ints, distances_m, points
from wrsn_charger.model.plan import Aim
from wrsn_charger.planning.base import Situation
from wrsn_charger.planning.reach import is_workable, round_trips_m

MOST_AIMS = 3
"""For one zone. Each further one costs a way and a set-up, and saves less."""
_MOST_MEMBERS = 12
_SHARED = 0.2  # of the most that a sensor can get; with less from a neighbour's aim, it is not served by that
_MIXES = np.linspace(0.05, 0.95, 19)[:, None, None]  # the shares of the time that a further aim is tried with
_TRIP_LENGTH = 3.0  # times the way from the depot: there, back, and between zones
_NEW_RATES = 0.05  # summed change in the members' shares of the drain; aims for older rates dwell so much longer
_TINY = 1e-30


@dataclass(frozen=True, eq=False)
class Zone:
    """Sensors, and how a visit's time is shared among aims."""

    sensors: Ints
    aims: list[Aim]
    shares: Floats
    received_w: Floats
    """By the model. A row for each aim, a column for each sensor."""


@dataclass(eq=False)
class _Group:
    sensors: Ints
    offered: list[Aim]
    received_w: Floats
    zone: Zone | None = None
    drain: Floats | None = None
    """The members' shares of it, when the aims were chosen."""


class Zoning:
    """Covers those of `sensors` that the charger can reach. With a pad, each is a zone of its own."""

    def __init__(self, situation: Situation, sensors: Ints) -> None:
        offered = situation.transmitter.aims_around(situation.network, sensors, situation.nearest_stops_m)
        workable = iter(is_workable(situation, [aim for aims in offered for aim in aims]).tolist())
        offered = [[aim for aim in aims if next(workable)] for aims in offered]
        reached = [k for k, aims in enumerate(offered) if aims]
        self._groups = _groups(situation, sensors[reached], [offered[k] for k in reached]) if reached else []

    def zones(self, situation: Situation) -> list[Zone]:
        return [_zone(group, situation) for group in self._groups]


def _groups(situation: Situation, sensors: Ints, offered: Sequence[list[Aim]]) -> list[_Group]:
    """Again and again, the aim that serves most sensors well makes a group of them."""
    network, transmitter = situation.network, situation.transmitter
    xy_m = network.xy_m[sensors]
    count = min(_MOST_MEMBERS, len(sensors))
    near = KDTree(xy_m).query(xy_m, range(1, count + 1))[1]
    # Where many share one place, the tree may leave a sensor out of its own list.
    unlisted = np.flatnonzero((near != np.arange(len(sensors))[:, None]).all(axis=1))
    near[unlisted, -1] = unlisted
    taken_w = [
        network.taken_w(transmitter.power_w(aims, network, sensors[others]), sensors[others])
        for aims, others in zip(offered, near, strict=True)
    ]
    best_w = np.zeros(len(sensors))
    for others, power_w in zip(near, taken_w, strict=True):
        best_w[others] = np.maximum(best_w[others], power_w.max(axis=0))
    quality = [power_w / np.maximum(best_w[others], _TINY) for others, power_w in zip(near, taken_w, strict=True)]
    is_free = best_w > 0

    def best_aim(k: int) -> tuple[float, Ints]:
        served = (quality[k] >= _SHARED) & is_free[near[k]]
        scores = (np.sqrt(quality[k]) * served).sum(axis=1)
        return float(scores.max()), near[k][served[scores.argmax()]]

    groups = []
    scores = np.array([best_aim(k)[0] for k in range(len(sensors))])
    while scores.max() > 0:
        leader = int(scores.argmax())
        score, members = best_aim(leader)
        is_current = score == scores[leader]
        scores[leader] = score
        if is_current:
            is_free[members] = False
            members = np.sort(members)
            aims = list(dict.fromkeys(aim for k in (leader, *members) for aim in offered[k]))
            groups.append(_Group(sensors[members], aims, transmitter.power_w(aims, network, sensors[members])))
    return groups


def _zone(group: _Group, situation: Situation) -> Zone:
    if group.zone is not None and len(group.offered) == 1:
        return group.zone
    rate_w = situation.network.rate_w[group.sensors] + _TINY
    drain = rate_w / rate_w.sum()
    if group.zone is None or np.abs(drain - group.drain).sum() > _NEW_RATES:
        chosen, shares = _mix(group, rate_w, situation)
        group.zone = Zone(group.sensors, [group.offered[k] for k in chosen], shares, group.received_w[chosen])
        group.drain = drain
    return group.zone


def _mix(group: _Group, rate_w: Floats, situation: Situation) -> tuple[list[int], Floats]:
    """Add aims while the dwelling that they save is worth more driving than they add."""
    if len(group.offered) == 1:
        return [0], np.ones(1)
    network, state = situation.network, situation.charger
    power_w = np.maximum(situation.intake_w(group.received_w, group.sensors), _TINY)
    room_j = (network.capacity_j - network.minimum_j)[group.sensors]
    need_j = rate_w * (room_j / rate_w).min()
    away_m = round_trips_m(situation, group.offered).both_m / 2
    draw_w = float(situation.radio.transmitting_w(state.spec, group.offered[:1])[0])
    # A second of dwelling uses up a share of a battery, and so of a trip, which mostly goes on to other zones.
    usual_m = float(np.hypot(*(network.xy_m - state.spec.depot_m).T).mean())
    price_m_s = _TRIP_LENGTH * max(float(away_m.mean()), usual_m) * draw_w / state.usable_j + _TINY
    places_m = points([aim.at_m for aim in group.offered])
    costs_m = price_m_s * (need_j / power_w).max(axis=1)
    chosen = [int((costs_m + away_m).argmin())]
    shares = np.ones(1)
    cost_m = costs_m[chosen[0]]
    while len(chosen) < MOST_AIMS:
        mixed_w = (1 - _MIXES) * (shares @ power_w[chosen]) + _MIXES * power_w
        costs_m = price_m_s * (need_j / mixed_w).max(axis=2)
        extra_m = distances_m(places_m[chosen], places_m).min(axis=0) + price_m_s * situation.transmitter.setup_time_s
        extra_m[chosen] = np.inf
        mix, k = np.unravel_index((costs_m + extra_m).argmin(), costs_m.shape)
        if costs_m[mix, k] + extra_m[k] >= cost_m:
            break
        cost_m = costs_m[mix, k]
        chosen.append(int(k))
        shares = np.append((1 - _MIXES[mix].item()) * shares, _MIXES[mix])
    return chosen, shares
