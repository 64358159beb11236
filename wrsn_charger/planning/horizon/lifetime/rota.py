"""The fleet's problem as plain arrays, a rota of visits for it, and how the sensors fare under one."""

from __future__ import annotations

import itertools
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from wrsn_charger.model.arrays import Floats, Ints
from wrsn_charger.model.charger import ChargerState
from wrsn_charger.model.plan import Aim
from wrsn_charger.planning.horizon.lifetime.demand import Demand

DEPOT = -1
Route = list[tuple[int, float]]
"""One charger's visits, each a place or `DEPOT`, and the time there."""
SHORTEST_DWELL_S = 1e-3


@dataclass(frozen=True, eq=False, kw_only=True)
class Problem:
    """Times count from now, and energies from a sensor's minimum.

    Chargers that share a place stand side by side, so each place has `ranks` spots. After all of those come each
    charger's depot, and then where each is now.
    """

    horizon_s: float
    window_s: float
    """Visits are sent a window at a time. Only within one do chargers have to keep out of each other's way."""
    chargers: Sequence[ChargerState]
    aims: Sequence[Aim]
    """Of the spots."""
    ranks: int
    ground: Ints
    """For each place, a number that the places at the same point share."""
    distance_m: Floats
    setup_s: float
    draw_w: Floats
    """A row for each charger, a column for each spot."""
    power_w: Floats
    """A row for each sensor, a column for each spot."""
    demand: Demand
    spare_j: Floats
    room_j: Floats
    doubt_j: Floats
    """Kept in hand throughout."""
    guard_j: Floats
    """Kept in hand as well until the end, against a charger that is late."""
    price: Floats
    """What a joule at each sensor would add to the lifetime if driving were free."""

    @cached_property
    def speed_m_s(self) -> Floats:
        return np.array([state.spec.speed_m_s for state in self.chargers])

    @cached_property
    def joule_s(self) -> Floats:
        """For how long a joule lasts each sensor."""
        return 1 / self.demand.rate_w.max(axis=1)

    def depot(self, charger: Ints | int) -> Ints | int:
        return len(self.aims) + charger

    def start(self, charger: Ints | int) -> Ints | int:
        return len(self.aims) + len(self.chargers) + charger

    def windows(self, route: Route) -> list[int]:
        """Of each visit. Driving is left out, so the first window's visits last to its end at least."""
        before_s = itertools.accumulate((dwell_s for _, dwell_s in route[:-1]), initial=0.0)
        return [int(time_s / self.window_s) for time_s in before_s][: len(route)]

    def spots(self, routes: Sequence[Route]) -> list[int]:
        """The charger that stays longest at a place gets its best spot."""
        ground = self.ground.tolist()
        stays_s: dict[tuple[int, int, int], float] = defaultdict(float)
        visits = []
        for charger, route in enumerate(routes):
            for (place, dwell_s), window in zip(route, self.windows(route), strict=True):
                stay = DEPOT if place == DEPOT else ground[place], window, charger
                stays_s[stay] += dwell_s
                visits.append((place, stay))
        taken: Counter[tuple[int, int]] = Counter()
        rank = {}
        for stay in sorted(stays_s, key=stays_s.__getitem__, reverse=True):
            rank[stay] = min(taken[stay[:2]], self.ranks - 1)
            taken[stay[:2]] += 1
        return [
            len(self.aims) + stay[2] if place == DEPOT else place * self.ranks + rank[stay] for place, stay in visits
        ]


