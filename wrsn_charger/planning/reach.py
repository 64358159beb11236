"""What a charger's battery and transmitter can reach."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence

import numpy as np
from scipy.spatial import KDTree

from wrsn_charger.model.arrays import Bools, Floats, Ints, points
from wrsn_charger.model.charger import return_margin_j
from wrsn_charger.model.network import Network
from wrsn_charger.model.omni import Omni
from wrsn_charger.model.plan import Aim
from wrsn_charger.model.site import RoundTrips
from wrsn_charger.model.transmitter import Transmitter
from wrsn_charger.planning.base import Situation

_MARGIN_PARTS = 3  # at most one such part of the battery is kept back, or one far sensor would ground the robot
_INSIDE = 1 - 1e-6  # of the range, so that rounding cannot put a sensor out of it
_NEIGHBOURS = 4  # in a denser field the stops at sensors reach enough others
_NO_STAND = "the charger may not stand and transmit where it would have to"
_NO_LANE = "no lane that can be reached and left has a place from which to serve it"


class BestAims:
    """For every sensor of the network, the aim that serves it best. Finding them is most of a small plan's work."""

    def __init__(self, situation: Situation) -> None:
        everyone = np.arange(len(situation.network))
        self.aims = situation.aims_at(everyone)
        self.power_w = situation.transmitter.paired_w(self.aims, situation.network, everyone)
        self.is_allowed = situation.can_transmit_each(self.aims)
        self.trips = round_trips_m(situation, self.aims)

    @classmethod
    def of(cls, situation: Situation) -> BestAims:
        spec, remembered = situation.charger.spec, situation.remembered
        key = cls, spec.depot_m, spec.speed_m_s, spec.transmitter
        if key not in remembered or remembered[key][0] != situation.unreachable_m:
            remembered[key] = situation.unreachable_m, cls(situation)
        best: BestAims = remembered[key][1]
        return best


def round_trips_m(situation: Situation, aims: Sequence[Aim]) -> RoundTrips:
    return situation.site.round_trips_m(situation.charger.spec.depot_m, [aim.at_m for aim in aims])


def trip_j(situation: Situation, trips: RoundTrips) -> Floats:
    """What it takes to drive to each place, set up and come back."""
    spec = situation.charger.spec
    return trips.both_m * spec.travel_j_m + spec.transmitter.setup_time_s * spec.draw.waiting_w


def is_workable(situation: Situation, aims: Sequence[Aim]) -> Bools:
    """Whether the charger may transmit with each aim, and can get there and back on one battery and in one shift."""
    trips = round_trips_m(situation, aims)
    return situation.can_transmit_each(aims) & _fits_battery(situation, trips) & _fits_shift(situation, trips)


def _fits_battery(situation: Situation, trips: RoundTrips) -> Bools:
    return _needed_j(situation, trips) < situation.charger.usable_j


def _needed_j(situation: Situation, trips: RoundTrips) -> Floats:
    return trip_j(situation, trips) + further_margin_j(situation, trips)


def further_margin_j(situation: Situation, trips: RoundTrips) -> Floats:
    """What the controller will keep back for each way home, beyond what the reserve has been raised by."""
    spec = situation.charger.spec
    if spec.return_factor == 1:
        return np.zeros(len(trips.back_m))
    margin_j = return_margin_j(spec, situation.settings, trips.back_m * spec.travel_j_m, spec.draw.least_transmitting_w)
    return np.maximum(margin_j - situation.kept_back_j, 0.0)


def _fits_shift(situation: Situation, trips: RoundTrips) -> Bools:
    return situation.charger.spec.trip_s(trips) < situation.hours.length_s


def strongest_aims(situation: Situation, sensors: Ints) -> list[Aim]:
    """For each sensor a broadcast, unless one-to-one gives more in all, or alone gives it more than it uses."""
    shared, lone = situation.aims_at(sensors), situation.aims_at(sensors, alone=True)
    if shared == lone:
        return shared
    living_w = situation.intake_w(
        situation.transmitter.power_w(shared, situation.network, situation.sensors), situation.sensors
    )
    is_lone = living_w.sum(axis=1) < situation.paired_intake_w(lone, sensors)
    is_lone |= situation.paired_intake_w(shared, sensors) <= situation.network.rate_w[sensors]
    return [one if own else other for one, other, own in zip(lone, shared, is_lone, strict=True)]


