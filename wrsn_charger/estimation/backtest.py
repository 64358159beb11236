"""Cuts a log at earlier times, and sets the forecasts that it would have given beside what happened."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from wrsn_charger.estimation.discharges import Trace
from wrsn_charger.estimation.experience import Experience
from wrsn_charger.estimation.hindsight import Outlook
from wrsn_charger.estimation.shapes import LEAST_FALL, Discharge

CUTS = (0.25, 0.5, 0.75)
"""Of a discharge's life."""
MOST_DISCHARGES = 100
"""The latest are tried."""
_TEACHERS = 200  # the latest discharges before a cut; `Experience` uses fewer
_FEWEST_READINGS = 12
_LEAST_FALL = 0.25  # of what the longest fall of such a cell was


class Trial(NamedTuple):
    """Times count from the last reading before the cut, and are infinite where no fall was seen."""

    sensor: str
    cut: float
    cut_s: float
    left_s: float
    """As it happened."""
    least_s: float
    likely_s: float
    most_s: float
    line_s: float
    """By a straight line through the discharge so far."""

    @property
    def is_inside(self) -> bool:
        return self.least_s <= self.left_s <= self.most_s


class Backtest(NamedTuple):
    """Unless the discharges `ran_down`, each one's lowest level stood in for empty."""

    trials: list[Trial]
    ran_down: bool

    def summary(self) -> dict[str, Any]:
        """Errors and widths are shares of the time that was left. No forecast counts as an error of 100%."""
        trials = self.trials
        found: dict[str, Any] = {"discharges": len(trials) // len(CUTS), "ran_down": self.ran_down, "cuts": list(CUTS)}
        if not trials:
            return found
        for key, field in (("median_error", "likely_s"), ("line_median_error", "line_s")):
            errors = np.array([getattr(trial, field) / trial.left_s - 1 for trial in trials]).reshape(-1, len(CUTS))
            found[key] = np.median(np.abs(np.where(np.isfinite(errors), errors, 1.0)), axis=0).tolist()
        width = float(np.median([(trial.most_s - trial.least_s) / trial.left_s for trial in trials]))
        found["inside_range"] = float(np.mean([trial.is_inside for trial in trials]))
        found["median_width"] = width if math.isfinite(width) else None
        return found


class _Past(NamedTuple):
    sensor: str
    trace: Trace
    discharge: Discharge
    known_s: float
    """When it could be seen to be over."""


def backtest(outlooks: Mapping[str, Outlook]) -> Backtest:
    pasts: dict[object, list[_Past]] = {}
    for sensor, outlook in outlooks.items():
        pasts.setdefault(outlook.logged.cell.kind, []).extend(_pasts(sensor, outlook))
    tried = []
    for own in pasts.values():
        own.sort(key=lambda past: past.known_s)
        longest = max((np.ptp(past.discharge.levels) for past in own), default=0.0)
        tried += [past for past in own if np.ptp(past.discharge.levels) >= _LEAST_FALL * longest]
    tried = [past for past in tried if _is_worth_trying(past, outlooks[past.sensor])]
    ran_down = [past for past in tried if past.discharge.levels[-1] <= outlooks[past.sensor].shape.start.empty]
    tried = sorted(ran_down or tried, key=lambda past: (past.trace.time_s[0], past.sensor))[-MOST_DISCHARGES:]
    trials = []
    for past in tried:
        outlook = outlooks[past.sensor]
        trials += [_trial(past, cut, outlook, pasts[outlook.logged.cell.kind]) for cut in CUTS]
    return Backtest(trials, bool(ran_down))


def _is_worth_trying(past: _Past, outlook: Outlook) -> bool:
    """Its lowest level must be able to stand in for empty."""
    lowest = float(outlook.shape.start.share(past.discharge.levels[-1]))
    return len(past.trace.level) >= _FEWEST_READINGS and lowest < 1 - LEAST_FALL


def _pasts(sensor: str, outlook: Outlook) -> list[_Past]:
    """The one under way too, which has taught nothing yet."""
    experience = Experience(outlook.logged.cell)
    traces = outlook.cleaned.discharges
    next_s = {trace.time_s[0]: later.time_s[0] for trace, later in zip(traces, traces[1:], strict=False)}
    pasts = []
    for trace, discharge in experience.discharges_in(outlook.cleaned, has_ended=True):
        has_run_down = trace.level[-1] <= outlook.shape.start.empty
        known_s = trace.time_s[-1] if has_run_down else next_s.get(trace.time_s[0], math.inf)
        pasts.append(_Past(sensor, trace, discharge, known_s))
    return pasts


def _trial(past: _Past, cut: float, outlook: Outlook, others: list[_Past]) -> Trial:
    readings, cell, step = outlook.logged
    start_s, life_s = float(past.trace.time_s[0]), float(past.discharge.elapsed_s[-1])
    end = float(past.discharge.levels[-1])
    if end > outlook.shape.start.empty:
        cell = cell._replace(empty_v=end) if cell.is_in_volts else cell._replace(floor=end)
    experience = Experience(cell)
    known = [other for other in others if other.known_s <= start_s + cut * life_s and other.discharge.levels[0] > end]
    for other in [own for own in known[:-_TEACHERS] if own.sensor == past.sensor] + known[-_TEACHERS:]:
        experience.add(other.sensor, other.discharge)
    first = max(np.searchsorted(readings.time_s, start_s, "right") - 1, 0)
    seen = readings.only(slice(first, np.searchsorted(readings.time_s, start_s + cut * life_s, "right")))
    found = experience.cleaned(seen)
    experience.learn(past.sensor, found)
    forecast = experience.forecast(past.sensor, found, step)
    times_s = (0.0, math.inf, math.inf) if forecast is None else (forecast.least_s, forecast.likely_s, forecast.most_s)
    last_s = float(seen.time_s[-1])
    return Trial(past.sensor, cut, last_s, start_s + life_s - last_s, *times_s, _by_a_line_s(found.discharges[-1], end))


def _by_a_line_s(trace: Trace, end: float) -> float:
    if len(trace.level) < 2:
        return math.inf
    slope, level = np.polyfit(trace.time_s - trace.time_s[-1], trace.level, 1)
    return max(float((end - level) / slope), 0.0) if slope < 0 else math.inf
