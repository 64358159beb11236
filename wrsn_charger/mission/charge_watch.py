"""Whether the dock feeds the battery, by what the battery says and by what it holds."""

from __future__ import annotations

import math

_MEMORY = 20  # changes of the reading over which its noise is judged
_SIGMAS_A_REVERSAL = 1.4  # for white noise, the standard deviation over the mean reversal
_RANGE_SIGMAS = 8  # between the least and the greatest of hours of readings
LEAST_GAIN = 0.001
"""Of capacity; less is measurement noise."""
TOPPED = 0.9
"""Of capacity. A battery that levels off above this is full for its age, and no sign of a bad dock."""
_SAG = 0.002  # of capacity: a topped battery that has lost more is running on its own
_DRAINED = 0.05  # of capacity: after such a loss, neither noise nor the battery's word counts as charging
_RECOVERED = 0.02  # of capacity: until it has gained so much again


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


class ChargeWatch:
    """Follows one stay at the depot, through all attempts at docking."""

    def __init__(self, capacity_j: float, holds_from_s: float) -> None:
        """A topped battery that has lost nothing by `holds_from_s` is being held there."""
        self._capacity_j = capacity_j
        self._holds_from_s = holds_from_s
        self._peak_j = -math.inf
        self._trough_j = math.inf

    def is_fed(self, gauge: Smoother, is_charging: bool | None, now_s: float) -> bool | None:
        """Whether this reading is evidence of charging. None while a topped battery has not shown either."""
        capacity_j, energy_j = self._capacity_j, gauge.energy_j
        self._peak_j = max(self._peak_j, energy_j)
        self._trough_j = min(self._trough_j, energy_j)
        is_drained = self._trough_j < self._peak_j - _DRAINED * capacity_j
        if energy_j > self._trough_j + (_RECOVERED if is_drained else LEAST_GAIN) * capacity_j + gauge.range_j:
            self._trough_j = energy_j
            self._peak_j = energy_j if is_drained else self._peak_j
            return True
        if is_drained:
            return False
        if is_charging is not None:
            return is_charging
        steady_j = self._peak_j - gauge.range_j
        if energy_j < max(TOPPED * capacity_j, steady_j - _SAG * capacity_j):
            return False
        return True if energy_j >= steady_j and now_s >= self._holds_from_s else None
