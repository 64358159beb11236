"""Calls the compiled search in `schedule.c`, which an install without a compiler lacks."""

from __future__ import annotations

import ctypes
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from wrsn_charger.model.arrays import Floats
from wrsn_charger.planning.horizon.upkeep.sorties import neighbours

_LIBRARY = Path(__file__).parents[3] / "libwrsn_schedule.so"
compiled = ctypes.CDLL(str(_LIBRARY)) if _LIBRARY.exists() else None

_VISIT = np.dtype([("zone", np.int64), ("dwell_s", float)])
_NONE = -1

Dwells = dict[int, float]
"""A sortie: the seconds at each of its zones, in their order."""


class Needs(NamedTuple):
    """Of each zone. Times count from now, and are steady ones, as `Ahead` has them."""

    due_s: Floats
    grace_s: Floats
    """How long it can wait after that, if the field is closed."""
    life_s: Floats
    """From full until due."""
    growth: Floats
    """The dwelling that puts the deadline off by a second."""
    most_s: Floats
    draw_w: Floats
    fixed_j: Floats
    """With `fixed_s` and `extra_m`: what a visit takes besides the way there and the dwell."""
    fixed_s: Floats
    extra_m: Floats
    price_m_s: Floats
    """The driving that a second of dwelling saves after the end."""


class Slot(NamedTuple):
    """A chance for one sortie."""

    usual_s: float
    """When a zone is taken to be charged."""
    by_s: float
    """A zone that is due earlier may be reached too late."""
    postponed_s: float
    """The same, if closures use up their allowance."""
    longest_s: float


@dataclass(frozen=True, eq=False, kw_only=True)
class Problem:
    """Nobody may fall due before `end_s`."""

    needs: Needs
    slots: Sequence[Slot]
    end_s: float
    distances_m: Floats
    """Between the zones, with the depot last."""
    battery_j: float
    travel_j_m: float
    speed_m_s: float


def improved(
    problem: Problem, sorties: Sequence[Dwells], steps: int, seconds: float, rng: np.random.Generator
) -> list[Dwells]:
    """A sortie for each slot, perhaps empty, starting from `sorties`. A zone is late where nothing else fits."""
    assert compiled is not None
    count = len(problem.distances_m) - 1
    visits = np.full((len(problem.slots), count), np.array((_NONE, 0.0), dtype=_VISIT))
    for row, sortie in zip(visits, sorties, strict=True):
        row[: len(sortie)] = list(sortie.items())
    arrays = [
        np.ascontiguousarray(np.column_stack(problem.needs), dtype=float),
        np.array(problem.slots, dtype=float),
        np.ascontiguousarray(problem.distances_m, dtype=float),
        np.ascontiguousarray(neighbours(problem.distances_m), dtype=np.int64),
        np.array([problem.battery_j, problem.travel_j_m, problem.speed_m_s, problem.end_s, seconds], dtype=float),
        visits,
    ]
    search = compiled.improve_schedule
    search.argtypes, search.restype = [ctypes.c_int64] * 4 + [ctypes.c_void_p] * len(arrays), ctypes.c_bool
    if not search(count, len(visits), steps, int(rng.integers(1 << 62)), *(array.ctypes.data for array in arrays)):
        raise MemoryError
    return [dict(row[row["zone"] != _NONE].tolist()) for row in visits]
