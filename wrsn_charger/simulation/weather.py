"""The sunshine of a simulated run: clear days and dull spells, the same over the whole field."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from wrsn_charger.durations import DAY_S
from wrsn_charger.model.sun import SLOT_S, Sun

_WEATHER_STREAM = 4  # of the seed; reports have 1, drift 2 and planners 3


class Weather:
    """Each day is clear or dull, by a chance that depends only on the day before."""

    def __init__(self, sun: Sun, seed: int) -> None:
        self._sun = sun
        self._calendar = sun.parameters.calendar()
        self._rng = np.random.default_rng([seed, _WEATHER_STREAM])
        self._is_dull = [bool(self._rng.random() < sun.parameters.dull_share)]

    def stretches(self, start_s: float, end_s: float) -> Iterator[tuple[float, float]]:
        """Yield (until, share of `solar_w`) for each stretch of constant sunshine."""
        while start_s < end_s:
            opens_s = math.floor(start_s / SLOT_S) * SLOT_S
            day, of_day_s = divmod(int(opens_s), int(DAY_S))
            clear = self._sun.clear_sky(self._calendar.date(day))[int(of_day_s // SLOT_S)]
            start_s = min(opens_s + SLOT_S, end_s)
            yield start_s, self._brightness(day) * float(clear)

    def _brightness(self, day: int) -> float:
        sun = self._sun.parameters
        # Where dull days are very many, clear spells last a day and dull ones longer than asked.
        clearing = min(DAY_S / sun.dull_spell_s, (1 - sun.dull_share) / max(sun.dull_share, 1e-9))
        clouding = clearing * sun.dull_share / max(1 - sun.dull_share, 1e-9)
        while len(self._is_dull) <= day:
            self._is_dull.append(bool(self._rng.random() < (1 - clearing if self._is_dull[-1] else clouding)))
        return sun.dull_factor if self._is_dull[day] else 1.0
