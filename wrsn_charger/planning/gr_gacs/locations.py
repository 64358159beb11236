"""Algorithm 1: greedy charging locations."""

from __future__ import annotations

import heapq
import math
from collections.abc import Callable

import numpy as np
from scipy.optimize import minimize

from wrsn_charger.model.arrays import Floats, Ints, distances_m
from wrsn_charger.planning.base import Situation

TOLERANCE_M = 1e-6
_LOCATING_SHARE = 0.4  # of the deadline; the tables, the first tour and the search need the rest
# Tables cannot be left half made, so their size is limited beforehand: to what one core makes in about a fifth of
# each second of the deadline.
_POWERS_PER_S = 1e6  # a location and a sensor
_STRAIGHT_WAYS_PER_S = 2e5  # two locations on open ground
_SITE_WAYS_PER_S = 2e4  # each needs a test for a line of sight
_FEWEST_LOCATIONS = 50  # a round of this size is made in no time to speak of


def charging_locations(
    xy_m: Floats, radius_m: Floats, out_of_time: Callable[[], bool] = lambda: False
) -> list[tuple[Floats, Ints]]:
    """Return each location with the sensors whose preferred discs it was chosen for. Out of time, those so far."""
    # Every location lies in the sensors' hull, so a disc that spans it is as good as an infinite one.
    radius_m = np.minimum(radius_m, np.hypot(*np.ptp(xy_m, axis=0)) + 1.0)
    left = np.ones(len(xy_m), dtype=bool)
    # Depths only fall as discs go, so an old depth is a bound and most discs need no second sweep.
    queue = [(-len(xy_m), j) for j in range(len(xy_m))]
    locations = []
    while left.any() and not out_of_time():
        j = heapq.heappop(queue)[1]
        if not left[j]:
            continue
        others = np.flatnonzero(left)
        witness_m = deepest_on_circle(xy_m[j], radius_m[j], xy_m[others], radius_m[others])
        covered = others[distances_m(witness_m, xy_m[others])[0] <= radius_m[others] + TOLERANCE_M]
        if queue and (-len(covered), j) > queue[0]:
            heapq.heappush(queue, (-len(covered), j))
            continue
        locations.append((least_mean_distance(xy_m[covered], radius_m[covered], witness_m), covered))
        left[covered] = False
    return locations


def deepest_on_circle(centre_m: Floats, own_m: float, xy_m: Floats, radius_m: Floats) -> Floats:
    """The point of a circle that lies in the most discs, by an angular sweep.

    The deepest region's edge is made of arcs, so the best such point over all circles is the deepest of the plane.
    """
    offset_m = xy_m - centre_m
    apart_m, radius_m = np.hypot(*offset_m.T), radius_m + TOLERANCE_M / 2
    crossing = (apart_m <= own_m + radius_m) & (apart_m + own_m > radius_m) & (apart_m + radius_m >= own_m)
    angle = 0.0
    if crossing.any():
        apart_m, offset_m = apart_m[crossing], offset_m[crossing]
        cosine = (apart_m**2 + own_m**2 - radius_m[crossing] ** 2) / (2 * apart_m * own_m)
        half = np.arccos(np.clip(cosine, -1, 1))
        starts = (np.arctan2(offset_m[:, 1], offset_m[:, 0]) - half) % (2 * np.pi)
        edges = np.concatenate([starts, (starts + 2 * half) % (2 * np.pi)])
        order = np.argsort(edges, kind="stable")
        best = int(np.where(order < len(starts), 1, -1).cumsum().argmax())
        around = np.append(edges[order], edges[order[0]] + 2 * np.pi)
        angle = (around[best] + around[best + 1]) / 2
    return centre_m + own_m * np.array([np.cos(angle), np.sin(angle)])


def least_mean_distance(xy_m: Floats, radius_m: Floats, inside_m: Floats) -> Floats:
    """Line 11: the point of the discs' intersection with the least mean distance to their centres.

    The problem is convex. Its optimum lies in the hull of the centres, and so inside the field.
    """
    scale_m = max(float(radius_m.min()), TOLERANCE_M)
    centres, radii = (xy_m - inside_m) / scale_m, radius_m / scale_m

    def lengths(at: Floats) -> Floats:
        return np.sqrt(((at - centres) ** 2).sum(axis=1) + 1e-18)

    def directions(at: Floats) -> Floats:
        return (at - centres) / lengths(at)[:, None]

    candidates_m = [xy_m.mean(axis=0), inside_m]
    if len(xy_m) > 1:
        found = minimize(
            lambda at: lengths(at).mean(),
            centres.mean(axis=0),
            jac=lambda at: directions(at).mean(axis=0),
            constraints={"type": "ineq", "fun": lambda at: radii - lengths(at), "jac": lambda at: -directions(at)},
            method="SLSQP",
            options={"ftol": 1e-12, "maxiter": 200},
        )
        # The mean has a kink at each sensor, where a smooth solver only gets close.
        nearest_m = xy_m[lengths(found.x).argmin()]
        candidates_m[1:1] = [*(inside_m + scale_m * found.x * share for share in (1, 1 - 1e-6, 1 - 1e-3)), nearest_m]
    places_m = np.clip(candidates_m, xy_m.min(axis=0), xy_m.max(axis=0))
    apart_m = distances_m(places_m, xy_m)
    mean_m = np.where((apart_m <= radius_m + TOLERANCE_M).all(axis=1), apart_m.mean(axis=1), np.inf)
    # Between two sensors every point ties; the first candidate, the middle, then wins.
    return places_m[(mean_m <= mean_m.min() + 1e-9).argmax()]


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
