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
    """The sensors that are heard, and what they say. One that gives its voltage does not know its energy."""

    sensors: Ints
    energy_j: Floats
    voltage_v: Floats | None


def as_simulated(layout: Network, parameters: ReportParameters) -> Network:
    """Simulated reports come no more often than `report_period_s`. A station that expects more would miss them."""
    return dataclasses.replace(layout, report_period_s=np.maximum(layout.report_period_s, parameters.report_period_s))


def reports(measurement: Measurement, layout: Network, parameters: ReportParameters, seed: int) -> Said:
    """The draws depend on the seed and the period alone, so it does not matter which node hosts a sensor."""
    energy_j = measurement.energy_j
    heard = ~np.isnan(energy_j)
    if parameters.report_noise_j or parameters.report_loss:
        rng = np.random.default_rng([seed, _REPORT_STREAM, measurement.period])
        energy_j = energy_j + rng.normal(0.0, parameters.report_noise_j, len(energy_j))
        heard &= rng.random(len(energy_j)) >= parameters.report_loss
    if layout.has_own_reporting:
        heard &= _is_due(measurement.period, parameters.report_period_s / layout.report_period_s)
        step_j = layout.stated_or("report_step_j", parameters.report_step_j)
        energy_j = np.where(step_j > 0, np.floor(energy_j / np.where(step_j > 0, step_j, 1.0)) * step_j, energy_j)
    elif parameters.report_step_j:
        energy_j = np.floor(energy_j / parameters.report_step_j) * parameters.report_step_j
    if measurement.voltage_v is None:
        return Said(np.flatnonzero(heard), energy_j[heard], None)
    voltage_v = measurement.voltage_v[heard]
    return Said(np.flatnonzero(heard), np.where(np.isnan(voltage_v), energy_j[heard], np.nan), voltage_v)


def _is_due(period: int, reports_a_period: Floats) -> Bools:
    """A sensor with an interval of its own reports in the first round after each has passed."""
    before, now = np.floor(np.outer((period - 1, period), reports_a_period) + _ROUNDING)
    return now != before  # true for NaN
