"""Lists of visits for the relaxation to start from."""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from wrsn_charger.model.arrays import Ints
from wrsn_charger.planning.horizon.triage.task import START, Schedule, Task
from wrsn_charger.planning.tours import short_path, short_tour

_PLACES_A_KICK = 4  # tours are only varied starting points, so they need not be the shortest
_HUNGRY = 0.9  # quantile of the drain; the few above it get their visits from offers
_MOST_LAPS = 6  # the relaxation's work grows with them
_START_AMONG_PARTS = 4  # a tour starts in the nearest such part of its places
_LAP_WEIGHTS = (0.5, 1.5)  # of the first and the last: early laps only tide sensors over
_STRETCH = (0.08, 0.4)  # of the dwelling: reordered within this, a visit keeps about its time
_UNTANGLED_SHARE = 0.8  # of the stretches; the rest keep an order that deadlines may need
_FIRST_STRETCH = (0.3, 1.2)  # of an even share, so that offers fall elsewhere each time
_OFFER = 0.0005  # of the horizon: long enough to grow, too short to pay for travel
_AFTER_S = 1e-9  # sorts an offer after the visit that it follows, even at the same place


def tour_of(task: Task, places: Ints, rng: np.random.Generator) -> Ints:
    travel_s = task.travel_s[np.ix_(places, places)]
    return places[short_tour(travel_s, rng, kicks=len(places) // _PLACES_A_KICK)]


def laps_needed(task: Task) -> int:
    """How often the hungrier sensors must be visited, even if they are filled each time."""
    drain_per_s = np.quantile(task.rate_w / task.room_j, _HUNGRY)
    return int(min(drain_per_s * task.horizon_s, _MOST_LAPS))


def laps(task: Task, tour: Ints, count: int, rng: np.random.Generator) -> Schedule:
    """Go round `tour` some times, in a random direction, starting near the charger."""
    tour = tour[:: rng.choice([1, -1])]
    nearest = np.argsort(task.travel_s[START, tour])[: max(len(tour) // _START_AMONG_PARTS, 1)]
    lap = np.roll(tour, -rng.choice(nearest))
    weight = np.repeat(np.linspace(*_LAP_WEIGHTS, count), len(lap))
    return Schedule(np.tile(lap, count), weight / weight.sum() * task.horizon_s)


def untangled(task: Task, schedule: Schedule, rng: np.random.Generator) -> Schedule:
    """Drive each of a few stretches of the schedule by its shortest way."""
    time_s = np.cumsum(schedule.dwell_s)
    width_s = time_s[-1] * rng.uniform(*_STRETCH)
    cuts = np.searchsorted(time_s, np.arange(rng.uniform(0, width_s), time_s[-1], width_s))
    order = np.arange(len(time_s))
    for first, last in pairwise([0, *cuts, len(order) - 1]):
        if last - first >= 2 and rng.random() < _UNTANGLED_SHARE:
            before = schedule.place[order[first - 1]] if first else START
            places = np.append(before, schedule.place[first : last + 1])
            path = short_path(task.travel_s[np.ix_(places, places)], rng)
            order[first : last + 1] = first + path[1:] - 1
    return schedule.only(order)


def with_offers(task: Task, schedule: Schedule, places: Ints, count: int, rng: np.random.Generator) -> Schedule:
    """Add a short visit to each of `places` in each of `count` stretches, where its detour is least."""
    if not len(places):
        return schedule
    # Gap g comes after route[g].
    route = np.append(START, schedule.place)
    detour_s = task.travel_s[np.ix_(route, places)]
    detour_s[:-1] += task.travel_s[np.ix_(places, route[1:])].T - task.travel_s[route[:-1], route[1:], None]
    time_s = np.append(0.0, np.cumsum(schedule.dwell_s))
    cuts = np.searchsorted(time_s, (np.arange(count - 1) + rng.uniform(*_FIRST_STRETCH)) / count * time_s[-1])
    stretches = list(pairwise(np.unique([0, *cuts, len(route)])))
    gap = np.concatenate([first + detour_s[first:last].argmin(axis=0) for first, last in stretches])
    offered = np.tile(places, len(stretches))

    is_new = (route[gap] != offered) & (np.append(route, START)[gap + 1] != offered)
    gap = gap[is_new]
    offered = offered[is_new]

    # Within a gap, the offers come nearest first.
    every_gap = np.append(np.arange(1, len(route)), gap)
    away_s = np.append(np.zeros(len(schedule.place)), task.travel_s[route[gap], offered] + _AFTER_S)
    order = np.lexsort((away_s, every_gap))
    dwell_s = np.append(schedule.dwell_s, np.full(len(offered), task.horizon_s * _OFFER))
    return Schedule(np.append(schedule.place, offered)[order], dwell_s[order])
