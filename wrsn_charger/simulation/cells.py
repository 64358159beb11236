"""Batteries as they really are: their curves bend, they sag in the cold, they differ from each other, and they age."""

from __future__ import annotations

import math

import numpy as np

from wrsn_charger.config.settings import Settings
from wrsn_charger.durations import DAY_S
from wrsn_charger.model.arrays import Floats
from wrsn_charger.model.network import Network
from wrsn_charger.model.scales import volt_cells

_CELL_STREAM = 5  # of the seed; reports have 1, drift 2, planners 3 and weather 4
_YEAR_S = 365 * DAY_S
# A bend moves the middle of a curve, or its quarters, by so much of the capacity.
_BATCH_BENDS = (0.15, 0.06)  # at most, for all cells of a run
_OWN_BENDS = (0.04, 0.02)  # at most, for one
_SHORTFALL = 0.15  # of the stated capacity, at most
_FADE_A_YEAR = (0.03, 0.15)  # of what is left
# Volts are in units of the chemistry's `sigma_v`.
_OFFSET = 1.0  # of a mote's converter, at most
_NOISE = 0.15
_SAG_A_KELVIN = 0.1  # below the temperature of the tables
_AGEING_SAG_A_YEAR = 0.5  # as the cell's resistance grows
_TABLE_C = 20.0
_MEAN_C = 12.0
_SWINGS_K = {_YEAR_S: 11.0, DAY_S: 5.0, 5.3 * DAY_S: 2.5, 13.7 * DAY_S: 2.5}  # the seasons, the day, and spells


class Cells:
    """Of the sensors that have a `discharge_curve`. The others hold what is stated, and report joules."""

    def __init__(self, network: Network, settings: Settings) -> None:
        self._seed = settings.seed
        groups = volt_cells(network, settings).items()
        self._groups = [(cell, cell.scale(), sensors) for cell, sensors in groups if cell.curve]
        self._stated_j = network.capacity_j
        self._least_j = network.stated_or("restart_j", (network.minimum_j + network.capacity_j) / 2)
        is_real = np.zeros(len(network), dtype=bool)
        for *_, sensors in self._groups:
            is_real[sensors] = True
        rng = np.random.default_rng([settings.seed, _CELL_STREAM])
        batch = rng.uniform(-1, 1, 2) * _BATCH_BENDS
        self._phases = rng.uniform(0, 2 * math.pi, len(_SWINGS_K))
        # Row by row, so that sensors keep their cells when others are added.
        own = rng.random((len(network), 5))
        self._bends = batch + (2 * own[:, :2] - 1) * _OWN_BENDS
        self._offsets = (2 * own[:, 2] - 1) * _OFFSET
        self._new = 1 - is_real * own[:, 3] * _SHORTFALL
        self._fade_a_year = is_real * np.interp(own[:, 4], (0, 1), _FADE_A_YEAR)

    def __bool__(self) -> bool:
        return bool(self._groups)

    def capacity_j(self, time_s: float) -> Floats:
        """No cell gets too old to start its sensor."""
        aged_j = self._stated_j * self._new * (1 - self._fade_a_year) ** (time_s / _YEAR_S)
        return np.maximum(aged_j, self._least_j)

    def voltage_v(self, energy_j: Floats, time_s: float, period: int) -> Floats:
        """As the motes measure it, in their steps. NaN for the other sensors."""
        fraction = energy_j / self.capacity_j(time_s)
        shown = fraction + (np.sin(np.outer(fraction, (math.pi, 2 * math.pi))) * self._bends).sum(axis=1)
        noise = np.random.default_rng([self._seed, _CELL_STREAM, period + 1]).normal(0, _NOISE, len(energy_j))
        sag = _SAG_A_KELVIN * max(_TABLE_C - self._temperature_c(time_s), 0.0) + _AGEING_SAG_A_YEAR * time_s / _YEAR_S
        voltage_v = np.full(len(energy_j), np.nan)
        for cell, scale, sensors in self._groups:
            own_v = scale.level((shown[sensors] - cell.floor) / (1 - cell.floor))
            own_v += scale.sigma * (self._offsets[sensors] + noise[sensors] - sag)
            voltage_v[sensors] = np.round(own_v / cell.step_v) * cell.step_v if cell.step_v else own_v
        return voltage_v

    def _temperature_c(self, time_s: float) -> float:
        angles = 2 * math.pi * time_s / np.array(list(_SWINGS_K)) + self._phases
        return _MEAN_C + float(np.sin(angles) @ list(_SWINGS_K.values()))
