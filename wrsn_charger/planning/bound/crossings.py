"""A floor on the length of closed sorties, from how often they must cross the border of each set of sensors."""

from __future__ import annotations

import math

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from wrsn_charger.model.arrays import Bools, Floats, distances_m
from wrsn_charger.planning.bound.sorties import Sorties

_ROUNDS = 40  # of adding sets
_BROKEN_BY = 1e-3  # crossings
_STALLED = 2e-4  # a round that adds a smaller share ends the search
_ROUNDING = 1e-7


def routed_m(xy_m: Floats, sorties: Sorties) -> float:
    """The least length of edges that cross the border of each set twice for every sortie that it needs."""
    count = len(xy_m)
    first, second = np.triu_indices(count + 1, 1)  # the last place stands for the depots
    between_m = np.maximum(distances_m(xy_m, xy_m) - sorties.reach_m - sorties.reach_m[:, None], 0.0)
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
