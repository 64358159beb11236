"""The least driving, and the fewest robots, with which no sensor runs down. See docs/reference/bound.md."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from wrsn_charger.model.arrays import Bools, Floats
from wrsn_charger.model.scenario import Scenario
from wrsn_charger.planning.bound.needs import Needs
from wrsn_charger.planning.bound.sorties import Sorties

MOST_ROBOTS = 1000
_ROUNDS = 40  # of adding sets
_BROKEN_BY = 1e-3  # crossings
_STALLED = 2e-4  # a round that adds a smaller share ends the search
_ROUNDING = 1e-7
_MOST_PAIRS = 3000  # of a sensor and a ring, which keeps the program to seconds
_INFEASIBLE = 2  # linprog's status


def distance_at_least_m(scenario: Scenario) -> float:
    """Infinite if it is proved that a sensor runs down however far they drive."""
    needs = Needs(scenario)
    if needs.dead or not len(needs.sensors):
        return math.inf if needs.dead else 0.0
    sorties = Sorties(needs, scenario.fleet, len(scenario.fleet))
    closed_m = sorties.radial_m()
    if math.isinf(closed_m) or sorties.between_m is None:
        return _open_m(closed_m, sorties)
    least_m = _open_m(max(closed_m, routed_m(sorties.between_m, sorties)), sorties)
    return max(least_m, loaded_m(sorties)) if needs.omni is None else least_m


def robots_at_least(scenario: Scenario) -> int | None:
    """Of robots like those of the fleet. None if no number up to `MOST_ROBOTS` is enough."""
    needs = Needs(scenario)
    if needs.dead or not len(needs.sensors):
        return None if needs.dead else 0
    fleet = scenario.fleet
    recharge_w = max(spec.recharge_w or math.inf for spec in fleet)
    if (needs.need_j > MOST_ROBOTS * needs.working_s * needs.most_w).any():
        return None
    for count in range(1, MOST_ROBOTS + 1):
        sorties = Sorties(needs, fleet, count)
        way_m = _open_m(sorties.radial_m(), sorties)
        dwell_s = max(float(sorties.work_s.sum()), float((needs.need_j / needs.most_w).max()))
        busy_s = dwell_s + way_m / sorties.speed_m_s
        refilled_j = float(sorties.work_j.sum()) + way_m * sorties.travel_j_m - count * sorties.usable_j
        if busy_s <= count * needs.working_s and busy_s + max(refilled_j, 0) / recharge_w <= count * needs.duration_s:
            return count
    return None


def _open_m(closed_m: float, sorties: Sorties) -> float:
    """Each robot's last sortie need not come back."""
    return max(closed_m - sorties.robots * sorties.home_m, closed_m / 2)


def routed_m(between_m: Floats, sorties: Sorties) -> float:
    """The least length of edges that cross the border of each set twice for every sortie that it needs."""
    count = len(between_m)
    first, second = np.triu_indices(count + 1, 1)  # the last place stands for the depots
    length_m = np.column_stack([between_m, sorties.out_m])[first, second]
    inward = np.argsort(-sorties.out_m, kind="stable")
    sets = [*np.eye(count, dtype=bool), *(np.isin(np.arange(count), inward[: k + 1]) for k in range(count))]
    best_m = 0.0
    for _ in range(_ROUNDS):
        is_inside = np.column_stack([sets, np.zeros(len(sets), dtype=bool)])
        crossing = sparse.csr_matrix(is_inside[:, first] != is_inside[:, second], dtype=float)
        needed = np.array([sorties.along(np.flatnonzero(own))[-1] for own in sets])
        if np.isinf(needed).any():
            return math.inf
        result = linprog(length_m, A_ub=-crossing, b_ub=-2 * needed, method="highs-ds")
        if not result.success or result.fun < best_m * (1 + _STALLED):
            return max(best_m, result.fun or 0.0)
        best_m = result.fun
        used = np.zeros((count + 1, count + 1))
        used[first, second] = used[second, first] = result.x
        sets = [own for own, spare in zip(sets, result.slack, strict=True) if spare < 1] + _broken_sets(used, sorties)
    return best_m


