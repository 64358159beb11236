"""Calls the search with the moves of `moves.c`."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from wrsn_charger.model.arrays import Floats
from wrsn_charger.planning import compiled
from wrsn_charger.planning.horizon.upkeep.search import neighbours, seed

_VISIT = np.dtype([("zone", np.int64), ("dwell_s", float), ("leg_m", float)])
_NONE = -1
_INSTANT = 1e-6  # seconds of dwelling, in a visit whose stay is all that counts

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
    """With `fixed_s` and `toll_m`: what a visit takes and costs, besides the way there and the dwell."""
    fixed_s: Floats
    toll_m: Floats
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
    count = len(problem.distances_m) - 1
    visits = np.full((len(problem.slots), count), np.array((_NONE, 0.0, 0.0), dtype=_VISIT))
    for slot, sortie in enumerate(sorties):
        if sortie:
            visits[slot, : len(sortie)] = [(zone, dwell_s, 0.0) for zone, dwell_s in sortie.items()]
    arrays = [
        np.ascontiguousarray(np.column_stack(problem.needs), dtype=float),
        np.array(problem.slots, dtype=float),
        np.ascontiguousarray(problem.distances_m, dtype=float),
        np.ascontiguousarray(problem.distances_m.T, dtype=float),
        neighbours(problem.distances_m),
        np.array([problem.battery_j, problem.travel_j_m, problem.speed_m_s, problem.end_s, seconds], dtype=float),
        visits,
    ]
    compiled.call("improve_schedule", count, len(visits), steps, seed(rng), *arrays)
    found: list[Dwells] = [{} for _ in visits]
    is_visit = visits["zone"] != _NONE
    for slot, (zone, dwell_s, _) in zip(np.nonzero(is_visit)[0].tolist(), visits[is_visit].tolist(), strict=True):
        found[slot][zone] = dwell_s
    return found


def grouped(
    distances_m: Floats,
    stay_s: float,
    longest_s: float,
    speed_m_s: float,
    steps: int,
    seconds: float,
    rng: np.random.Generator,
) -> list[list[int]]:
    """The shortest sorties that call once at every place, and each last at most `longest_s`."""
    count = len(distances_m) - 1
    zeros, ones = np.zeros(count), np.ones(count)
    # Nobody is due during the slots, and everybody before the end.
    needs = Needs(zeros, zeros, ones, _INSTANT * ones, ones, ones, zeros, stay_s * ones, zeros, zeros)
    longest_s = max(longest_s, float((distances_m[-1] + distances_m[:, -1]).max()) / speed_m_s + stay_s + 2 * _INSTANT)
    slots = math.ceil(count * stay_s / longest_s) + 1
    seconds /= 2  # so that all tries together keep to it
    while True:
        problem = Problem(
            needs=needs,
            slots=[Slot(0.0, 0.0, 0.0, longest_s)] * slots,
            end_s=1.0,
            distances_m=distances_m,
            battery_j=math.inf,
            travel_j_m=0.0,
            speed_m_s=speed_m_s,
        )
        sorties = improved(problem, [{}] * slots, steps, seconds, rng)
        if not all(sorties):
            return [list(sortie) for sortie in sorties if sortie]
        slots *= 2
        seconds /= 2
