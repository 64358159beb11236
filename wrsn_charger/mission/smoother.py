"""Smooths a battery gauge as much as its noise needs. A clean one is left as it is."""

from __future__ import annotations

import math

_MEMORY = 20  # changes of the reading over which its noise is judged
_SIGMAS_A_REVERSAL = 1.4  # for white noise, the standard deviation over the mean reversal
_RANGE_SIGMAS = 8  # between the least and the greatest of hours of readings


class Smoother:
    """Only reversals count as noise, so charging and a coarse gauge's steps do not."""

    def __init__(self, wanted_j: float, longest_s: float) -> None:
        """It aims for a range of `wanted_j`, with a time constant of at most `longest_s`."""
        self._wanted_j = wanted_j
        self._longest_s = longest_s
        self._last_j = math.nan
        self._change_j = 0.0
        self._changed_s = self._heard_s = -math.inf
        self._changes = 0
        self._noise_j = 0.0
        self._gap_s = 0.0
        self.energy_j = 0.0
        self.range_j = 0.0
        """By how much noise alone can still move `energy_j`."""

    def hear(self, energy_j: float, now_s: float) -> None:
        if energy_j != self._last_j:
            self._note_change(energy_j, now_s)
        raw_j = _RANGE_SIGMAS * self._noise_j
        constant_s = min((raw_j / self._wanted_j) ** 2 * self._gap_s / 2, self._longest_s)
        if raw_j <= self._wanted_j or 2 * constant_s <= self._gap_s:
            self.energy_j, self.range_j = energy_j, raw_j if raw_j > self._wanted_j else 0.0
        else:
            self.energy_j += (energy_j - self.energy_j) * -math.expm1((self._heard_s - now_s) / constant_s)
            self.range_j = raw_j * math.sqrt(self._gap_s / (2 * constant_s))
        self._heard_s = now_s

    def _note_change(self, energy_j: float, now_s: float) -> None:
        if not math.isnan(self._last_j):
            change_j = energy_j - self._last_j
            reversal_j = min(abs(change_j), abs(self._change_j)) if change_j * self._change_j < 0 else 0.0
            self._changes = min(self._changes + 1, _MEMORY)
            self._noise_j += (_SIGMAS_A_REVERSAL * reversal_j - self._noise_j) / _MEMORY
            self._gap_s += (min(now_s - self._changed_s, self._longest_s) - self._gap_s) / self._changes
            self._change_j = change_j
        self._last_j, self._changed_s = energy_j, now_s
