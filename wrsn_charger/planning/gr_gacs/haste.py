"""Charging locations under a deadline. The paper has none, and without one nothing here changes a round."""

from __future__ import annotations

import math

import numpy as np

from wrsn_charger.model.arrays import Floats, Ints, distances_m
from wrsn_charger.planning.base import Situation
from wrsn_charger.planning.gr_gacs.locations import TOLERANCE_M, charging_locations

_LOCATING_SHARE = 0.4  # of the deadline; the tables, the first tour and the search need the rest
# Tables cannot be left half made, so their size is limited beforehand: to what one core makes in about a fifth of
# each second of the deadline.
_POWERS_PER_S = 1e6  # a location and a sensor
_STRAIGHT_WAYS_PER_S = 2e5  # two locations on open ground
_SITE_WAYS_PER_S = 2e4  # each needs a test for a line of sight
_FEWEST_LOCATIONS = 50  # a round of this size is made in no time to speak of


def locations_in_time(situation: Situation, radius_m: Floats) -> list[tuple[Floats, Ints]]:
    """Algorithm 1 for as long as the deadline allows, then a quick cover of the rest, the most urgent first."""
    network = situation.network
    xy_m = network.xy_m[situation.sensors]
    deadline_s = situation.settings.deadline_s
    if deadline_s is None:
        return charging_locations(xy_m, radius_m)
    kept_back_s = (1 - _LOCATING_SHARE) * deadline_s
    found = charging_locations(xy_m, radius_m, lambda: situation.seconds_left() <= kept_back_s)
    left = np.ones(len(xy_m), dtype=bool)
    for _, covered in found:
        left[covered] = False
    most = _most_locations(situation, deadline_s)
    life_s = _lifetimes_s(situation)
    if left.any():
        situation.notes.append("deadline_s cut the choice of charging locations short")
        found += _at_sensors(xy_m, radius_m, np.flatnonzero(left)[np.argsort(life_s[left], kind="stable")], most)
    found = sorted(found, key=lambda location: life_s[location[1]].min())[:most] if len(found) > most else found
    if sum(len(covered) for _, covered in found) < len(xy_m):
        situation.notes.append(f"deadline_s leaves time for only the {most} most urgent charging locations")
    return found


def _most_locations(situation: Situation, deadline_s: float) -> int:
    ways_per_s = _STRAIGHT_WAYS_PER_S if situation.site.is_open else _SITE_WAYS_PER_S
    by_ways = math.sqrt(ways_per_s * deadline_s)
    by_powers = _POWERS_PER_S * deadline_s / len(situation.sensors)
    return max(int(min(by_ways, by_powers)), _FEWEST_LOCATIONS)


def _lifetimes_s(situation: Situation) -> Floats:
    network = situation.network
    spare_j = (network.energy_j - network.minimum_j)[situation.sensors]
    rate_w = network.rate_w[situation.sensors]
    return np.divide(spare_j, rate_w, out=np.full(len(rate_w), np.inf), where=rate_w > 0)


def _at_sensors(xy_m: Floats, radius_m: Floats, waiting: Ints, most: int) -> list[tuple[Floats, Ints]]:
    """Stand at the first of `waiting`, which serves every disc that holds it, and so on."""
    locations: list[tuple[Floats, Ints]] = []
    while len(waiting) and len(locations) < most:
        at_m = xy_m[waiting[0]]
        is_covered = distances_m(at_m, xy_m[waiting])[0] <= radius_m[waiting] + TOLERANCE_M
        locations.append((at_m, waiting[is_covered]))
        waiting = waiting[~is_covered]
    return locations
