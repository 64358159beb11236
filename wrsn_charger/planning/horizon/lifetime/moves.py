"""Changes to a rota that may make it last longer once its dwell times are found again."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from wrsn_charger.model.arrays import Floats
from wrsn_charger.planning.horizon.lifetime.dwells import Solution
from wrsn_charger.planning.horizon.lifetime.rota import DEPOT, Problem, Rota, RotaEnergies, Route, tidy

_TRIED_SHORTCUTS = 60  # in one pass; each costs an evaluation of all levels
_LEAST_SAVING_S = 1e-3
_VISIT_SHARE = (0.02, 1.0)  # of the neighbouring visit's time: a guess at what a new one will get
_FAVOURITES = 4  # a change is drawn from so many of the best
_REPEATED = 4.0  # times as readily dropped is a visit whose place has others
_EMPTIED = 0.999  # of a battery

Move = Callable[[Problem, Solution, np.random.Generator], list[Route]]


def with_shortcuts(problem: Problem, solution: Solution, rng: np.random.Generator) -> list[Route]:
    """Reorder visits wherever that saves more driving than the sensors then lack in charging."""
    routes = solution.routes
    cost_s = _cost_s(problem, routes, solution.lifetime_s)
    tries = _TRIED_SHORTCUTS
    while tries > 0:
        for changed in _shortcuts(problem, routes, rng):
            tries -= 1
            if (changed_s := _cost_s(problem, changed, solution.lifetime_s)) < cost_s - _LEAST_SAVING_S:
                routes, cost_s = changed, changed_s
                break
            if tries <= 0:
                break
        else:
            break
    return routes


def _cost_s(problem: Problem, routes: list[Route], end_s: float) -> float:
    rota = Rota(problem, routes)
    lacking_j = np.maximum(-RotaEnergies(rota, rota.dwell_s, end_s).surplus_j.min(axis=1), 0.0)
    return float(rota.leg_s.sum() + lacking_j @ (1 / np.maximum(problem.power_w.max(axis=1), 1e-12)))


def _shortcuts(problem: Problem, routes: list[Route], rng: np.random.Generator) -> Iterator[list[Route]]:
    """Moved visits, reversed stretches and swapped ends that drive less. Those that shift visits least come first."""
    rota = Rota(problem, routes)
    apart_m, spot, came_from = problem.distance_m, rota.spot, rota.came_from
    visits = np.arange(len(spot))
    has_next = np.append(rota.charger[1:] == rota.charger[:-1], False)[: len(spot)]
    following = np.roll(spot, -1)
    onward_m = has_next * apart_m[spot, following]
    removed_m = rota.leg_m + onward_m - has_next * apart_m[came_from, following]
    inserted_m = apart_m[np.ix_(came_from, spot)].T + apart_m[np.ix_(spot, spot)] - rota.leg_m
    entered_m = apart_m[np.ix_(came_from, spot)]
    is_same = rota.charger[:, None] == rota.charger
    is_later = visits[:, None] < visits
    is_elsewhere = (visits != visits[:, None]) & (visits != visits[:, None] + 1)
    turned_m = rota.leg_m[:, None] + onward_m - entered_m - has_next * apart_m[np.ix_(spot, following)]
    saved_m = np.stack(
        [
            (removed_m[:, None] - inserted_m) * (is_same & is_elsewhere),
            turned_m * (is_same & is_later),
            (rota.leg_m[:, None] + rota.leg_m - entered_m - entered_m.T) * (~is_same & is_later),
        ]
    )
    kind, first, second = np.nonzero(saved_m > _LEAST_SAVING_S * problem.speed_m_s.mean())
    begins_s = rota.ends_s(rota.dwell_s) - rota.dwell_s
    shift_s = np.abs(begins_s[first] - begins_s[second]) + rota.leg_s.mean() if len(kind) else np.zeros(0)
    offset = visits - np.searchsorted(rota.charger, rota.charger)
    for k in np.argsort(shift_s / saved_m[kind, first, second] * rng.lognormal(size=len(kind))).tolist():
        changed = list(routes)
        charger, other = rota.charger[first[k]], rota.charger[second[k]]
        route, a, b = list(routes[charger]), offset[first[k]], offset[second[k]]
        if kind[k] == 0:
            route.insert(b - (b > a), route.pop(a))
        elif kind[k] == 1:
            route[a : b + 1] = route[a : b + 1][::-1]
        else:
            changed[other] = tidy(routes[other][:b] + route[a:])
            route[a:] = routes[other][b:]
        changed[charger] = tidy(route)
        yield changed


def with_new_visit(problem: Problem, solution: Solution, rng: np.random.Generator) -> list[Route]:
    """Add a visit where energy is worth more than at the visit beside it, for the detour that it takes."""
    rota = Rota(problem, solution.routes)
    if not len(rota.spot):
        return solution.routes
    places = np.arange(0, len(problem.aims), problem.ranks)
    ends_s = rota.ends_s(rota.dwell_s)
    following = np.where(np.append(rota.charger[1:] == rota.charger[:-1], False), np.roll(rota.spot, -1), -1)
    guess_s = rota.dwell_s[:, None] * np.exp(rng.uniform(*np.log(_VISIT_SHARE)))
    gains, detours_s = [], []
    # Before each visit, in its middle, and after it.
    for share, left, right in ((1, rota.came_from, rota.spot), (0.5, rota.spot, rota.spot), (0, rota.spot, following)):
        nudge_s = (share - 0.5) * rota.dwell_s * 1e-3
        prices = solution.prices(ends_s - share * rota.dwell_s + nudge_s, len(problem.spare_j))
        own_worth = np.einsum("vj,jv->v", prices, rota.power_w)[:, None]
        detour_s = _detours_m(problem, left, right, places) / problem.speed_m_s[rota.charger, None] + problem.setup_s
        gains.append((prices @ problem.power_w[:, places] - own_worth) * guess_s - own_worth * detour_s)
        detours_s.append(detour_s)
    gain = np.array(gains)
    place = _favourite(gain.max(axis=(0, 1)), rng, among=2)
    merit = np.where(gain[..., place] > 0, -np.array(detours_s)[..., place], -np.inf)
    where, visit = np.unravel_index(_favourite(merit.ravel(), rng), merit.shape)
    routes = [list(route) for route in solution.routes]
    route, index = _position(rota, routes, int(visit))
    (old, dwell_s), new = route[index], (int(place), 0.0)
    halves = [(old, dwell_s / 2), new, (old, dwell_s / 2)]
    route[index : index + 1] = ([new, route[index]], halves, [route[index], new])[where]
    return list(map(tidy, routes))


def without_a_visit(problem: Problem, solution: Solution, rng: np.random.Generator) -> list[Route]:
    """Drop a visit that is short for its leg."""
    rota = Rota(problem, solution.routes)
    if len(rota.spot) < 2:
        return solution.routes
    is_repeated = np.bincount(rota.place + 1)[rota.place + 1] > 1
    short = rota.leg_s / (rota.dwell_s + rota.leg_s + _LEAST_SAVING_S) * np.where(is_repeated, _REPEATED, 1.0)
    routes = [list(route) for route in solution.routes]
    route, index = _position(rota, routes, _favourite(short * rng.lognormal(size=len(short)), rng))
    del route[index]
    return list(map(tidy, routes))


def with_refill(problem: Problem, solution: Solution, rng: np.random.Generator) -> list[Route]:
    """Put a call at the depot into each round that empties its battery, where the detour is short."""
    rota = Rota(problem, solution.routes)
    routes = [list(route) for route in solution.routes]
    for charger, round_, held_j in reversed(list(rota.rounds())):
        depot = np.array([problem.depot(charger)])
        travel_j_m = problem.chargers[charger].spec.travel_j_m
        used_j = problem.draw_w[charger, rota.spot[round_]] @ rota.dwell_s[round_]
        used_j += (rota.leg_m[round_].sum() + problem.distance_m[rota.spot[round_[-1]], depot[0]]) * travel_j_m
        if used_j > _EMPTIED * held_j:
            detour_m = _detours_m(problem, rota.came_from[round_], rota.spot[round_], depot)[:, 0]
            is_useful = problem.distance_m[rota.came_from[round_], depot[0]] > 0
            is_useful &= rota.place[round_] != DEPOT
            if is_useful.any():
                route, index = _position(rota, routes, round_[is_useful][_favourite(-detour_m[is_useful], rng)])
                route.insert(index, (DEPOT, 0.0))
    return list(map(tidy, routes))


IN_TURN: tuple[Move, ...] = (with_new_visit, without_a_visit, with_refill, with_new_visit, with_shortcuts)


def _detours_m(problem: Problem, left: np.ndarray, right: np.ndarray, places: np.ndarray) -> Floats:
    """Of going by each place (column) between two spots (row). Where `right` is -1 the route ends."""
    apart_m = problem.distance_m
    onward_m = apart_m[np.ix_(places, right)].T - apart_m[left, right][:, None]
    return apart_m[np.ix_(left, places)] + onward_m * (right >= 0)[:, None]


def _position(rota: Rota, routes: list[Route], visit: int) -> tuple[Route, int]:
    charger = rota.charger[visit]
    return routes[charger], visit - int(np.searchsorted(rota.charger, charger))


def _favourite(merit: Floats, rng: np.random.Generator, among: int = _FAVOURITES) -> int:
    return int(rng.choice(np.argsort(-merit, kind="stable")[:among]))
