"""Lists of visits for the relaxation to start from."""

from __future__ import annotations

import numpy as np

from wrsn_charger.model.arrays import Ints
from wrsn_charger.planning.horizon.task import START, Schedule, Task
from wrsn_charger.planning.tours import short_path, short_tour

_MOST_LAPS = 12


def tour_of(task: Task, places: Ints, rng: np.random.Generator) -> Ints:
    return places[short_tour(task.travel_s[np.ix_(places, places)], rng, kicks=len(places) // 4)]


def laps_needed(task: Task) -> int:
    """How often the hungrier sensors must be visited, even if they are filled each time."""
    return int(min(np.quantile(task.rate_w / task.room_j, 0.9) * task.horizon_s, _MOST_LAPS / 2))


def laps(task: Task, tour: Ints, count: int, rng: np.random.Generator) -> Schedule:
    """Go round `tour` some times, in a random direction, starting near the charger."""
    tour = tour[:: rng.choice([1, -1])]
    nearest = np.argsort(task.travel_s[START, tour])[: max(len(tour) // 4, 1)]
    place = np.tile(np.roll(tour, -rng.choice(nearest)), count)
    # Early laps are short: they only tide sensors over.
    weight = np.repeat(np.linspace(0.5, 1.5, count), len(tour))
    return Schedule(place, weight / weight.sum() * task.horizon_s)


def untangled(task: Task, schedule: Schedule, rng: np.random.Generator) -> Schedule:
    """Drive each of a few stretches of the schedule by its shortest way."""
    time_s = np.cumsum(schedule.dwell_s)
    width_s = time_s[-1] * rng.uniform(0.08, 0.4)
    cuts = np.searchsorted(time_s, np.arange(rng.uniform(0, width_s), time_s[-1], width_s))
    order = np.arange(len(time_s))
    for first, last in zip([0, *cuts], [*cuts, len(order) - 1], strict=True):
        if last - first >= 2 and rng.random() < 0.8:
            ends = np.append(schedule.place[order[first - 1]] if first else START, schedule.place[first : last + 1])
            order[first : last + 1] = first + short_path(task.travel_s[np.ix_(ends, ends)], rng)[1:] - 1
    return schedule.only(order)


def with_offers(task: Task, schedule: Schedule, places: Ints, count: int, rng: np.random.Generator) -> Schedule:
    """Add a short visit to each of `places` in each of `count` stretches, where its detour is least."""
    if not len(places):
        return schedule
    route = np.append(START, schedule.place)
    detour_s = task.travel_s[np.ix_(route, places)]
    detour_s[:-1] += detour_s[1:] - task.travel_s[route[:-1], route[1:], None]
    time_s = np.append(0.0, np.cumsum(schedule.dwell_s))
    cuts = np.searchsorted(time_s, (np.arange(count - 1) + rng.uniform(0.3, 1.2)) / count * time_s[-1])
    edges = np.unique([0, *cuts, len(route)])
    gap = np.concatenate(
        [first + detour_s[first:last].argmin(axis=0) for first, last in zip(edges, edges[1:], strict=False)]
    )
    offered = np.tile(places, len(edges) - 1)
    new = (route[gap] != offered) & (np.append(route, START)[gap + 1] != offered)
    gap, offered = gap[new], offered[new]
    away_s = task.travel_s[route[gap], offered]
    order = np.lexsort((np.append(np.zeros(len(route) - 1), away_s + 1e-9), np.append(np.arange(1, len(route)), gap)))
    dwell_s = np.append(schedule.dwell_s, np.full(len(gap), task.horizon_s * 0.0005))
    return Schedule(np.append(schedule.place, offered)[order], dwell_s[order])
