"""Reports as columns, and their admission up to a stated rate."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from wrsn_charger.model.arrays import Bools, Floats, Ints

MOST_ROUNDS = 500
"""Of one sensor's reports that come at once, so many are used. More would hold up the state, and add little."""
MAX_REPORTS_PER_S = 50_000
"""What one core digests with time left for the rest of the base station's work."""
_BURST_S = 2.0
_MOST_SOURCES = 100_000


class Reports(NamedTuple):
    """Parallel arrays. `step_j` and `sigma_j` are as in the message `EnergyReports`."""

    sensors: Ints
    time_s: Floats
    energy_j: Floats
    step_j: Floats
    sigma_j: Floats

    def only(self, chosen: Bools | Ints) -> Reports:
        return Reports(*(column[chosen] for column in self))  # type: ignore[arg-type]

    def in_order(self) -> Reports:
        """By sensor and time. Of those with the same of both, the last stays."""
        onward = self.sensors[1:] - self.sensors[:-1]
        if ((onward > 0) | ((onward == 0) & (self.time_s[1:] > self.time_s[:-1]))).all():
            return self
        ordered = self.only(np.lexsort((self.time_s, self.sensors)))
        is_last = (np.diff(ordered.sensors, append=-1) != 0) | (np.diff(ordered.time_s, append=np.inf) != 0)
        return ordered.only(is_last)

    def rounds(self) -> Iterator[Ints]:
        """For reports in order: the places of one for each sensor at a time.

        A sensor with too many keeps its first, its last, and evenly spaced ones between.
        """
        if (self.sensors[1:] > self.sensors[:-1]).all():
            yield from [np.arange(len(self.sensors))] if len(self.sensors) else []
            return
        firsts = np.flatnonzero(np.diff(self.sensors, prepend=-1))
        counts = np.diff(firsts, append=len(self.sensors))
        strides = np.maximum((counts - 1) / (MOST_ROUNDS - 1), 1.0)
        for number in range(min(counts.max(), MOST_ROUNDS)):
            has_one = counts > number
            yield firsts[has_one] + np.rint(number * strides[has_one]).astype(int)


class Intake:
    """A token bucket for reports, and the last sequence number of each source."""

    def __init__(self, reports_per_s: float) -> None:
        self.received = self.shed = self.lost_batches = 0
        self.sequences: dict[str, int] = {}
        self._rate, self._allowance = reports_per_s, reports_per_s * _BURST_S
        self._last_s: float | None = None

    def admit(self, source: str, sequence: int, count: int, steady_s: float | None) -> bool:
        """Whether to take a batch. Without `steady_s` there is no limit: a simulation waits instead."""
        self.received += count
        if sequence and (source in self.sequences or len(self.sequences) < _MOST_SOURCES):
            self.lost_batches += max(sequence - self.sequences.get(source, sequence) - 1, 0)
            self.sequences[source] = sequence
        if steady_s is None:
            return True
        earned = self._rate * (0.0 if self._last_s is None else steady_s - self._last_s)
        self._allowance, self._last_s = min(self._allowance + earned, self._rate * _BURST_S), steady_s
        if self._allowance <= 0:
            self.shed += count
            return False
        self._allowance -= count
        return True
