"""What a waiting charger expects of its sensors, so that it notices when it must look again."""

from __future__ import annotations

import numpy as np

from wrsn_charger.durations import DAY_S
from wrsn_charger.model.arrays import Ints
from wrsn_charger.planning.base import Situation
from wrsn_charger.planning.horizon.upkeep.levels import Levels

_SOONER = 0.8  # a deadline that has come nearer by this factor is news
_WAITS = 2  # but only within so many times the wait, and a night; the next look is in time for a later one


class Watch:
    """Costs little, since it is asked after every round of reports."""

    def __init__(self, situation: Situation, sensors: Ints, levels: Levels | None, wait_s: float) -> None:
        self._sensors = sensors
        self._hours = situation.hours
        self._levels = levels
        self._due_s = np.zeros(0) if levels is None else situation.now_s + levels.until_s(levels.floor_j)
        self._matters_s = _WAITS * wait_s + (0.0 if situation.hours.is_always else DAY_S)

    def is_alarmed(self, situation: Situation, sensors: Ints) -> bool:
        if not np.array_equal(sensors, self._sensors) or situation.hours != self._hours:
            return True
        levels, network = self._levels, situation.network
        if levels is None:
            return False
        # Within half its margin, a sensor is where it was expected to be.
        spare_j = (network.energy_j - network.minimum_j)[levels.sensors] - levels.floor_j + levels.margin_j / 2
        news_s = np.minimum(_SOONER * (self._due_s - situation.now_s), self._matters_s)
        return bool(((spare_j < network.rate_w[levels.sensors] * news_s) & (news_s > 0)).any())