def _broken_sets(used: Floats, sorties: Sorties) -> list[Bools]:
    """Grow a set from each sensor, always by the one that is most tied to it, and keep it where it lacks most."""
    count = len(used) - 1
    seeds = np.arange(count)
    degree = np.maximum(used.sum(axis=1)[:count], _ROUNDING)
    order = np.empty((count, count), dtype=int)
    crossings = np.empty((count, count))
    tied = np.zeros((count, count))
    is_taken = np.zeros((count, count), dtype=bool)
    latest, crossed = seeds, np.zeros(count)
    for step in range(count):
        crossed = crossed + degree[latest] - 2 * tied[seeds, latest]
        order[:, step] = latest
        crossings[:, step] = crossed
        is_taken[seeds, latest] = True
        tied += used[latest, :count]
        latest = np.where(is_taken, -np.inf, tied / degree).argmax(axis=1)
    lacking = 2 * sorties.along(order) - crossings
    found = {}
    for seed in np.argsort(-lacking.max(axis=1), kind="stable").tolist():
        # The worst set from each seed is often the same large one, so its first broken one counts too.
        for size in (lacking[seed].argmax(), (lacking[seed] > _BROKEN_BY).argmax()):
            if lacking[seed, size] > _BROKEN_BY:
                own = np.isin(seeds, order[seed, : size + 1])
                found[own.tobytes()] = own
    return list(found.values())


def loaded_m(sorties: Sorties) -> float:
    """Sorties are counted by the ring in which they turn.

    The variables are each ring's sorties, those of them that do not come back, and for each pair of a sensor and a
    ring, the visits and the share of its need that they bring.
    """
    out_m = sorties.out_m
    radii_m = np.unique(out_m)
    radii_m = radii_m[:: math.ceil(len(radii_m) * len(out_m) / (2 * _MOST_PAIRS))]
    own_ring = np.searchsorted(radii_m, out_m, side="right") - 1
    sensor, ring = np.nonzero(own_ring[:, None] <= np.arange(len(radii_m)))
    pairs, rings = sparse.identity(len(ring)), sparse.identity(len(radii_m))
    of_sensor, of_ring = (sparse.csr_matrix((np.ones(len(own)), (own, np.arange(len(own))))) for own in (sensor, ring))

    inward = np.argsort(-out_m, kind="stable")
    needed = sorties.along(inward)[(out_m >= radii_m[:, None]).sum(axis=1) - 1]
    rows: list[tuple[list[Any], Floats | float]] = [
        ([-of_ring.T, None, pairs, None], 0.0),  # a sortie counts as one visit at most
        ([None, None, -sparse.diags(sorties.visit_share[sensor]), pairs], 0.0),
        ([None, None, None, -of_sensor], -1.0),
        ([None, None, -of_sensor, None], -sorties.visits),
        ([-rings, rings, None, None], 0.0),
        ([None, np.ones((1, len(radii_m))), None, None], sorties.robots),
        ([-np.triu(np.ones(rings.shape)), None, None, None], -needed),
    ]
    for budget in sorties.budgets:
        way = radii_m * budget.metre
        room = [-sparse.diags(1 - 2 * way / budget.whole), -sparse.diags(way / budget.whole)]
        work = [of_ring * (budget.setup / budget.whole), of_ring @ sparse.diags(budget.dwelling[sensor] / budget.whole)]
        rows.append(([*room, *work], 0.0))
    heights = [next(block.shape[0] for block in blocks if block is not None) for blocks, _ in rows]
    result = linprog(
        np.concatenate([2 * radii_m, -radii_m, np.zeros(2 * len(ring))]),
        A_ub=sparse.bmat([blocks for blocks, _ in rows]),
        b_ub=np.concatenate([np.broadcast_to(most, height) for (_, most), height in zip(rows, heights, strict=True)]),
    )
    return math.inf if result.status == _INFEASIBLE else result.fun if result.success else 0.0
