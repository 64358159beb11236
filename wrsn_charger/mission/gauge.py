"""Turns a real battery's messages into joules that know their age."""

from __future__ import annotations

import math
from collections import deque
from dataclasses import replace

from wrsn_charger.mission.faults import PEERS_HINT
from wrsn_charger.mission.robot import Battery

_OVERSHOOT = 1.25  # gauges that go by the voltage read well over full: a TurtleBot3 up to 1.17
_PERCENT = 100
_READINGS_TO_RESCALE = 3  # in a row, once the standard scale has worked; one alone is a glitch
_GAPS = 2  # in a row tell a slow gauge from a dropout


class BatteryGauge:
    """Reads `percentage`, or where that is NaN `charge / capacity`, as a share of the stated capacity."""

    def __init__(self, capacity_j: float, full_scale: float, timeout_s: float = math.inf) -> None:
        self._capacity_j = capacity_j
        self._timeout_s = timeout_s
        self._battery: Battery | None = None
        self._heard_s = -math.inf
        self._gaps_s: deque[float] = deque(maxlen=_GAPS)
        self._too_high = 0
        self.full_scale = full_scale
        """Becomes 100 for good when the readings show that they are per cent."""
        self.problem = f"nothing has come on battery_state; {PEERS_HINT}"

    def hear(
        self, percentage: float, charge_ah: float, capacity_ah: float, steady_s: float, said: Battery | None = None
    ) -> None:
        """`said` has what the battery says of itself, apart from its energy."""
        self._learn_scale(percentage)
        share = percentage / self.full_scale
        if math.isnan(share) and capacity_ah > 0:
            share = charge_ah / capacity_ah
        if not 0 <= share <= _OVERSHOOT:
            self.problem = f"battery_state has a percentage of {percentage:g}, and battery_full_scale is "
            self.problem += f"{self.full_scale:g}; it has no usable charge and capacity either"
            return
        if self._battery is not None:
            self._gaps_s.append(steady_s - self._heard_s)
        self._battery = replace(said or Battery(0.0), energy_j=min(share, 1.0) * self._capacity_j)
        self._heard_s = steady_s
        self.problem = f"nothing on battery_state for battery_timeout_s ({self._timeout_s:g} s)"
        if self._is_slow():
            self.problem = f"battery_state comes every {min(self._gaps_s):.3g} s: raise battery_timeout_s above that"

    def battery(self, steady_s: float) -> Battery | None:
        """None from a gauge that is too slow, or the robot would drive in fits and starts."""
        if self._battery is None or self._is_slow():
            return None
        return replace(self._battery, age_s=steady_s - self._heard_s)

    def _is_slow(self) -> bool:
        return len(self._gaps_s) == _GAPS and min(self._gaps_s) > self._timeout_s

    def _learn_scale(self, percentage: float) -> None:
        is_percent = self.full_scale == 1 and _OVERSHOOT < percentage <= _PERCENT * _OVERSHOOT
        self._too_high = self._too_high + 1 if is_percent else 0
        if self._too_high >= (1 if self._battery is None else _READINGS_TO_RESCALE):
            self.full_scale = _PERCENT
