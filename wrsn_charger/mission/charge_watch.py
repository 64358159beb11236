"""Whether the dock feeds the battery, by what the battery says and by what it holds."""

from __future__ import annotations

import math

from wrsn_charger.mission.smoother import Smoother

LEAST_GAIN = 0.001
"""Of capacity; less is measurement noise."""
TOPPED = 0.9
"""Of capacity. A battery that levels off above this is full for its age, and no sign of a bad dock."""
_SAG = 0.002  # of capacity: a topped battery that has lost more is running on its own
_DRAINED = 0.05  # of capacity: after such a loss, neither noise nor the battery's word counts as charging
_RECOVERED = 0.02  # of capacity: until it has gained so much again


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
            return is_charging is not False or is_drained
        if is_drained:
            return False
        if is_charging is not None:
            return is_charging
        steady_j = self._peak_j - gauge.range_j
        if energy_j < max(TOPPED * capacity_j, steady_j - _SAG * capacity_j):
            return False
        return True if energy_j >= steady_j and now_s >= self._holds_from_s else None
