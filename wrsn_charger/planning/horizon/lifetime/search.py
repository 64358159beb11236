"""Finds the rota that lasts longest: the best of some drafts, and then changes to it."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import numpy as np

from wrsn_charger.planning.horizon.lifetime import moves
from wrsn_charger.planning.horizon.lifetime.draft import Draft
from wrsn_charger.planning.horizon.lifetime.dwells import Solution, best_dwells, salvaged
from wrsn_charger.planning.horizon.lifetime.rota import Problem, Route
from wrsn_charger.planning.horizon.lifetime.shares import Shares

SOLVED = 1 - 1e-6  # of the horizon; no search can do better
_FEWEST_DRAFTS = 2
_CHANGES_A_DRAFT = 4
_USUAL_SIZE = 2500  # sensors times visits; a larger problem gets fewer tries, since each takes longer


def search(
    problem: Problem,
    targets: Sequence[Shares],
    earlier: Sequence[Route],
    drafts: int,
    rng: np.random.Generator,
    is_late: Callable[[], bool],
) -> Solution | None:
    """The drafts aim at `targets` in turn, and must beat what is left of the `earlier` routes."""

    def tried(move: moves.Move, solution: Solution) -> Solution:
        routes = move(problem, solution, rng)
        return solution if routes == solution.routes else _better(solution, best_dwells(problem, routes))

    best = salvaged(problem, earlier)
    share = 1.0
    for made in range(1, drafts + 1):
        routes = Draft(problem, targets[(made - 1) % len(targets)], rng).routes()
        share = min(_USUAL_SIZE / max(len(problem.spare_j) * sum(map(len, routes)), 1), 1.0)
        if (drafted := salvaged(problem, routes)) is not None:
            best = _better(tried(moves.with_shortcuts, tried(moves.with_refill, drafted)), best)
        is_good = best is not None and (_is_solved(best, problem) or made >= share * drafts)
        if (is_good and made >= _FEWEST_DRAFTS) or is_late():
            break
    for k in range(math.ceil(share * drafts * _CHANGES_A_DRAFT)):
        if best is None or is_late() or _is_solved(best, problem):
            break
        best = tried(moves.IN_TURN[k % len(moves.IN_TURN)], best)
    return best


def _is_solved(solution: Solution, problem: Problem) -> bool:
    return solution.lifetime_s >= SOLVED * problem.horizon_s


def _better(solution: Solution, other: Solution | None) -> Solution:
    return other if other is not None and other.score_s > solution.score_s else solution
