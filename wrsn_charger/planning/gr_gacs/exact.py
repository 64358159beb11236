"""The paper's MILP, equations (5) to (16) as corrected, for given locations and order."""

from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from wrsn_charger.model.arrays import Floats, Ints
from wrsn_charger.planning.gr_gacs.problem import Round
from wrsn_charger.planning.highs import without_solver_chatter


def optimal_dwells(problem: Round, order: Ints, *, full_budget: bool = False) -> tuple[Floats, int] | None:
    """Return the dwell times with the fewest deaths and that number, or None if the tour alone is too much.

    With `full_budget` the round must use the whole battery, as the genetic algorithm's repair makes it.
    """
    legs_s, net_w, rate_w = problem.legs_s(order[None])[0], problem.net_w[order], problem.rate_w
    budget_j = float(problem.charging_budget_j(legs_s[None])[0])
    if budget_j < 0:
        return None
    m, n = net_w.shape
    # Variables: tau_i; then E_ij - E_min at each arrival and at the depot; then f_j.
    levels = (m + 1) * n
    step = sparse.eye(m * n, levels, k=n) - sparse.eye(m * n, levels)
    charged = sparse.block_diag([row[:, None] for row in net_w])
    longest_s = legs_s.sum() + problem.longest_s
    big_j = sparse.vstack([sparse.diags(rate_w * longest_s + 1.0)] * (m + 1))
    spending = sparse.csr_matrix(problem.draw_w[order][None])
    matrix = sparse.bmat([[-charged, step, None], [None, -sparse.eye(levels), -big_j], [spending, None, None]])
    driven_j = np.outer(legs_s, rate_w)
    upper = np.concatenate([-driven_j[1:].ravel(), np.zeros(levels), [budget_j]])  # (3, 4), (7 to 14), (6)
    lower = np.append(np.full(len(upper) - 1, -np.inf), budget_j if full_budget else 0.0)
    ceiling_j = np.vstack([problem.spare_j, np.tile(problem.room_j, (m, 1))]) - driven_j  # (11)
    is_death = np.append(np.zeros(m + levels), np.ones(n))
    with without_solver_chatter():
        result = milp(
            is_death,
            constraints=LinearConstraint(matrix, lower, upper),
            integrality=is_death,
            bounds=Bounds(
                np.concatenate([np.zeros(m), np.full(levels, -np.inf), np.zeros(n)]),
                np.concatenate([np.full(m, np.inf), ceiling_j.ravel(), np.ones(n)]),
            ),
        )
    return result.x[:m], round(result.fun)
