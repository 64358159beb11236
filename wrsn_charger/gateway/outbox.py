"""Dates live readings, and keeps them until somebody listens."""

from __future__ import annotations

import time
from collections import deque
from typing import NamedTuple

from wrsn_charger.gateway.readings import Reading
from wrsn_charger.gateway.sources import Arrival

_MOST_WAITING = 100_000  # about 40 MB
_CLOCK_TOLERANCE_S = 5.0  # clocks that are set by hand agree no better


class Dated(NamedTuple):
    """A reading, and when it was measured by `time.monotonic`, which no step of our own clock moves."""

    reading: Reading
    steady_s: float


def unix_s(steady_s: float) -> float:
    return time.time() - (time.monotonic() - steady_s)


class Outbox:
    """Readings in the order of their arrival."""

    def __init__(self) -> None:
        self._waiting: deque[Dated] = deque()
        self._old: dict[str, Dated] = {}

    def __len__(self) -> int:
        return len(self._waiting) + len(self._old)

    @property
    def is_full(self) -> bool:
        return len(self._waiting) >= _MOST_WAITING

    def add(self, reading: Reading, arrival: Arrival) -> float:
        """Returns how far the mote's clock is ahead, or zero."""
        time_s = arrival.written_s if reading.time_s is None else reading.time_s
        age_s = 0.0 if time_s is None else unix_s(arrival.steady_s) - time_s
        dated = Dated(reading, arrival.steady_s - max(age_s, 0.0))
        ahead_s = -age_s if reading.time_s is not None and -age_s > _CLOCK_TOLERANCE_S else 0.0
        if arrival.written_s is None:
            self.end_old_lines()
        if reading.time_s is None and arrival.written_s is not None:
            # Of old lines without a time only the last can be dated: by the file's.
            if reading.id in self._old or len(self._old) < _MOST_WAITING:
                self._old[reading.id] = dated
        elif not (ahead_s and arrival.is_retained):  # its arrival says nothing of a retained message's age
            self._waiting.append(dated)
        return ahead_s

    def end_old_lines(self) -> None:
        self._waiting.extend(self._old.values())
        self._old.clear()

    def take(self, most: int) -> list[Dated]:
        return [self._waiting.popleft() for _ in range(min(most, len(self._waiting)))]
