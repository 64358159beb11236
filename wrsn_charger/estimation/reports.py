"""Reports as the filter takes them: in rounds, with one for each sensor at most."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from wrsn_charger.model.arrays import Bools, Floats, Ints

MOST_ROUNDS = 500
"""Of one sensor's reports that come at once, so many are used. More would hold up the state, and add little."""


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
        if (self.sensors[1:] > self.sensors[:-1]).all():
            return self
        ordered = self.only(np.lexsort((self.time_s, self.sensors)))
        is_last = (np.diff(ordered.sensors, append=-1) != 0) | (np.diff(ordered.time_s, append=np.inf) != 0)
        return ordered.only(is_last)

    def rounds(self) -> Iterator[Reports]:
        """For reports in order. A sensor with too many keeps its first, its last, and evenly spaced ones between."""
        if (self.sensors[1:] > self.sensors[:-1]).all():
            yield from [self] if len(self.sensors) else []
            return
        firsts = np.flatnonzero(np.diff(self.sensors, prepend=-1))
        counts = np.diff(firsts, append=len(self.sensors))
        strides = np.maximum((counts - 1) / (MOST_ROUNDS - 1), 1.0)
        for number in range(min(counts.max(), MOST_ROUNDS)):
            has_one = counts > number
            yield self.only(firsts[has_one] + np.rint(number * strides[has_one]).astype(int))
