"""The base station's sensors that report volts: their joules by the learned curve, and their forecasts."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from wrsn_charger.config.world import CellParameters
from wrsn_charger.durations import DAY_S
from wrsn_charger.estimation.discharges import Cleaned, Trace, binned
from wrsn_charger.estimation.experience import Experience
from wrsn_charger.estimation.forecasts import Forecast
from wrsn_charger.estimation.reports import Reports
from wrsn_charger.estimation.shapes import LEAST_FALL, Discharge, Shape
from wrsn_charger.model.arrays import Bools, Floats, Ints
from wrsn_charger.model.energy import Transmission
from wrsn_charger.model.network import Network
from wrsn_charger.model.scales import Scale, volt_cells

_MOST_READINGS = 300  # of a sensor; then all but the latest are thinned
_LATEST_READINGS = 60
_THINNED_READINGS = 100
_KEPT_S = 5 * DAY_S  # also from before the discharge, to tell the sun from a charge
_STALE = 0.5  # of the time so far: a forecast is made anew after that
_STALE_BETWEEN = (0.05, 0.15)  # or within these shares of the shortest time left
_STALE_UNKNOWN = 0.2  # of the time so far
_MOST_FORECASTS = 200  # at once, which takes about 0.2 s; the others wait
_NOTABLE_CHARGE = 0.01  # of capacity; it would pass for a lower consumption
_MOST_VOLTS = 3  # times those of a full cell; more are in another unit
_LEAP = 0.1  # of capacity, between two readings
_PLANNED_SIGMAS = 3  # the default of `margin_sigmas`
_LEAST_PACE = 0.5  # of the mean over the whole discharge
_MOST_SPEED_UP = 4.0  # the short end of a range is planned as at most so many times the likely pace


class Memory(NamedTuple):
    """Of one sensor, in volts, so that it outlasts a change of curve."""

    readings: Trace
    finished: list[Discharge]

    @property
    def last_s(self) -> float:
        return max([*self.readings.time_s[-1:], *(own.ended_s for own in self.finished)], default=-math.inf)

    def shifted(self, by_s: float) -> Memory:
        finished = [own._replace(ended_s=own.ended_s + by_s) for own in self.finished]
        return Memory(Trace(self.readings.time_s + by_s, self.readings.level), finished)


@dataclass
class _Log:
    time_s: list[float] = field(default_factory=list)
    volts: list[float] = field(default_factory=list)
    charged_until_s: float = -math.inf

    def trace(self) -> Trace:
        return Trace(np.array(self.time_s), np.array(self.volts))

    def keep(self, *parts: Trace) -> None:
        self.time_s = np.concatenate([part.time_s for part in parts]).tolist()
        self.volts = np.concatenate([part.level for part in parts]).tolist()


class Voltages:
    """Arrays have an entry for each sensor of the network."""

    def __init__(self, network: Network, parameters: CellParameters, memories: dict[str, Memory]) -> None:
        self._network = network
        groups = volt_cells(network, parameters)
        kinds = {kind: number for number, kind in enumerate(dict.fromkeys(cell.kind for cell in groups))}
        self._experiences = [Experience(kind) for kind in kinds]
        self._kinds = np.full(len(network), -1)
        self._most_v = np.zeros(len(network))
        for cell, sensors in groups.items():
            self._kinds[sensors] = kinds[cell.kind]
            self._most_v[sensors] = _MOST_VOLTS * cell.scale().level(1.0)
        self._logs: dict[int, _Log] = {}
        self._set_aside: dict[str, Memory] = {}
        self._last_v = np.full(len(network), np.nan)
        self._due_s = np.full(len(network), -np.inf)
        self._charged_j = np.zeros(len(network))
        self.rate_w = np.full(len(network), np.nan)
        """By the forecast; NaN without one."""
        self.rate_sigma_w = np.zeros(len(network))
        """Such that three of them give the short end of the range."""
        self._recall(memories)
        self._refresh(np.array([*self._logs][:_MOST_FORECASTS], dtype=int))
        self._scales = [experience.shape.scale for experience in self._experiences]

    def following(self, network: Network, parameters: CellParameters) -> Voltages:
        """The same for a layout that has changed. Sensors keep what they have shown by id."""
        changed = Voltages(network, parameters, self.memories())
        for sensor in self._logs:
            if (new := network.index.get(self._network.ids[sensor])) in changed._logs:
                changed._logs[new].charged_until_s = self._logs[sensor].charged_until_s
                if np.isnan(changed.rate_w[new]):
                    changed.rate_w[new], changed.rate_sigma_w[new] = self.rate_w[sensor], self.rate_sigma_w[sensor]
        return changed

    def memories(self) -> dict[str, Memory]:
        """Also of sensors that have left the layout, or whose cell is no longer stated, for when that is undone."""
        ids = self._network.ids
        return self._set_aside | {
            ids[sensor]: Memory(log.trace(), self._experience(sensor).finished.get(ids[sensor], []))
            for sensor, log in self._logs.items()
        }

    def are_read(self, sensors: Ints, voltage_v: Floats) -> Bools:
        """Which of these reports are in volts, from a sensor whose cell is stated."""
        return (sensors >= 0) & (voltage_v > 0) & (voltage_v < self._most_v[sensors])

    def in_joules(self, reports: Reports, voltage_v: Floats) -> Reports:
        """A sensor that reports has not stopped, so none is below its minimum."""
        columns = np.array([reports.energy_j, reports.step_j, reports.sigma_j])
        kinds = np.where(self.are_read(reports.sensors, voltage_v), self._kinds[reports.sensors], -1)
        for kind in np.unique(kinds[kinds >= 0]).tolist():
            own = kinds == kind
            columns[:, own] = self._energies(kind, self._scales[kind], reports.sensors[own], voltage_v[own])
        return reports._replace(energy_j=columns[0], step_j=columns[1], sigma_j=columns[2])

    def hear(self, sensors: Ints, time_s: Floats, voltage_v: Floats) -> Floats:
        """Take in readings for which `are_read`. Returns by how much a newly learned curve moves each energy."""
        order = np.argsort(time_s, kind="stable")
        for sensor, at_s, volts in zip(*(own[order].tolist() for own in (sensors, time_s, voltage_v)), strict=True):
            log = self._logs.get(sensor) or self._logs.setdefault(sensor, _Log())
            if at_s > (log.time_s[-1] if log.time_s else log.charged_until_s):
                log.time_s.append(at_s)
                log.volts.append(volts)
        self._due_s[sensors[self._have_leapt(sensors, voltage_v)]] = -np.inf
        self._last_v[sensors[order]] = voltage_v[order]
        due = np.unique(sensors[time_s >= self._due_s[sensors]])
        self._refresh(due[np.argsort(self._due_s[due], kind="stable")[:_MOST_FORECASTS]])
        return self._adopt_scales()

    def note_charge(self, span: Transmission) -> None:
        """A charge ends a discharge, though it may be too small to show in the readings."""
        if not self._logs:
            return
        network = self._network
        power_w = network.taken_w(span.transmitter.power_w([span.aim], network)[0])
        self._charged_j += power_w * (span.end_s - span.start_s)
        for sensor in np.flatnonzero(self._charged_j > _NOTABLE_CHARGE * network.capacity_j).tolist():
            self._charged_j[sensor] = 0.0
            if (log := self._logs.get(sensor)) is not None:
                trace = log.trace()
                if len((before := trace.only(trace.time_s <= span.start_s)).level):
                    experience = self._experience(sensor)
                    experience.learn(network.ids[sensor], experience.cleaned(before), has_ended=True)
                log.keep(trace.only(trace.time_s > span.end_s))
                log.charged_until_s = span.end_s
                self._due_s[sensor] = -np.inf

    def _experience(self, sensor: int) -> Experience:
        return self._experiences[self._kinds[sensor]]

    def _energies(self, kind: int, scale: Scale, sensors: Ints, volts: Floats) -> tuple[Floats, Floats, Floats]:
        minimum_j, capacity_j = self._network.minimum_j[sensors], self._network.capacity_j[sensors]
        energy_j, step_j, sigma_j = self._experiences[kind].cell.energies(scale, volts, minimum_j, capacity_j)
        return np.maximum(energy_j, minimum_j), step_j, sigma_j

    def _have_leapt(self, sensors: Ints, voltage_v: Floats) -> Bools:
        spans_v = np.array([scale.span for scale in self._scales])[self._kinds[sensors]]
        return np.abs(voltage_v - self._last_v[sensors]) > _LEAP * spans_v

    def _recall(self, memories: dict[str, Memory]) -> None:
        for name, memory in memories.items():
            sensor = self._network.index.get(name)
            if sensor is None or self._kinds[sensor] < 0:
                self._set_aside[name] = memory
                continue
            self._logs[sensor] = _Log()
            self._logs[sensor].keep(memory.readings)
            for discharge in memory.finished:
                self._experience(sensor).add(name, discharge)

    def _refresh(self, sensors: Ints) -> None:
        """All teach before any is forecast."""
        ids = self._network.ids
        traces = {sensor: self._logs[sensor].trace() for sensor in sensors.tolist() if self._logs[sensor].time_s}
        found = {sensor: self._experience(sensor).cleaned(trace) for sensor, trace in traces.items()}
        for sensor, own in found.items():
            self._experience(sensor).learn(ids[sensor], own)
        for sensor, own in found.items():
            experience, trace, present = self._experience(sensor), traces[sensor], own.discharges[-1]
            forecast = None
            if _is_sound(experience.shape, present, has_finished=ids[sensor] in experience.finished):
                forecast = experience.forecast(ids[sensor], own, experience.cell.step_v)
                self._state(sensor, forecast, present)
            self._due_s[sensor] = trace.time_s[-1] + _lasts_s(forecast, own)
            start_s = present.time_s[0] if len(own.discharges) > 1 else trace.time_s[0]
            self._forget(sensor, trace.only(trace.time_s >= min(start_s, trace.time_s[-1] - _KEPT_S)))

    def _state(self, sensor: int, forecast: Forecast | None, present: Trace) -> None:
        """Until there is another, the last rate stands."""
        if forecast is not None and forecast.is_known and forecast.likely_s > 0:
            # A cold cell on a flat curve seems to have little left, and so to lose it slowly.
            first_share = float(self._experience(sensor).shape.scale.share(present.level[0]))
            pace = max(forecast.pace, _LEAST_PACE * first_share / (present.duration_s + forecast.likely_s))
            rate_w = pace * (self._network.capacity_j[sensor] - self._network.minimum_j[sensor])
            speed_up = forecast.likely_s / max(forecast.least_s, forecast.likely_s / _MOST_SPEED_UP)
            self.rate_w[sensor] = rate_w
            self.rate_sigma_w[sensor] = rate_w * (speed_up - 1) / _PLANNED_SIGMAS

    def _forget(self, sensor: int, kept: Trace) -> None:
        if len(kept.level) <= _MOST_READINGS:
            self._logs[sensor].keep(kept)
            return
        older = kept.only(slice(-_LATEST_READINGS))
        latest = kept.only(slice(-_LATEST_READINGS, None))
        self._logs[sensor].keep(binned(older, older.duration_s / _THINNED_READINGS), latest)

    def _adopt_scales(self) -> Floats:
        moved_j = np.zeros(len(self._network))
        for kind, experience in enumerate(self._experiences):
            old, new = self._scales[kind], experience.shape.scale
            if new is not old:
                heard = np.flatnonzero((self._kinds == kind) & np.isfinite(self._last_v))
                before_j, after_j = (self._energies(kind, own, heard, self._last_v[heard])[0] for own in (old, new))
                moved_j[heard] = after_j - before_j
                self._scales[kind] = new
        return moved_j


def _is_sound(shape: Shape, present: Trace, *, has_finished: bool) -> bool:
    """Whether a forecast is better than the filter, which is wary of cold nights and counts what chargers gave."""
    if shape.start.is_flat(shape.start.level(0.5)):
        return len(shape.lives_s(present)) > 0
    return has_finished or shape.scale.sure_fall(present.level[0], present.level[-1]) > LEAST_FALL


def _lasts_s(forecast: Forecast | None, found: Cleaned) -> float:
    if found.odd_level is not None:
        return 0.0
    if forecast is None or not forecast.is_known:
        return _STALE_UNKNOWN * found.discharges[-1].duration_s
    left_s = max(forecast.least_s, forecast.likely_s / _MOST_SPEED_UP)
    return float(np.clip(_STALE * found.discharges[-1].duration_s, *np.multiply(_STALE_BETWEEN, left_s)))
