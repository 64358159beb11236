"""The most sensors whose needs some shares of time at a list of stops can cover: a MILP with cuts of its own.

`cover` has a row for each sensor and a column for each stop: the share of that need which all of the time there gives.
The variables are the stops' shares of time, and then whether each sensor is saved.
docs/reference/bound.md proves the rows.
"""

from __future__ import annotations

import math
import time
import warnings

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

from wrsn_charger.model.arrays import Floats, Ints
from wrsn_charger.planning.highs import linear_program, without_solver_chatter

_SMALLEST_ENTRY = 1e-7  # HiGHS drops smaller ones, which would be on the wrong side; rounding up is safe
_LARGEST_ENTRY = 1e5
_FASTER = 1 - 1e-6  # a mixture replaces a stop only if it takes less time, beyond the solver's doubt
_MOST_KEYS = 12  # a stop that so many sensors depend on is left without a limit
_CUT_ROUNDS = 30
_BROKEN_BY = 3e-3  # of a need; a cut that is broken by less is not worth its row
_BINDS_WITHIN = 2e-3
_PREPARING = 0.3  # of the time, at most
# The bound is all that counts, so the search need not look for schedules.
_SEARCH = {
    "mip_heuristic_effort": 0.0,
    "mip_pscost_minreliable": 0,
    **dict.fromkeys((f"mip_heuristic_run_{name}" for name in ("rins", "rens", "root_reduced_cost")), False),
}


def most_covered(cover: Floats, nodes: int, limit_s: float) -> int:
    """An upper bound, wherever the search stops."""
    # A need that takes next to no time would give entries beyond the solver's precision. It counts as met.
    is_free = cover.max(axis=1) > _LARGEST_ENTRY
    if is_free.any():
        return int(is_free.sum()) + (0 if is_free.all() else most_covered(cover[~is_free], nodes, limit_s))
    began_s = time.monotonic()
    prepared_s = began_s + _PREPARING * limit_s
    cover = np.maximum(cover, _SMALLEST_ENTRY)
    sensors, stops = cover.shape
    longest, keys = _stop_limits(cover, prepared_s)
    is_sensor = np.append(np.zeros(stops), np.ones(sensors))
    upper = np.append(longest, np.ones(sensors))
    rows = np.vstack([1 - is_sensor, np.hstack([-cover, np.eye(sensors)]), _key_rows(cover, keys)])
    rows, relaxed = _with_cuts(rows, cover, upper, prepared_s)
    options = {"node_limit": nodes, "time_limit": max(began_s + limit_s - time.monotonic(), 0.0), **_SEARCH}
    with without_solver_chatter(), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # SciPy passes on options that it does not know, and says so
        result = milp(
            -is_sensor,
            constraints=LinearConstraint(rows, ub=_ceilings(len(rows))),
            integrality=is_sensor,
            bounds=Bounds(0, upper),
            options=options,
        )
    dual = result.get("mip_dual_bound")
    return math.floor(min(relaxed, math.inf if dual is None or not math.isfinite(dual) else -dual) + 1e-4)


def _ceilings(rows: int) -> Floats:
    """The first row is the time."""
    return 1.0 * (np.arange(rows) == 0)


def _stop_limits(cover: Floats, until_s: float) -> tuple[Floats, dict[int, Ints]]:
    """Each stop's longest useful share, and its keys: the sensors but for which other stops would be faster."""
    stops = cover.shape[1]
    program = linear_program(np.ones(stops), np.tile([0.0, np.inf], (stops, 1)))
    program.add_rows(-cover)
    best = cover.max(axis=1)

    def is_replaced(wanted: Floats) -> bool:
        if (wanted / best).sum() < _FASTER:
            return True
        mixture = program.solve(-wanted) if time.monotonic() < until_s else None
        return mixture is not None and mixture.sum() < _FASTER

    longest: Floats = np.ones(stops)
    keys: dict[int, Ints] = {}
    for stop, column in enumerate(cover.T):
        order = np.argsort(-column, kind="stable")[:_MOST_KEYS]
        rest = column.copy()
        for count, sensor in enumerate(order.tolist(), 1):
            rest[sensor] = 0.0
            if is_replaced(rest):
                longest[stop] = min(1 / column[sensor], 1.0)
                keys[stop] = order[:count]
                break
    return longest, keys


def _key_rows(cover: Floats, keys: dict[int, Ints]) -> Floats:
    """A stop gets no more time than its saved keys need."""
    sensors, stops = cover.shape
    rows = np.zeros((len(keys), stops + sensors))
    for row, (stop, own) in zip(rows, keys.items(), strict=True):
        row[stop] = 1.0
        row[stops + own] = -1 / cover[own, stop]
    return rows


def _with_cuts(rows: Floats, cover: Floats, upper: Floats, until_s: float) -> tuple[Floats, float]:
    """Add the cuts that bind the linear relaxation. Returns its optimum too."""
    sensors, stops = cover.shape
    program = linear_program(-np.append(np.zeros(stops), np.ones(sensors)), np.column_stack([0 * upper, upper]))
    program.add_rows(rows)
    cuts = rows[:0]
    is_binding = np.zeros(0, dtype=bool)
    relaxed = float(sensors)
    for _ in range(_CUT_ROUNDS):
        if (solution := program.solve(_ceilings(len(rows) + len(cuts)))) is None:
            break
        relaxed = float(solution[stops:].sum())
        is_binding = cuts @ solution > -_BINDS_WITHIN
        new = _cuts(cover, upper[:stops], solution[:stops], solution[stops:])
        new = new[new @ solution > _BROKEN_BY]
        if not len(new) or time.monotonic() > until_s:
            break
        program.add_rows(new)
        cuts = np.vstack([cuts, new])
    return np.vstack([rows, cuts[: len(is_binding)][is_binding]]), relaxed


def _cuts(cover: Floats, longest: Floats, share: Floats, saved: Floats) -> Floats:
    """For each sensor, the cut that this solution breaks most: one that is half saved may count on half of the time."""
    most = longest * saved[:, None]
    order = np.argsort(-cover, axis=1)
    is_beyond = np.take_along_axis(np.minimum(share, most), order, axis=1).cumsum(axis=1) > saved[:, None]
    sensors = np.arange(len(cover))
    level = is_beyond.any(axis=1) * cover[sensors, order[sensors, is_beyond.argmax(axis=1)]]
    above = np.maximum(cover - level[:, None], 0.0)
    above = np.where(above > 0, np.maximum(above, _SMALLEST_ENTRY), 0.0)
    is_limited = share > most
    return np.hstack([-above * ~is_limited, np.diag(1 - level - (above * is_limited) @ longest)])
