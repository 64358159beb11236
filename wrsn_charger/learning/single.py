"""The Gymnasium environment."""

from __future__ import annotations

from typing import Any

import gymnasium
from gymnasium.utils import EzPickle

from wrsn_charger.errors import RunError
from wrsn_charger.learning.play import Play
from wrsn_charger.learning.view import Observation
from wrsn_charger.model.arrays import Bools
from wrsn_charger.planning.base import Situation
from wrsn_charger.simulation.run import Run


class ChargerEnv(gymnasium.Env[Any, Any], EzPickle):
    """A step sends a charger to one stop. With several chargers, one policy takes all their turns."""

    def __init__(self, *arguments: Any, render_mode: None = None, **options: Any) -> None:
        EzPickle.__init__(self, *arguments, **options)
        self._play = Play(*arguments, **options)
        self.observation_space = self._play.observation_space()
        self.action_space = gymnasium.spaces.Discrete(self._play.view.actions)

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observation, dict[str, Any]]:
        super().reset(seed=seed)
        self._play.begin(self.np_random, options)
        return self._play.seen()[0], self._info()

    def step(self, action: Any) -> tuple[Observation, float, bool, bool, dict[str, Any]]:
        play = self._play
        reward = play.act(action)
        return play.seen()[0], reward, play.run is not None and not play.is_truncated, play.is_truncated, self._info()

    def action_masks(self) -> Bools:
        """Under the name that sb3-contrib looks for."""
        return self._play.seen()[1]

    @property
    def situation(self) -> Situation | None:
        """All that the base station knows at this turn, for features of your own."""
        return None if self._play.choice is None else self._play.choice.situation

    @property
    def run(self) -> Run:
        if self._play.run is None:
            raise RunError("the record of a run is there once its episode is over")
        return self._play.run

    def _info(self) -> dict[str, Any]:
        return self._play.info() | {"action_mask": self.action_masks().astype("int8")}
