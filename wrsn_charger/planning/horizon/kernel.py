"""A stage of the relaxation in `ascent.c`, which an install without a compiler lacks."""

from __future__ import annotations

import ctypes
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from wrsn_charger.model.arrays import Bools, Floats
from wrsn_charger.planning.horizon import annealing
from wrsn_charger.planning.horizon.annealing import Ascent, Blur
from wrsn_charger.planning.horizon.stage import Route, Stage, Terms
from wrsn_charger.planning.horizon.task import Task

_LIBRARY = Path(__file__).parents[2] / "libwrsn_ascent.so"
compiled = ctypes.CDLL(str(_LIBRARY)).ascend if _LIBRARY.exists() else None
if compiled is not None:
    compiled.restype = ctypes.c_bool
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


def _singles(values: ArrayLike) -> Floats:
    return np.ascontiguousarray(values, dtype=np.float32)


def _addresses(arrays: dict[str, np.ndarray]) -> dict[str, int]:
    return {name: array.ctypes.data for name, array in arrays.items()}


def terms_of(task: Task) -> Terms:
    return Terms(task) if compiled is None else CompiledTerms(task)


def stage_of(terms: Terms, route: Route) -> Stage | CompiledStage:
    return CompiledStage(terms, route) if isinstance(terms, CompiledTerms) else Stage(terms, route)


class CompiledTerms(Terms):
    """With the tables as the kernel takes them."""

    def __init__(self, task: Task) -> None:
        super().__init__(task)
        count = len(self.rate)
        width = -(-count // _LANES) * _LANES

        def padded(values: Floats) -> Floats:
            rows = np.zeros((*values.shape[:-1], width), dtype=np.float32)
            rows[..., :count] = values
            return rows

        outside = np.zeros((1, count)) if task.outside_j is None else task.outside_j.T / task.unit_j
        tables = dict(power=task.power_w.T / task.unit_j, outside=outside, rate=self.rate, held=self.held)
        tables |= dict(most=np.where(self.is_clamped, self.most, np.inf), final=self.final)
        self._arrays = {name: padded(values) for name, values in tables.items()} | {"wanted": self.wanted}
        self.field = _Field(
            sensors=count,
            width=width,
            cells=len(outside) - 1,
            comfort=self.comfort,
            has_final=self.has_final,
            mean_update=annealing.MEAN_UPDATE,
            square_update=annealing.SQUARE_UPDATE,
            negligible_advantage=annealing.NEGLIGIBLE_ADVANTAGE,
            least_share=annealing.LEAST_SHARE,
            most_exponent=annealing.MOST_EXPONENT,
            tiny=annealing.TINY,
            **_addresses(self._arrays),
        )


class CompiledStage:
    """Does what `Stage` does."""

    def __init__(self, terms: CompiledTerms, route: Route) -> None:
        self._field = terms.field
        self._route = route
        self.slack = _singles(np.zeros(len(terms.wanted)))
        self.left_s = 0.0
        cells = self._field.cells
        self._arrays = dict(
            place=(route.place % terms.task.power_w.shape[1]).astype(np.int64),
            dwelling=_singles(1 / route.tax),
            leg_s=_singles(route.legs_s),
            cell_at=_singles(np.minimum(route.arrive_s * (cells / terms.task.horizon_s), cells)),
            detour_s=_singles(route.detour_s),
            slack=self.slack,
        )

    def count(self, time_s: Floats, ascent: Ascent, rates: Floats, blur: Blur, value: Floats) -> Floats:
        return self._ascend(time_s, ascent, rates, {"value": _singles(value)}, edge=blur.edge, reach=blur.reach)

    def level(self, time_s: Floats, ascent: Ascent, rates: Floats, chosen: Bools, edge: float) -> Floats:
        return self._ascend(time_s, ascent, rates, {"chosen": np.ascontiguousarray(chosen, dtype=bool)}, edge=edge)

    def _ascend(
        self, time_s: Floats, ascent: Ascent, rates: Floats, goals: dict[str, np.ndarray], **blur: float
    ) -> Floats:
        assert compiled is not None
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
        if not compiled(ctypes.byref(self._field), ctypes.byref(stage)):
            raise MemoryError
        self.left_s = stage.left_s
        return time_s
