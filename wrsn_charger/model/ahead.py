"""Time ahead, in which the sensors drain faster or slower with the seasons."""

from __future__ import annotations

from functools import lru_cache
from typing import TypeVar

import numpy as np

from wrsn_charger.config.seasons import Seasons
from wrsn_charger.durations import DAY_S
from wrsn_charger.model.arrays import Floats

_FORESEEN_S = 730 * DAY_S  # after that, the mean of the months holds
_FAR_S = 1e15

Span = TypeVar("Span", float, Floats)


class Ahead:
    """A *steady* span is the time in which today's rates would use as much as the real span from now does."""

    def __init__(self, seasons: Seasons, now_s: float) -> None:
        self._real_s: Floats | None = None
        if seasons:
            ends_s, changes = _months(seasons, seasons.month_s(now_s)[0])
            self._real_s = np.append(0.0, ends_s - now_s)
            self._steady_s = np.append(0.0, np.cumsum(np.diff(self._real_s) * changes))

    def steady_s(self, real_s: Span) -> Span:
        return real_s if self._real_s is None else np.interp(real_s, self._real_s, self._steady_s)

    def real_s(self, steady_s: Span) -> Span:
        return steady_s if self._real_s is None else np.interp(steady_s, self._steady_s, self._real_s)


@lru_cache(maxsize=4)
def _months(seasons: Seasons, first_s: float) -> tuple[Floats, Floats]:
    """When each ends, and its rates as a multiple of the first's."""
    starts_s, ends_s = np.transpose(list(seasons.stretches(first_s, first_s + _FORESEEN_S)))
    changes = [seasons.change(first_s, start_s) for start_s in starts_s.tolist()]
    return np.append(ends_s, _FAR_S), np.append(changes, np.mean(changes))
