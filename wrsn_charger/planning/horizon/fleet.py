"""What makes a fleet's plans joint: balanced shares of the sensors, and an account of everyone's spill-over."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.spatial import KDTree

from wrsn_charger.model.arrays import Floats, Ints, distances_m
from wrsn_charger.model.plan import Aim, Stop
from wrsn_charger.model.timeline import timeline, transmissions
from wrsn_charger.model.transmitter import EVERY_SENSOR, anywhere
from wrsn_charger.planning.base import Situation
from wrsn_charger.planning.horizon.triage.look_ahead import LookAhead, typical_draw_w
from wrsn_charger.planning.reach import BestAims
from wrsn_charger.planning.split import split_field

SURE_TURNS = 4
"""So many chargers are planned for however short `deadline_s` is, so that in time all are."""
PASSED_OVER = "deadline_s left no time to search for this robot's plan; that follows with the next reports"

_CELLS = 64  # of the horizon; spill-over is taken as even within one
_NEIGHBOURS = 16  # of each sensor; a charger whose stops are beyond these gives it next to nothing
_DRAW_SAMPLES = 50
_MOST_LOAD_PARTS = 20  # a sensor that takes more than one such part of the horizon would be given up anyway
_LEAST_LOAD = 1e-6  # of the horizon; keeps the split defined where nobody is in need


def loads_s(situation: Situation, ahead: LookAhead) -> Floats:
    """Roughly the dwell time that each live sensor takes, given that needy neighbours share their stops."""
    network, sensors, transmitter = situation.network, situation.sensors, situation.transmitter
    need_j = (ahead.rate_w * ahead.horizon_s - ahead.spare_j * ahead.sees_end)[sensors]
    needy = sensors[need_j > 0]
    crowd_w = np.zeros(len(network))
    for block_w in transmitter.power_blocks_w(transmitter.aims_at(network, needy, anywhere), network):
        crowd_w += block_w.sum(axis=0)
    crowd_w = crowd_w[sensors]
    return np.divide(need_j, crowd_w, out=np.zeros(len(sensors)), where=(need_j > 0) & (crowd_w > 0))


def triage_owners(situations: Sequence[Situation], ahead: LookAhead, load_s: Floats) -> Ints:
    capped_s = np.minimum(load_s, ahead.horizon_s / _MOST_LOAD_PARTS)
    return owners(situations, situations[0].sensors, capped_s, _LEAST_LOAD * ahead.horizon_s)


def owners(situations: Sequence[Situation], sensors: Ints, load: Floats, least_load: float = 0.0) -> Ints:
    """The charger that looks after each sensor of the network; -1 for those that are not among `sensors`."""
    network = situations[0].network
    xy_m = network.xy_m[sensors]
    specs = [situation.charger.spec for situation in situations]
    depots_m = [spec.depot_m for spec in specs]
    away_m = distances_m(xy_m, np.unique(depots_m, axis=0)).min(axis=1)
    usable_j = np.array([spec.battery_j - spec.reserve_j for spec in specs])
    speed_m_s = np.array([spec.speed_m_s for spec in specs])
    round_s = usable_j / np.array([typical_draw_w(situation, _DRAW_SAMPLES) for situation in situations])
    refill_s = np.array([spec.refill_s(missing_j) for spec, missing_j in zip(specs, usable_j, strict=True)])
    duty = round_s / (round_s + refill_s + 2 * away_m.mean() / speed_m_s)
    # Far sensors cost more in trips.
    trips = 1 + 2 * away_m / (speed_m_s * round_s).mean()
    owner = np.full(len(network), -1)
    for k, region in enumerate(split_field(xy_m, load * trips + least_load, depots_m, duty)):
        owner[sensors[region]] = k
    owner[sensors] = _within_range(situations, sensors, owner[sensors])
    return owner


def nearest_owners(situations: Sequence[Situation], sensors: Ints) -> Ints:
    """For each of `sensors`, the charger with the shortest way to it."""
    return _within_range(situations, sensors, np.argmin([_trips_m(own, sensors) for own in situations], axis=0))


def _within_range(situations: Sequence[Situation], sensors: Ints, owner: Ints) -> Ints:
    """A sensor beyond its charger's range goes to the one with the most range to spare."""
    spare_j = np.empty((len(situations), len(sensors)), dtype=np.float32)
    for k, situation in enumerate(situations):
        spec = situation.charger.spec
        spare_j[k] = spec.battery_j - spec.reserve_j - spec.travel_j_m * _trips_m(situation, sensors)
    is_stranded = spare_j[owner, np.arange(len(sensors))] <= 0
    return np.where(is_stranded, spare_j.argmax(axis=0), owner)


