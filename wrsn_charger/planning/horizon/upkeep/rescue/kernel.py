"""Calls the search with the moves of `moves.c`. Energies count from a sensor's minimum, and times from now."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from wrsn_charger.model.arrays import Bools, Floats, Ints
from wrsn_charger.planning import compiled
from wrsn_charger.planning.horizon.upkeep.search import neighbours, seed

DOCK = -1
_MOST_CALLS = 256
_AIM = np.dtype("f8, f8, f8, f8, i8, i8, i8")
_SHARE = np.dtype("i8, f8")
_CALL = np.dtype("i8, f8, f8, f8, i8")
_FAINT = 0.3  # of a sensor's own use; less spill-over is not worth following
_TINY = 1e-30


class Sensors(NamedTuple):
    """Costs are seconds of downtime of a sensor with weight 1."""

    spare_j: Floats
    """Negative if it is down."""
    room_j: Floats
    rate_w: Floats
    restart_j: Floats
    """Infinite if it stays dead."""
    floor_j: Floats
    margin_j: Floats
    weight: Floats
    life_price: Floats
    """What a second of life beyond the end saves."""
    death_cost: Floats


class Aims(NamedTuple):
    """Each is meant for one sensor, and may reach others."""

    draw_w: Floats
    kept_back_j: Floats
    """Of the battery, beyond the way home."""
    homeward_s: Floats
    main: Ints
    taken_w: Floats
    """A row for each aim, a column for each sensor."""


class Terms(NamedTuple):
    """What holds for the whole plan."""

    end_s: float
    fading_s: float
    """Life that comes so long after the end is worth 1/e as much."""
    later_death: float
    """What a death just after the end counts."""
    ready_s: float
    battery_j: float
    travel_j_m: float
    speed_m_s: float
    setup_s: float
    setup_j: float
    refill_s_j: float
    longest_dwell_s: float
    longest_sortie_s: float
    metre_cost: float
    call_cost: float
    heat: float
    """The cost by which the search at first lets a plan get worse."""


class Call(NamedTuple):
    """Brings an aim's main sensor to the share `fill` of its room. At the `DOCK`, it waits until `begin_s`."""

    aim: int
    fill: float = 1.0
    begin_s: float = 0.0
    dwell_s: float = 0.0
    sortie: int = 0


@dataclass(frozen=True, eq=False, kw_only=True)
class Problem:
    """For a charger in its dock."""

    sensors: Sensors
    aims: Aims
    shifts_s: Sequence[tuple[float, float]]
    distances_m: Floats
    """Between the aims, with the depot last."""
    terms: Terms


def improved(
    problem: Problem, calls: Sequence[Call], steps: int, seconds: float, rng: np.random.Generator
) -> tuple[list[Call], Bools]:
    """The best plan that is found from `calls`, with its times, and which sensors are down at its end."""
    aims, sensors = problem.aims, problem.sensors
    is_reached = aims.taken_w > _FAINT * sensors.rate_w + _TINY
    ends = np.cumsum(is_reached.sum(axis=1))
    main_w = aims.taken_w[np.arange(len(aims.main)), aims.main]
    aim_columns = [aims.draw_w, aims.kept_back_j, aims.homeward_s, main_w, aims.main, np.r_[0, ends[:-1]], ends]
    plan = np.zeros(_MOST_CALLS, _CALL)
    plan[: len(calls)] = calls
    is_down = np.zeros(len(sensors.rate_w), dtype=bool)
    sizes = np.array([len(sensors.rate_w), len(aims.main), len(problem.shifts_s), _MOST_CALLS], dtype=np.int64)
    arrays = [
        np.ascontiguousarray(np.column_stack(sensors), dtype=float),
        np.rec.fromarrays(aim_columns, _AIM),
        np.rec.fromarrays([np.nonzero(is_reached)[1], aims.taken_w[is_reached]], _SHARE),
        np.array(problem.shifts_s, dtype=float),
        np.ascontiguousarray(problem.distances_m, dtype=float),
        neighbours(problem.distances_m),
        np.array([*problem.terms, seconds], dtype=float),
        plan,
        is_down,
        sizes,
    ]
    count = compiled.call("improve_rescue", len(calls), steps, seed(rng), *arrays)
    return [call for call in map(Call._make, plan[:count].tolist()) if call.dwell_s > 0 or call.aim == DOCK], is_down
