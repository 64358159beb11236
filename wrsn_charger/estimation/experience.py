"""What sensors with equal cells have shown. `replay` and the base station both forecast from this."""

from __future__ import annotations

import heapq
from collections.abc import Iterator

import numpy as np

from wrsn_charger.estimation.discharges import Cleaned, Trace, cleaned
from wrsn_charger.estimation.forecasts import Forecast, forecast
from wrsn_charger.estimation.shapes import Discharge, Shape
from wrsn_charger.model.scales import Cell, Scale

_OWN_DISCHARGES = 6  # that are kept of a sensor; older ones are of a younger cell
_DISCHARGES = 100  # that a shape rests on; more would not move it
_NEW_SHARE = 0.1  # of those, before it is fitted again
_HIGHEST = 0.99  # a quantile of a sensor's levels, which passes over a reading on the bench


class Experience:
    """The finished discharges of each sensor, by id, and the shape that they give."""

    def __init__(self, cell: Cell) -> None:
        self.cell = cell
        self.finished: dict[str, list[Discharge]] = {}
        self.highest = 0.0
        self._stated = cell.scale()
        self._shape = Shape(self._stated, [])
        self._unfitted = 0

    @property
    def shape(self) -> Shape:
        start = self._start(self.highest)
        if self._unfitted > _NEW_SHARE * self._shape.taught or start.span != self._shape.start.span:
            every = (own for discharges in self.finished.values() for own in discharges)
            latest = heapq.nlargest(_DISCHARGES, every, key=lambda own: (own.ended_s, own.elapsed_s[-1]))
            self._shape = Shape(start, latest[::-1])
            self._unfitted = 0
        return self._shape

    def cleaned(self, readings: Trace) -> Cleaned:
        return cleaned(readings, self._scale_for(readings))

    def discharges_in(self, found: Cleaned, *, has_ended: bool = False) -> Iterator[tuple[Trace, Discharge]]:
        """Those that have something to teach. The last counts once it has run down."""
        *before, last = found.discharges
        has_ended = has_ended or last.level[-1] <= self._stated.empty
        for trace in found.discharges if has_ended else before:
            if (discharge := Discharge.of(trace, self._scale_for(trace))) is not None:
                yield trace, discharge

    def learn(self, sensor: str, found: Cleaned, *, has_ended: bool = False) -> None:
        """What it was shown before may come again."""
        self.highest = max(self.highest, *(float(trace.level.max()) for trace in found.discharges))
        for trace, discharge in self.discharges_in(found, has_ended=has_ended):
            if sensor not in self.finished or trace.time_s[0] > self.finished[sensor][-1].ended_s:
                self.add(sensor, discharge)

    def add(self, sensor: str, discharge: Discharge) -> None:
        self.finished[sensor] = [*self.finished.get(sensor, ()), discharge][-_OWN_DISCHARGES:]
        self.highest = max(self.highest, float(discharge.levels[0]))
        self._unfitted += 1

    def forecast(self, sensor: str, found: Cleaned, step: float) -> Forecast | None:
        """`step` is the resolution of the levels, as far as it is stated."""
        shape = self.shape
        result = forecast(found.discharges[-1], shape, self.finished.get(sensor, []), step)
        if result is None:
            return None
        result = result.after(found.last_s - float(found.discharges[-1].time_s[-1]))
        if found.odd_level is None:
            return result
        # It may be true.
        odd_s = max(float(shape.scale.share(found.odd_level)), 0.0) / result.pace
        return result._replace(least_s=min(result.least_s, odd_s))

    def _start(self, highest: float) -> Scale:
        return self.cell.scale(highest) if self._stated.is_a_guess else self._stated

    def _scale_for(self, trace: Trace) -> Scale:
        """Rests on this trace alone, so that the order of the sensors does not matter."""
        return self._start(float(np.quantile(trace.level, _HIGHEST))) if self._stated.is_a_guess else self._stated
