"""A first rota: whichever charger is free next takes a place that still has time due, by distance and urgency."""

from __future__ import annotations

import numpy as np

from wrsn_charger.model.arrays import Bools, Floats
from wrsn_charger.planning.horizon.lifetime.rota import DEPOT, SHORTEST_DWELL_S, Problem, Route, tidy
from wrsn_charger.planning.horizon.lifetime.shares import Shares

MOST_VISITS = 250
_URGENCY = (0.01, 1.0)  # seconds of driving that a second less to a deadline is worth; each draft draws one
_PATIENCE = (0.0, 3.0)  # how much it avoids sensors that are too full to take their due in one visit
_QUEUE = (0.5, 3.0)  # usual legs that each more urgent place is expected to take
_LEAST_SHARE = 0.02  # of the lifetime; a shorter visit is made only to finish a place, or in an emergency
_LEAST_BATTERY = 0.02  # of a full one: with less to give, a charger refills first
_WORTH_SHARING = 0.5  # of the power at the best spot


class Draft:
    """`shares` has a time for each of the problem's places, and a price for each of its sensors."""

    def __init__(self, problem: Problem, shares: Shares, rng: np.random.Generator) -> None:
        self._problem = problem
        self._end_s = shares.lifetime_s
        self._due_s = shares.dwell_s.copy()
        self._spots = np.arange(len(self._due_s)) * problem.ranks
        self._power_w = problem.power_w[:, self._spots]
        self._home = (self._power_w * shares.dwell_s).argmax(axis=1)
        """The place that gives each sensor most."""
        self._main = (self._power_w * shares.price[:, None]).argmax(axis=0)
        """The sensor that each place is there for."""
        beside_w = problem.power_w[:, self._spots + min(problem.ranks - 1, 1)]
        self._is_exclusive = beside_w.sum(axis=0) < _WORTH_SHARING * self._power_w.sum(axis=0)
        self._urgency = float(np.exp(rng.uniform(*np.log(_URGENCY))))
        self._patience = rng.uniform(*_PATIENCE)
        self._queue_s = rng.uniform(*_QUEUE) * self._usual_leg_s()
        count = len(problem.chargers)
        self._at = np.array(problem.start(np.arange(count)))
        self._held_j = np.array([state.battery_j - state.spec.reserve_j for state in problem.chargers])
        self._begin_s, self._free_s = np.zeros((2, count))
        self._now_s = 0.0
        self._level_j = problem.spare_j - problem.doubt_j - problem.guard_j
        self._routes: list[Route] = [[] for _ in range(count)]

    def routes(self) -> list[Route]:
        is_done = np.zeros(len(self._routes), dtype=bool)
        while not is_done.all() and sum(map(len, self._routes)) < MOST_VISITS:
            charger = int(np.where(is_done, np.inf, self._free_s).argmin())
            self._advance(float(self._free_s[charger]))
            is_done[charger] = not self._send(charger)
        return list(map(tidy, self._routes))

    def _usual_leg_s(self) -> float:
        problem, used = self._problem, self._spots[self._due_s > 0]
        if len(used) < 2:
            return 0.0
        return float(np.median(problem.distance_m[np.ix_(used, used)])) / problem.speed_m_s.mean() + problem.setup_s

    def _advance(self, until_s: float) -> None:
        problem = self._problem
        dwelt_s = np.maximum(np.minimum(self._free_s, until_s) - np.maximum(self._begin_s, self._now_s), 0.0)
        used_j = problem.demand.until_j(until_s) - problem.demand.until_j(self._now_s)
        self._level_j = np.minimum(self._level_j + problem.power_w[:, self._at] @ dwelt_s - used_j, problem.room_j)
        self._now_s = until_s

    def _send(self, charger: int) -> bool:
        """Give it its next visit. Returns whether there was one."""
        problem, state = self._problem, self._problem.chargers[charger]
        coming_s = np.maximum(self._free_s - np.maximum(self._begin_s, self._now_s), 0.0)
        level_j = self._level_j + problem.power_w[:, self._at] @ coming_s
        leg_m = problem.distance_m[self._at[charger], self._spots]
        leg_s = leg_m / state.spec.speed_m_s + problem.setup_s
        out_m = problem.distance_m[problem.depot(charger), self._spots]
        home_m = problem.distance_m[self._spots, problem.depot(charger)]
        is_open = (self._due_s > SHORTEST_DWELL_S) & (self._now_s + leg_s < self._end_s)
        is_open &= (out_m + home_m) * state.spec.travel_j_m < (1 - _LEAST_BATTERY) * state.usable_j
        is_open &= ~self._is_taken(charger)
        if not is_open.any():
            return False
        deadline_s = np.where(is_open, self._deadlines_s(level_j), np.inf)
        useful_s = self._useful_s(level_j, leg_s)
        place, dwell_s = self._choice(charger, np.flatnonzero(is_open), leg_s, deadline_s, useful_s)
        setup_j = problem.setup_s * state.spec.draw.waiting_w
        left_j = self._held_j[charger] - (leg_m + home_m)[place] * state.spec.travel_j_m - setup_j
        draw_w = problem.draw_w[charger, self._spots[place]]
        if left_j < min(dwell_s * draw_w, _LEAST_BATTERY * state.usable_j):
            return self._refill(charger)
        dwell_s = min(dwell_s, left_j / draw_w, self._end_s - self._now_s - leg_s[place])
        self._due_s[place] -= dwell_s
        self._held_j[charger] -= leg_m[place] * state.spec.travel_j_m + setup_j + dwell_s * draw_w
        self._book(charger, place, self._spots[place], leg_s[place], dwell_s)
        return True

    def _is_taken(self, charger: int) -> Bools:
        """The places that give next to nothing beside a charger that has them in the same window."""
        problem = self._problem
        is_taken = np.zeros(len(self._due_s), dtype=bool)
        if self._is_exclusive.any():
            window = problem.windows([*self._routes[charger], (DEPOT, 0.0)])[-1]
            for route in self._routes[:charger] + self._routes[charger + 1 :]:
                visits = zip(route, problem.windows(route), strict=True)
                is_taken[[place for (place, _), own in visits if own >= window and place != DEPOT]] = True
        return is_taken & self._is_exclusive

    def _deadlines_s(self, level_j: Floats) -> Floats:
        """How long until a sensor runs down that depends on each place."""
        demand = self._problem.demand
        life_s = demand.lives_s(level_j + demand.until_j(self._now_s))
        deadline_s = np.full(len(self._due_s), self._end_s)
        np.minimum.at(deadline_s, self._home, life_s)
        return deadline_s - self._now_s

    def _useful_s(self, level_j: Floats, leg_s: Floats) -> Floats:
        """The time due at each place, or until its main sensor would be full."""
        problem, main = self._problem, self._main
        rate_w = problem.demand.rate_w[main, problem.demand.phase(self._now_s)]
        net_w = self._power_w[main, np.arange(len(main))] - rate_w
        room_j = (problem.room_j - level_j)[main] + rate_w * leg_s
        filling_s = np.divide(room_j, net_w, out=np.full(len(main), np.inf), where=net_w > 0)
        return np.minimum(self._due_s, np.maximum(filling_s, _LEAST_SHARE * self._end_s))

    def _choice(
        self, charger: int, places: np.ndarray, leg_s: Floats, deadline_s: Floats, useful_s: Floats
    ) -> tuple[int, float]:
        visits = np.log(self._due_s[places] / useful_s[places])
        cost_s = leg_s[places] + self._patience * self._queue_s * visits + self._urgency * deadline_s[places]
        place = int(places[cost_s.argmin()])
        least_s = min(useful_s[place], _LEAST_SHARE * self._end_s)
        if self._free_for_s(charger, place, leg_s, deadline_s) < least_s:
            place = int(places[(deadline_s - leg_s)[places].argmin()])
        # Between sensors that cannot all be saved, it would otherwise do nothing but drive.
        allowed_s = max(self._free_for_s(charger, place, leg_s, deadline_s), _LEAST_SHARE * self._end_s, leg_s[place])
        return place, float(min(useful_s[place], allowed_s))

    def _free_for_s(self, charger: int, place: int, leg_s: Floats, deadline_s: Floats) -> float:
        """How long it can stay at `place` before it is wanted where no other charger will be free in time."""
        urgent = np.flatnonzero(deadline_s < self._end_s - self._now_s)
        urgent = urgent[urgent != place]
        urgent = urgent[np.argsort(deadline_s[urgent], kind="stable")]
        problem = self._problem
        onward_s = problem.distance_m[self._spots[place], self._spots[urgent]] / problem.speed_m_s[charger]
        latest_s = deadline_s[urgent] - onward_s - self._queue_s * np.arange(len(urgent)) / len(self._routes)
        others_s = np.delete(self._free_s, charger).min(initial=np.inf) - self._now_s + self._queue_s
        return float(latest_s[latest_s < others_s].min(initial=np.inf) - leg_s[place])

    def _refill(self, charger: int) -> bool:
        problem, state = self._problem, self._problem.chargers[charger]
        if self._routes[charger][-1:] and self._routes[charger][-1][0] == DEPOT:
            return False
        depot = int(problem.depot(charger))
        leg_m = problem.distance_m[self._at[charger], depot]
        missing_j = state.usable_j - self._held_j[charger] + leg_m * state.spec.travel_j_m
        self._held_j[charger] = state.usable_j
        self._book(charger, DEPOT, depot, leg_m / state.spec.speed_m_s, state.spec.refill_s(missing_j))
        return True

    def _book(self, charger: int, place: int, spot: int, leg_s: float, dwell_s: float) -> None:
        self._routes[charger].append((place, float(dwell_s)))
        self._at[charger] = spot
        self._begin_s[charger] = self._now_s + leg_s
        self._free_s[charger] = self._now_s + leg_s + dwell_s