def unserved(sensors: Ints, situations: Sequence[Situation]) -> dict[int, str]:
    """Those of `sensors` that no charger can keep alive even if it serves nobody else, each with the reason."""
    reasons: dict[int, str] = {}
    for situation in situations:
        if not len(sensors):
            break
        best = BestAims.of(situation)
        best_w = situation.intake_w(best.power_w[sensors], sensors)
        is_weak = (best_w < situation.network.rate_w[sensors]) | (best_w <= 0)
        is_allowed = best.is_allowed[sensors]
        fits_battery = _fits_battery(situation, best.trips)[sensors]
        fits_shift = _fits_shift(situation, best.trips)[sensors]
        failing = np.flatnonzero(is_weak | ~(is_allowed & fits_battery & fits_shift))
        refusal = _NO_STAND if situation.site.lanes is None else _NO_LANE
        reasons = {
            int(sensors[k]): _reason(fits_battery[k], fits_shift[k], best_w[k]) if is_allowed[k] else refusal
            for k in failing
        }
        sensors = sensors[failing]
    return reasons


def _reason(fits_battery: bool, fits_shift: bool, best_w: float) -> str:
    if not fits_battery:
        return "too far for the charger's battery"
    if not fits_shift:
        return "too far for the working hours"
    return "uses more than a charger can give" if best_w else "takes in nothing, even from the best place"


def with_return_margin(situation: Situation) -> Situation:
    """Raise the reserve by what the controller will keep back for the way home, so that it need not cut dwells."""
    state = situation.charger
    spec = state.spec
    sensors = np.concatenate([situation.sensors, situation.down])
    if spec.return_factor == 1 or not len(sensors):
        return situation
    farthest, home_m = _farthest(situation, sensors)
    home_j = home_m * spec.travel_j_m
    draw_w = situation.radio.draw_w(spec, farthest.stop())
    usable_j = min(state.usable_j, spec.battery_j - spec.reserve_j)
    margin_j = min(return_margin_j(spec, situation.settings, home_j, draw_w), max(usable_j, 0) / _MARGIN_PARTS)
    cautious = dataclasses.replace(spec, reserve_j=spec.reserve_j + margin_j)
    return dataclasses.replace(situation, charger=dataclasses.replace(state, spec=cautious), kept_back_j=margin_j)


def _farthest(situation: Situation, sensors: Ints) -> tuple[Aim, float]:
    """Of the aims that the battery allows, the one with the longest way home, and that way."""
    best = BestAims.of(situation)
    back_m = np.where(_fits_battery(situation, best.trips), best.trips.back_m, 0.0)[sensors]
    return best.aims[sensors[back_m.argmax()]], float(back_m.max())


def places_at_full_range_m(transmitter: Transmitter, network: Network, sensors: Ints) -> Floats:
    """For each near pair: the place nearest to each that reaches the other, and the two at the range of both."""
    if not isinstance(transmitter, Omni) or transmitter.range_m is None or len(sensors) < 2:
        return points([])
    range_m = _INSIDE * transmitter.range_m
    xy_m = network.xy_m[sensors]
    apart_m, other = KDTree(xy_m).query(xy_m, min(_NEIGHBOURS + 1, len(xy_m)))
    own, rank = np.nonzero((apart_m > 0) & (apart_m < 2 * range_m))
    apart_m = apart_m[own, rank, None]
    towards = (xy_m[other[own, rank]] - xy_m[own]) / apart_m
    nearest_m = xy_m[own] + towards * (apart_m - range_m)
    sideways_m = towards[:, ::-1] * (1, -1) * np.sqrt(range_m**2 - apart_m**2 / 4)
    crossing_m = xy_m[own] + towards * apart_m / 2 + sideways_m
    return np.vstack([nearest_m[apart_m[:, 0] > range_m], crossing_m])
