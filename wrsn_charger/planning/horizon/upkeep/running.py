"""A charger's running plan, and whether news calls it back from a sortie."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from wrsn_charger.model.arrays import Floats, Ints
from wrsn_charger.model.energy import forecast
from wrsn_charger.model.plan import Stop
from wrsn_charger.model.timeline import Visit, remainder, timeline, transmissions
from wrsn_charger.planning.base import Situation
from wrsn_charger.planning.reach import BestAims


class Running:
    """The stops that were planned in `situation`."""

    def __init__(self, stops: Sequence[Stop], situation: Situation) -> None:
        self._planned_in = situation
        self._visits = timeline(stops, situation.charger, situation.now_s, situation.network, situation.site)

    def charges_left(self, now_s: float) -> list[Stop]:
        return [stop for stop in remainder(self._visits, now_s) if stop.kind == "charge"]

    def must_turn_back(self, situation: Situation, sensors: Ints) -> bool:
        """Whether going on would now let one of `sensors` die for good, which a new sortie could still prevent."""
        network, state = situation.network, situation.charger
        if network.restarts[sensors].all() or not self.charges_left(situation.now_s):
            return False
        sensors = sensors[~network.restarts[sensors]]
        out_s = BestAims.of(situation).trips.out_m[sensors] / state.spec.speed_m_s
        next_sortie_s = _leaves_s(self._visits[-1], situation) + out_s
        spare_j = (network.energy_j - network.minimum_j)[sensors]
        if (spare_j >= network.rate_w[sensors] * (next_sortie_s - situation.now_s)).all():
            return False
        (home,) = timeline([situation.home()], state, situation.now_s, network, situation.site)
        death_s = self._deaths_s(situation)[sensors]
        is_savable = (_leaves_s(home, situation) + out_s < death_s) & (death_s < next_sortie_s)
        # A death that the plan had to accept is no news.
        return any(
            self._foreseen_s.get(j, np.inf) >= by_s
            for j, by_s in zip(sensors[is_savable].tolist(), next_sortie_s[is_savable].tolist(), strict=True)
        )

    @cached_property
    def _foreseen_s(self) -> dict[int, float]:
        known = self._planned_in.sensors
        return dict(zip(known.tolist(), self._deaths_s(self._planned_in)[known].tolist(), strict=True))

    def _deaths_s(self, situation: Situation) -> Floats:
        """When each sensor runs down if no other sortie follows."""
        end_s = self._visits[-1].leave_s
        after = forecast(situation.network, transmissions(self._visits), situation.now_s, end_s, situation.seasons)
        spare_j = after.energy_j - situation.network.minimum_j
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.fmin(after.first_death_s, end_s + spare_j / after.use_w)


def _leaves_s(home: Visit, situation: Situation) -> float:
    """When the charger can set out again."""
    return max(home.leave_s, situation.hours.shift_at(home.leave_s).opens_s)
