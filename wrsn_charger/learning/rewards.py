"""What a reward is made from. It may know the truth, since a deployed policy needs no reward."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from wrsn_charger.durations import DAY_S, HOUR_S

_DEATHS_A_KM = 0.01  # so that driving counts only between runs that lose as many


@dataclass(frozen=True)
class Tally:
    """A run's totals so far."""

    time_s: float = 0.0
    ran_down: int = 0
    """Sensors that have done so at least once."""
    restartable_down_s: float = 0.0
    """Summed over the sensors that can start again."""
    distance_m: float = 0.0
    delivered_j: float = 0.0


Reward = Callable[[Tally, Tally], float]
"""From the tallies before and after a step."""


def hours_lived(before: Tally, after: Tally) -> float:
    return (after.time_s - before.time_s) / HOUR_S


def losses(before: Tally, after: Tally) -> float:
    """Minus one for each sensor that runs down, and for each day until a restart; a little for driving."""
    down_days = (after.restartable_down_s - before.restartable_down_s) / DAY_S
    driven_km = (after.distance_m - before.distance_m) / 1000
    return before.ran_down - after.ran_down - down_days - _DEATHS_A_KM * driven_km
