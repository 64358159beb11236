"""Each sensor of a recorded log, as it stood at its own last reading."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from wrsn_charger.durations import DAY_S
from wrsn_charger.estimation.days import CYCLE_OF_HARVEST, RADIANS_PER_S
from wrsn_charger.estimation.discharges import Cleaned, Trace, usual_gap_s
from wrsn_charger.estimation.experience import Experience
from wrsn_charger.estimation.forecasts import Forecast
from wrsn_charger.estimation.shapes import Shape
from wrsn_charger.model.scales import Cell

_CYCLE_DAYS = (3, 30)  # in which a daily cycle is looked for
_CYCLE_GAP_S = DAY_S / 4  # rarer readings cannot show one
_CYCLE_SIGMAS = 4


class Logged(NamedTuple):
    """A sensor's levels, which are volts or fractions as its cell says, and their stated resolution."""

    readings: Trace
    cell: Cell
    step: float


class Outlook(NamedTuple):
    """What a sensor's log says."""

    logged: Logged
    cleaned: Cleaned
    shape: Shape
    forecast: Forecast | None
    harvest: float
    """The share that it gains in a second, on average, by what seems to be the sun."""

    @property
    def last_s(self) -> float:
        return float(self.logged.readings.time_s[-1])

    @property
    def runs_down_s(self) -> float:
        """When it is likely to, or when it did."""
        present = self.cleaned.discharges[-1]
        if self.forecast is None or self.forecast.likely_s:
            return self.last_s + (self.forecast.likely_s if self.forecast else math.inf)
        above_s = present.time_s[present.level > self.shape.scale.empty]
        return float(above_s[-1] if len(above_s) else present.time_s[0])

    @property
    def confidence(self) -> str:
        if self.forecast is None:
            return "too few readings"
        odd_level = self.cleaned.odd_level
        if not self.forecast.likely_s and (odd_level is None or odd_level <= self.shape.scale.empty):
            return "run down"
        if odd_level is not None:
            return "odd last reading"
        if not self.forecast.is_known:
            return "not known"
        return "good" if self.forecast.is_good else "rough"

    @property
    def basis(self) -> str:
        """What the forecast takes for the shape of a discharge."""
        if taught := self.shape.taught:
            return f"{taught} discharge{'s' * (taught > 1)}"
        return "its curve" if self.logged.cell.curve else "a line"

    def urgency(self) -> tuple[int, float]:
        """Those that run down first sort first."""
        if self.forecast is None:
            return 2, 0.0
        is_dated = self.forecast.is_known and self.cleaned.odd_level is None
        return not self.forecast.is_known, self.runs_down_s if is_dated else self.last_s + self.forecast.least_s


def look_back(log: Mapping[str, Logged], progress: Callable[[int], None] = lambda _: None) -> dict[str, Outlook]:
    """The most urgent first. `progress` is told how many of two passes over the sensors are done."""
    experiences = {kind: Experience(kind) for kind in {logged.cell.kind for logged in log.values()}}
    cleaned = {}
    for sensor, logged in log.items():
        cleaned[sensor] = experiences[logged.cell.kind].cleaned(logged.readings)
        experiences[logged.cell.kind].learn(sensor, cleaned[sensor])
        progress(len(cleaned))
    outlooks = {}
    for sensor, logged in log.items():
        experience = experiences[logged.cell.kind]
        forecast = experience.forecast(sensor, cleaned[sensor], logged.step)
        harvest = _harvest(logged, cleaned[sensor])
        if forecast is not None and harvest:
            # The sun may fail altogether.
            forecast = forecast._replace(
                least_s=min(forecast.least_s, max(forecast.share, 0) / (forecast.pace + harvest))
            )
        outlooks[sensor] = Outlook(logged, cleaned[sensor], experience.shape, forecast, harvest)
        progress(len(log) + len(outlooks))
    return dict(sorted(outlooks.items(), key=lambda item: (item[1].urgency(), item[0])))


def _harvest(logged: Logged, cleaned: Cleaned) -> float:
    """The sunshine that would explain the daily cycle. One in volts may be warmth."""
    time_s = logged.readings.time_s
    since_s = max(time_s[-1] - _CYCLE_DAYS[1] * DAY_S, cleaned.discharges[-1].time_s[0])
    recent = logged.readings.only(time_s >= since_s)
    if logged.cell.is_in_volts or recent.duration_s < _CYCLE_DAYS[0] * DAY_S or usual_gap_s(recent) > _CYCLE_GAP_S:
        return 0.0
    angles = RADIANS_PER_S * (recent.time_s - time_s[-1])
    terms = np.column_stack([np.cos(angles), np.sin(angles), np.vander(angles / angles[0], 4)])
    factors = np.linalg.lstsq(terms, recent.level, rcond=None)[0]
    swing = math.hypot(*factors[:2])
    scatter = float(np.std(recent.level - terms @ factors))
    if swing < max(_CYCLE_SIGMAS * scatter * math.sqrt(2 / len(angles)), logged.step / 2):
        return 0.0
    return swing * RADIANS_PER_S / CYCLE_OF_HARVEST / (1 - logged.cell.floor)