def _trips_m(situation: Situation, sensors: Ints) -> Floats:
    """Roughly, to each and back. Docks may lie on lanes that do not meet, so there the way itself counts."""
    if situation.site.lanes is None:
        return 2 * distances_m(situation.charger.spec.depot_m, situation.network.xy_m[sensors])[0]
    best = BestAims.of(situation)
    return np.where(best.is_allowed, best.trips.both_m, np.inf)[sensors]


def waves(owner: Ints, xy_m: Floats, chargers: Sequence[int]) -> list[list[int]]:
    """The chargers in groups, within which no two have neighbouring sensors, so that they can be planned at once."""
    owned = np.flatnonzero(owner >= 0)
    _, nearest = KDTree(xy_m[owned]).query(xy_m[owned], list(range(1, min(_NEIGHBOURS, len(owned)) + 1)))
    is_beside = np.zeros((len(chargers), len(chargers)), dtype=bool)
    is_beside[owner[owned][:, None], owner[owned][nearest]] = True
    is_beside |= is_beside.T
    groups: list[list[int]] = []
    for k in chargers:
        if (free := next((group for group in groups if not is_beside[k, group].any()), None)) is None:
            groups.append([k])
        else:
            free.append(k)
    return groups


class SpillOver:
    """The energy that every sensor gets from the fleet's current plans, by evenly spaced times."""

    def __init__(self, situations: Sequence[Situation], horizon_s: float) -> None:
        self._situations = situations
        self._time_s = np.linspace(0, horizon_s, _CELLS + 1)
        self._total_j = np.zeros((len(situations[0].network), _CELLS + 1), dtype=np.float32)
        self._dwelt_s: list[dict[Aim, Floats]] = [{} for _ in situations]

    def book(self, k: int, stops: Sequence[Stop]) -> None:
        """Replace the plan of charger `k`."""
        situation = self._situations[k]
        dwelt_s: dict[Aim, Floats] = {}
        for span in transmissions(timeline(stops, situation.charger, 0.0, situation.network, situation.site)):
            own_s = np.minimum(np.maximum(self._time_s - span.start_s, 0.0), span.end_s - span.start_s)
            dwelt_s[span.aim] = dwelt_s.get(span.aim, 0.0) + own_s
        # Most aims stay, and the power over the whole field is the dear part.
        change_s = {aim: -own_s for aim, own_s in self._dwelt_s[k].items()}
        change_s |= {aim: change_s.get(aim, 0.0) + own_s for aim, own_s in dwelt_s.items()}
        self._dwelt_s[k] = dwelt_s
        if change_s := {aim: own_s for aim, own_s in change_s.items() if own_s.any()}:
            self._total_j += self._given_j(k, change_s, EVERY_SENSOR)

    def received_j(self, k: int, sensors: Ints) -> Floats:
        """From all chargers but `k`."""
        own_j = self._given_j(k, self._dwelt_s[k], sensors) if self._dwelt_s[k] else 0.0
        return np.maximum(self._total_j[sensors] - own_j, 0.0, dtype=float)

    def _given_j(self, k: int, dwelt_s: dict[Aim, Floats], sensors: Ints | slice) -> Floats:
        situation = self._situations[k]
        power_w = situation.transmitter.power_w(list(dwelt_s), situation.network, sensors)
        return power_w.astype(np.float32).T @ np.array([*dwelt_s.values()], dtype=np.float32)