class Rota:
    """Every charger's visits in one row, a charger after another. Only the dwell times may differ between copies."""

    def __init__(self, problem: Problem, routes: Sequence[Route]) -> None:
        self.problem = problem
        self.charger = np.repeat(np.arange(len(routes)), [len(route) for route in routes])
        self.place = np.array([place for route in routes for place, _ in route], dtype=int)
        self.dwell_s = np.array([dwell_s for route in routes for _, dwell_s in route], dtype=float)
        self.spot = np.array(problem.spots(routes), dtype=int)
        is_first = np.diff(self.charger, prepend=-1) > 0
        self.came_from = np.where(is_first, problem.start(self.charger), np.roll(self.spot, 1))
        self.leg_m = problem.distance_m[self.came_from, self.spot]
        self.leg_s = self.leg_m / problem.speed_m_s[self.charger] + problem.setup_s * (self.place != DEPOT)
        self.up_to = np.tril(self.charger[:, None] == self.charger).astype(float)
        """Whether each visit (column) is the row's own or one before it."""
        self.power_w = problem.power_w[:, self.spot]

    def ends_s(self, dwell_s: Floats) -> Floats:
        return self.up_to @ (self.leg_s + dwell_s)

    def rounds(self) -> Iterator[tuple[int, Ints, float]]:
        """Each charger's visits from one refill to the next, with the energy that it has for them."""
        for charger, state in enumerate(self.problem.chargers):
            own = np.flatnonzero(self.charger == charger)
            held_j = state.battery_j - state.spec.reserve_j
            for round_ in filter(len, np.split(own, np.flatnonzero(self.place[own] == DEPOT) + 1)):
                yield charger, round_, held_j
                held_j = state.usable_j

    def routes(self, dwell_s: Floats) -> list[Route]:
        """With these dwell times, and without the visits that then do nothing."""
        routes: list[Route] = [[] for _ in self.problem.chargers]
        for charger, place, own_s in zip(self.charger.tolist(), self.place.tolist(), dwell_s.tolist(), strict=True):
            if own_s > SHORTEST_DWELL_S or place == DEPOT:
                routes[charger].append((place, own_s))
        return list(map(tidy, routes))


def tidy(route: Route) -> Route:
    """Visits in a row at one place become one, and a route does not end at the depot."""
    kept: Route = []
    for place, dwell_s in route:
        if kept and kept[-1][0] == place:
            dwell_s += kept.pop()[1]
        kept.append((place, dwell_s))
    return kept[:-1] if kept and kept[-1][0] == DEPOT else kept


class RotaEnergies:
    """Each sensor's energy at every event of a rota. Death is left out of it.

    The events are the starts of the demand's phases, each visit's beginning, each visit's end, and `end_s`.
    """

    def __init__(self, rota: Rota, dwell_s: Floats, end_s: float) -> None:
        problem = rota.problem
        self.ends_s = rota.ends_s(dwell_s)
        self.begins_s = self.ends_s - dwell_s
        self.time_s = np.minimum(np.concatenate([problem.demand.starts_s, self.begins_s, self.ends_s, [end_s]]), end_s)
        dwelt_s = np.clip(self.time_s - self.begins_s[:, None], 0.0, dwell_s[:, None])
        self.gained_j = rota.power_w @ dwelt_s - problem.demand.used_j(self.time_s)
        """By event, as if no battery ever overflowed."""
        self.order = np.argsort(self.time_s, kind="stable")
        held_j = problem.spare_j[:, None] + self.gained_j[:, self.order]
        self.excess_j = held_j - problem.room_j[:, None]
        self.level_j = held_j - np.maximum.accumulate(np.maximum(self.excess_j, 0.0), axis=1)
        """In the order of time, like `excess_j`."""
        self._problem = problem

    @cached_property
    def surplus_j(self) -> Floats:
        """Above what is to be kept in hand, in the order of time."""
        time_s = self.time_s[self.order]
        guard_j = np.outer(self._problem.guard_j, time_s < time_s[-1])
        return self.level_j - self._problem.doubt_j[:, None] - guard_j

    def lifetime_s(self) -> float:
        """Until the first sensor is down to its doubt."""
        time_s, left_j = self.time_s[self.order], self.level_j - self._problem.doubt_j[:, None]
        is_down = left_j < 0
        if not is_down.any():
            return float(time_s[-1])
        event = int(is_down.any(axis=0).argmax())
        before_j, after_j = left_j[is_down[:, event], event - 1], left_j[is_down[:, event], event]
        return float(time_s[event - 1] + (time_s[event] - time_s[event - 1]) * (before_j / (before_j - after_j)).min())
