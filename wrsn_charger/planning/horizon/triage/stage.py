"""One stage of the relaxation: a route whose travel is held fixed, and the steps that `ascent.c` takes on it."""

from __future__ import annotations

import ctypes

import numpy as np
from numpy.typing import ArrayLike

from wrsn_charger.model.arrays import Bools, Floats, Ints
from wrsn_charger.planning import compiled
from wrsn_charger.planning.horizon.triage.ascent import (
    LEAST_SHARE,
    MEAN_UPDATE,
    MOST_EXPONENT,
    NEGLIGIBLE_ADVANTAGE,
    SQUARE_UPDATE,
    TINY,
    Ascent,
    Blur,
)
from wrsn_charger.planning.horizon.triage.task import START, Task

_REAL = 0.001  # of the horizon: a longer visit pays for its travel in full
_ALL_REAL_FROM = 0.9  # of the annealing; by then the visits that are left will be driven to
_EARLY_LENIENCE = 8  # at first a detour is spread over this many real visits' time, so that offers can grow
_DETOUR_WEIGHT = 1.5  # a detour also delays everything after it
_MOST_DRIVING = 0.8  # of the horizon; longer routes are taken as shorter, so that there is time to share out
_NO_TIME_S = 1e-9
_LANES = 8  # of the widest vectors


def _members(**names: str) -> list[tuple[str, type]]:
    kinds = dict(counts=ctypes.c_int64, arrays=ctypes.c_void_p, numbers=ctypes.c_double)
    return [(name, kinds[kind.rstrip("_")]) for kind, own in names.items() for name in own.split()]


class _Field(ctypes.Structure):
    _fields_ = _members(
        counts="sensors width cells",
        arrays="power outside rate held most final wanted",
        numbers="comfort has_final mean_update square_update negligible_advantage least_share most_exponent tiny",
    )


class _Stage(ctypes.Structure):
    _fields_ = _members(
        counts="visits steps",
        arrays="place dwelling leg_s cell_at detour_s step_rate value chosen",
        numbers="edge reach total_s least_spread_s",
        arrays_="time_s state slack",
        numbers_="left_s",
    )


class Terms:
    """A task in single precision, and in units of a typical shortfall."""

    def __init__(self, task: Task) -> None:
        self.task = task
        self.comfort = (task.comfort_j + float(np.median(task.margin_j - task.firm_j))) / task.unit_j
        self.wanted = task.goal_value > 0
        # Only a sensor that can use up a full battery in time has anything to fear from the clamp.
        self.is_clamped = task.rate_w * task.horizon_s + task.final_j > task.room_j - task.comfort_j
        count = len(task.rate_w)
        width = -(-count // _LANES) * _LANES

        def padded(values_j: Floats) -> Floats:
            rows = np.zeros((*values_j.shape[:-1], width), dtype=np.float32)
            rows[..., :count] = values_j / task.unit_j
            return rows

        self._arrays = dict(
            power=padded(task.power_w.T),
            outside=padded(np.zeros((1, count)) if task.outside_j is None else task.outside_j.T),
            rate=padded(task.rate_w),
            held=padded(task.spare_j - task.firm_j),
            most=padded(np.where(self.is_clamped, task.room_j - task.firm_j, np.inf)),
            final=padded(task.final_j),
            wanted=self.wanted,
        )
        self.field = _Field(
            sensors=count,
            width=width,
            cells=len(self._arrays["outside"]) - 1,
            comfort=self.comfort,
            has_final=bool(task.final_value.any()),
            mean_update=MEAN_UPDATE,
            square_update=SQUARE_UPDATE,
            negligible_advantage=NEGLIGIBLE_ADVANTAGE,
            least_share=LEAST_SHARE,
            most_exponent=MOST_EXPONENT,
            tiny=TINY,
            **_addresses(self._arrays),
        )


class Route:
    """The visits of one stage of the annealing, whose travel is held fixed."""

    def __init__(self, task: Task, place: Ints, time_s: Floats, tax: Floats, progress: float) -> None:
        self.place = place
        self.tax = tax[place]
        real_s = task.horizon_s * _REAL
        legs_s, self.detour_s = _travel(task, place, (time_s > real_s) | (progress > _ALL_REAL_FROM))
        driving_s = float(legs_s.sum())
        shortening = min(1.0, _MOST_DRIVING * task.horizon_s / max(driving_s, _NO_TIME_S))
        self.total_s = task.horizon_s - driving_s * shortening
        """The time to share out."""
        self.least_spread_s = real_s * _EARLY_LENIENCE ** (1 - progress)
        self.legs_s = np.concatenate([legs_s * shortening, [0.0]])
        """To each arrival, and to the horizon."""
        self.arrive_s = self.legs_s.cumsum()
        self.arrive_s[1:] += time_s.cumsum() * (self.total_s / time_s.sum())


class Stage:
    """Moves time among the visits of one route."""

    def __init__(self, terms: Terms, route: Route) -> None:
        self._terms = terms
        self._route = route
        self.slack = _singles(np.zeros(len(terms.wanted)))
        """Of each goal, before the last step."""
        self.left_s = 0.0
        cells = self._terms.field.cells
        self._arrays = dict(
            place=(route.place % terms.task.power_w.shape[1]).astype(np.int64),
            dwelling=_singles(1 / route.tax),
            leg_s=_singles(route.legs_s),
            cell_at=_singles(np.minimum(route.arrive_s * (cells / terms.task.horizon_s), cells)),
            detour_s=_singles(route.detour_s),
            slack=self.slack,
        )

    def count(self, time_s: Floats, ascent: Ascent, rates: Floats, blur: Blur, value: Floats) -> Floats:
        """Take a step at each of `rates`, for the blurred count of goals."""
        return self._ascend(time_s, ascent, rates, {"value": _singles(value)}, edge=blur.edge, reach=blur.reach)

    def level(self, time_s: Floats, ascent: Ascent, rates: Floats, chosen: Bools, edge: float) -> Floats:
        """The same for the least slack of the chosen goals. Also estimates `left_s`."""
        return self._ascend(time_s, ascent, rates, {"chosen": np.ascontiguousarray(chosen, dtype=bool)}, edge=edge)

    def _ascend(
        self, time_s: Floats, ascent: Ascent, rates: Floats, goals: dict[str, np.ndarray], **blur: float
    ) -> Floats:
        time_s = time_s.astype(np.float32)
        arrays = self._arrays | goals | dict(time_s=time_s, state=ascent.state, step_rate=_singles(rates))
        stage = _Stage(
            visits=len(time_s),
            steps=len(rates),
            total_s=self._route.total_s,
            least_spread_s=self._route.least_spread_s,
            **blur,
            **_addresses(arrays),
        )
        compiled.call("ascend", self._terms.field, stage)
        self.left_s = stage.left_s
        return time_s


def _singles(values: ArrayLike) -> Floats:
    return np.ascontiguousarray(values, dtype=np.float32)


def _addresses(arrays: dict[str, np.ndarray]) -> dict[str, int]:
    return {name: array.ctypes.data for name, array in arrays.items()}


def _travel(task: Task, place: Ints, real: Bools) -> tuple[Floats, Floats]:
    """The legs of the route through the real visits, and the detour that each visit is or would be."""
    route = np.concatenate([[START], place[real], place[real][-1:] if real.any() else [START]])
    passed = np.cumsum(real)
    before = route[passed - real]
    after = route[passed + 1]
    there_s = task.travel_s[before, place]
    detour_s = there_s + task.travel_s[place, after] - task.travel_s[before, after]
    return there_s * real, (_DETOUR_WEIGHT * detour_s).astype(np.float32)
