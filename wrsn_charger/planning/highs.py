"""HiGHS: linear programs that start from their last solution, and a quiet branch and bound."""

from __future__ import annotations

import contextlib
import functools
import importlib.util
import os
from collections.abc import Iterator
from typing import Any, cast

import numpy as np
from scipy.optimize import linprog

from wrsn_charger._stdout import diverted_to
from wrsn_charger.model.arrays import Floats

_OPTIONS = {"output_flag": False, "presolve": "off", "simplex_dual_edge_weight_strategy": 0}  # Dantzig's is cheapest


class Program:
    """Minimises `objective @ x` within `bounds`, under rows that can be added and ceilings that can change."""

    def __init__(self, objective: Floats, bounds: Floats) -> None:
        self._objective = objective
        self._bounds = bounds
        self._rows = np.zeros((0, len(objective)))

    def add_rows(self, rows: Floats) -> None:
        self._rows = np.vstack([self._rows, rows])

    def solve(self, ceilings: Floats) -> Floats | None:
        """None if there is no solution."""
        options = {"presolve": False}
        return linprog(self._objective, self._rows, ceilings, bounds=self._bounds, method="highs-ds", options=options).x


class WarmProgram:
    """The same, but each solution starts from the last basis. SciPy does not offer that."""

    def __init__(self, objective: Floats, bounds: Floats) -> None:
        import highspy

        self._highs = cast(Any, highspy.Highs())  # its stubs want narrower arrays than ours
        self._optimal = highspy.HighsModelStatus.kOptimal
        for name, value in _OPTIONS.items():
            self._highs.setOptionValue(name, value)
        self._highs.addCols(len(objective), objective, *bounds.T.copy(), *_entries(np.zeros((len(objective), 0))))
        self._ceilings: Floats = np.zeros(0)
        self._new_rows: list[Floats] = []

    def add_rows(self, rows: Floats) -> None:
        self._new_rows.append(rows)

    def solve(self, ceilings: Floats) -> Floats | None:
        highs, known = self._highs, len(self._ceilings)
        for row in np.flatnonzero(ceilings[:known] != self._ceilings).tolist():
            highs.changeRowBounds(row, -np.inf, ceilings[row])
        if count := len(ceilings) - known:
            highs.addRows(count, np.full(count, -np.inf), ceilings[known:], *_entries(np.vstack(self._new_rows)))
        self._ceilings = ceilings
        self._new_rows = []
        highs.run()
        is_solved = highs.getModelStatus() == self._optimal
        return np.array(highs.getSolution().col_value) if is_solved and highs.getNumRow() == len(ceilings) else None


def linear_program(objective: Floats, bounds: Floats) -> Program | WarmProgram:
    return (WarmProgram if can_warm_start() else Program)(objective, bounds)


@functools.cache
def can_warm_start() -> bool:
    """highspy has no rosdep key, so it is optional."""
    return importlib.util.find_spec("highspy") is not None


def _entries(rows: Floats) -> tuple[Any, ...]:
    """As HiGHS takes a matrix: their count, where each row starts, their columns and their values."""
    is_entry = rows != 0
    counts = is_entry.sum(axis=1)
    columns = np.broadcast_to(np.arange(rows.shape[1], dtype=np.int32), rows.shape)[is_entry]
    return len(columns), (counts.cumsum() - counts).astype(np.int32), columns, rows[is_entry]


@contextlib.contextmanager
def without_solver_chatter() -> Iterator[None]:
    """HiGHS's branch and bound prints to the C library's standard output, whatever its options say."""
    with open(os.devnull, "wb") as nowhere, diverted_to(nowhere.fileno()):
        yield
