"""A trained policy as a planner."""

from __future__ import annotations

import math
from abc import abstractmethod
from collections.abc import Sequence
from functools import cached_property

from wrsn_charger.learning.view import PORTIONS, Observation, View
from wrsn_charger.model.arrays import Bools
from wrsn_charger.model.plan import Stop
from wrsn_charger.planning.base import FleetPlanner, Planner, Situation


class PolicyPlanner(FleetPlanner):
    """Asks `act` for one stop at a time, for each charger. Give it the `slots` and `portions` of its training."""

    slots: int = 100
    portions: Sequence[float] = PORTIONS

    @abstractmethod
    def act(self, observation: Observation, mask: Bools) -> int:
        """Return an action, as for the environment's `step`."""

    @cached_property
    def _view(self) -> View:
        return View(self.slots, self.portions)

    def quiet_until_s(self, situation: Situation) -> float:
        """A stop is seen through, unless a subclass asks for reviews."""
        return math.inf if type(self).wants_review is Planner.wants_review else situation.now_s

    def plan_fleet(self, situations: Sequence[Situation]) -> Sequence[Sequence[Stop] | None]:
        return [self._stops(situation) if situation.needs_plan else None for situation in situations]

    def _stops(self, situation: Situation) -> list[Stop]:
        choice = self._view.choice(situation)
        return self._view.stops(choice, self.act(choice.observation, choice.mask))
