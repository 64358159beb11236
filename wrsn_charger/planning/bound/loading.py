"""A floor on a pad's driving: a sortie that goes far must fill up with nearer sensors, which each take little."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from wrsn_charger.model.arrays import Floats
from wrsn_charger.planning.bound.sorties import Sorties

_MOST_PAIRS = 3000  # of a sensor and a ring, which keeps the program to seconds
_INFEASIBLE = 2  # linprog's status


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
