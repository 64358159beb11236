"""Turns true energies into the reports that reach the base station."""

from __future__ import annotations

import dataclasses
from typing import NamedTuple

import numpy as np

from wrsn_charger.config.world import ReportParameters
from wrsn_charger.model.arrays import Bools, Floats, Ints
from wrsn_charger.model.network import Network
from wrsn_charger.simulation.world import Measurement

_REPORT_STREAM = 1  # of the seed; drift has 2, planners 3 and weather 4
_ROUNDING = 1e-9


class Said(NamedTuple):
    """The reports that are heard, by sensor and then by time. One that gives its voltage does not know its energy."""

    stamp_s: float
    """The time of the last round."""
    sensors: Ints
    age_s: Floats
    energy_j: Floats
    voltage_v: Floats | None


def as_simulated(layout: Network, parameters: ReportParameters) -> Network:
    """Simulated reports come no more often than `report_period_s`. A station that expects more would miss them."""
    return dataclasses.replace(layout, report_period_s=np.maximum(layout.report_period_s, parameters.report_period_s))


def reports(measurement: Measurement, layout: Network, parameters: ReportParameters, seed: int) -> Said:
    """The draws depend on the seed and the period alone, so it does not matter which node hosts a sensor."""
    energy_j = measurement.energy_j.copy()
    periods = np.arange(1 - len(energy_j), 1) + measurement.period
    heard = ~np.isnan(energy_j)
    if parameters.report_noise_j or parameters.report_loss:
        for row, period in enumerate(periods.tolist()):
            rng = np.random.default_rng([seed, _REPORT_STREAM, period])
            energy_j[row] += rng.normal(0.0, parameters.report_noise_j, energy_j.shape[1])
            heard[row] &= rng.random(energy_j.shape[1]) >= parameters.report_loss
    if layout.has_own_reporting:
        heard &= _is_due(periods, parameters.report_period_s / layout.report_period_s)
        step_j = layout.stated_or("report_step_j", parameters.report_step_j)
        energy_j = np.where(step_j > 0, np.floor(energy_j / np.where(step_j > 0, step_j, 1.0)) * step_j, energy_j)
    elif parameters.report_step_j:
        energy_j = np.floor(energy_j / parameters.report_step_j) * parameters.report_step_j
    sensors, rows = np.nonzero(heard.T)
    stamp_s = measurement.period * parameters.report_period_s
    age_s = (measurement.period - periods[rows]) * float(parameters.report_period_s)
    if measurement.voltage_v is None:
        return Said(stamp_s, sensors, age_s, energy_j[rows, sensors], None)
    voltage_v = measurement.voltage_v[rows, sensors]
    return Said(stamp_s, sensors, age_s, np.where(np.isnan(voltage_v), energy_j[rows, sensors], np.nan), voltage_v)


def _is_due(periods: Ints, reports_a_period: Floats) -> Bools:
    """A sensor with an interval of its own reports in the first round after each has passed."""
    before, now = (np.floor(np.outer(own, reports_a_period) + _ROUNDING) for own in (periods - 1, periods))
    return now != before  # true for NaN
