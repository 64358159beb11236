"""The sunshine of a simulated run: clear days and dull spells, the same over the whole field."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from wrsn_charger.config.world import SunParameters
from wrsn_charger.durations import DAY_S
from wrsn_charger.model.sun import clear_sky_s

_WEATHER_STREAM = 4  # of the seed; reports have 1, drift 2 and planners 3
_SLOT_S = 1800.0  # the sunshine is constant for so long, so that energy stays piecewise linear


class Weather:
    """Each day is clear or dull, by a chance that depends only on the day before."""

    def __init__(self, sun: SunParameters, seed: int) -> None:
        self._sun = sun
        self._rng = np.random.default_rng([seed, _WEATHER_STREAM])
        self._is_dull = [bool(self._rng.random() < sun.dull_share)]

    def stretches(self, start_s: float, end_s: float) -> Iterator[tuple[float, float]]:
        """Yield (until, share of a clear noon's power) for each stretch of constant sunshine."""
        while start_s < end_s:
            opens_s = math.floor(start_s / _SLOT_S) * _SLOT_S
            closes_s = opens_s + _SLOT_S
            clear_s = clear_sky_s(closes_s, self._sun.daylight_s) - clear_sky_s(opens_s, self._sun.daylight_s)
            start_s = min(closes_s, end_s)
            yield start_s, self._brightness(int(opens_s // DAY_S)) * max(clear_s, 0.0) / _SLOT_S

    def _brightness(self, day: int) -> float:
        sun = self._sun
        # Where dull days are very many, clear spells last a day and dull ones longer than asked.
        clearing = min(DAY_S / sun.dull_spell_s, (1 - sun.dull_share) / max(sun.dull_share, 1e-9))
        clouding = clearing * sun.dull_share / max(1 - sun.dull_share, 1e-9)
        while len(self._is_dull) <= day:
            self._is_dull.append(bool(self._rng.random() < (1 - clearing if self._is_dull[-1] else clouding)))
        return sun.dull_factor if self._is_dull[day] else 1.0
