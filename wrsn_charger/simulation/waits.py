"""How long sensors that are low wait for a charger."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from wrsn_charger.model.arrays import Bools, Floats
from wrsn_charger.model.energy import Batteries


class Wait(NamedTuple):
    """One sensor's wait. `span_s` leaves out any time in which it was down."""

    sensor: int
    from_s: float
    span_s: float


class Waits:
    """A wait lasts from falling below a level until a charger gives more than the sensor uses.

    One that a death or the end cuts short counts until then, or neglecting a sensor would look best.
    """

    def __init__(self, request_j: Floats, batteries: Batteries) -> None:
        self._request_j = request_j
        self._before_s = batteries.now_s
        self._before_j = batteries.energy_j
        self._is_waiting: Bools = np.zeros(len(request_j), dtype=bool)
        self._since_s = np.zeros(len(request_j))
        self._waited_s = np.zeros(len(request_j))
        self.longest: Wait | None = None
        self._count = 0
        self._total_s = 0.0

    @property
    def mean_s(self) -> float | None:
        return self._total_s / self._count if self._count else None

    def note(self, batteries: Batteries, received_w: Floats) -> None:
        """Call after each stretch of constant power. Sensors that were added later are left out."""
        before_s, before_j = self._before_s, self._before_j
        known = slice(len(before_j))
        self._before_s, self._before_j = batteries.now_s, batteries.energy_j[known]
        if batteries.now_s == before_s:
            return
        after_j = self._before_j
        is_low = (after_j < self._request_j) & (received_w[known] <= batteries.use_w[known])
        low = np.flatnonzero(is_low & (batteries.death_s[known] > before_s))
        span_s = np.minimum(batteries.death_s[low], batteries.now_s) - before_s
        above_j = np.maximum(before_j - self._request_j, 0.0)[low]
        share_above = above_j / (above_j + (self._request_j - after_j)[low])
        self._total_s += float(span_s @ (1 - share_above))
        is_new = ~self._is_waiting[low]
        self._count += int(is_new.sum())
        self._is_waiting = is_low
        if len(low):
            self._since_s[low[is_new]] = before_s + (span_s * share_above)[is_new]
            self._waited_s[low[is_new]] = 0.0
            self._waited_s[low] += span_s * (1 - share_above)
            self._note_longest(int(low[np.argmax(self._waited_s[low])]))

    def _note_longest(self, j: int) -> None:
        if self.longest is None or self._waited_s[j] > self.longest.span_s:
            self.longest = Wait(j, float(self._since_s[j]), float(self._waited_s[j]))
