"""Every sensor's energy at some rounds of reports, for the record of a run."""

from __future__ import annotations

import math

import numpy as np

from wrsn_charger.model.arrays import Floats

# Enough for a smooth replay, within a page of a few megabytes.
_MOST_SAMPLES = 200
_FEWEST_SAMPLES = 40
_CELLS = 400_000


class Samples:
    """Evenly spaced. A run that may end at any time starts densely, and thins them as it goes."""

    def __init__(self, sensors: int, periods: float, *, may_end_early: bool) -> None:
        self._most = min(_MOST_SAMPLES, max(_FEWEST_SAMPLES, _CELLS // sensors))
        self._thins = may_end_early
        self._periods_a_sample = 1 if may_end_early else math.ceil(periods / self._most)
        self.energy_j: dict[float, Floats] = {}
        """By time."""

    def offer(self, period: int, time_s: float, energy_j: Floats) -> None:
        if period % self._periods_a_sample:
            return
        self.energy_j[time_s] = energy_j.copy()
        if self._thins and len(self.energy_j) > self._most:
            self.energy_j = dict(list(self.energy_j.items())[::2])
            self._periods_a_sample *= 2

    def widen(self, first_j: Floats) -> None:
        """Sensors that have been added held `first_j` until now."""
        self.energy_j = {time_s: np.r_[old, first_j[len(old) :]] for time_s, old in self.energy_j.items()}
