"""The PettingZoo environment."""

from __future__ import annotations

from typing import Any

import numpy as np
from gymnasium import spaces
from gymnasium.utils import EzPickle
from pettingzoo import AECEnv

from wrsn_charger.learning.play import Play
from wrsn_charger.simulation.run import Run

_USUAL_CHARGERS = 2


class FleetEnv(AECEnv, EzPickle):
    """Each charger is an agent, and has its turn when its last stop is done. All get the same rewards."""

    metadata = {"name": "wrsn_fleet_v0", "render_modes": [], "is_parallelizable": False}  # noqa: RUF012
    render_mode = None

    def __init__(self, *arguments: Any, **options: Any) -> None:
        AECEnv.__init__(self)
        EzPickle.__init__(self, *arguments, **options)
        self._play = Play(*arguments, usual_chargers=_USUAL_CHARGERS, **options)
        self._rng = np.random.default_rng()
        self.possible_agents = self._play.chargers
        actions = self._play.view.actions
        self.action_spaces = {agent: spaces.Discrete(actions) for agent in self.possible_agents}
        self.observation_spaces = {
            agent: spaces.Dict(observation=self._play.observation_space(), action_mask=spaces.MultiBinary(actions))
            for agent in self.possible_agents
        }

    def observation_space(self, agent: str) -> spaces.Space[Any]:
        return self.observation_spaces[agent]

    def action_space(self, agent: str) -> spaces.Space[Any]:
        return self.action_spaces[agent]

    @property
    def run(self) -> Run | None:
        """The record, once the episode is over."""
        return self._play.run

    def reset(self, seed: int | None = None, options: dict[str, Any] | None = None) -> None:
        if seed is not None:
            self._rng = np.random.default_rng(seed)
        self._play.begin(self._rng, options)
        self.agents = list(self.possible_agents)
        self._cumulative_rewards = dict.fromkeys(self.agents, 0.0)
        self._seen = dict.fromkeys(self.agents, self._play.view.blank())
        self._follow(0.0)

    def observe(self, agent: str) -> dict[str, Any]:
        """What it saw at its last turn."""
        observation, mask = self._seen[agent]
        return {"observation": observation, "action_mask": mask.astype(np.int8)}

    def step(self, action: Any) -> None:
        agent = self.agent_selection
        if self.terminations[agent] or self.truncations[agent]:
            self._was_dead_step(action)
            return
        self._cumulative_rewards[agent] = 0.0
        self._follow(self._play.act(action))
        self._accumulate_rewards()

    def render(self) -> None:
        """Draws nothing: `run` makes a page or a figure."""

    def close(self) -> None:
        """It holds nothing that must be let go."""

    def _follow(self, reward: float) -> None:
        play, info = self._play, self._play.info()
        self.rewards = dict.fromkeys(self.agents, reward)
        self.truncations = dict.fromkeys(self.agents, play.is_truncated)
        self.terminations = dict.fromkeys(self.agents, play.run is not None and not play.is_truncated)
        self.infos = {agent: dict(info) for agent in self.agents}
        self.agent_selection = info.get("charger", self.agents[0])
        self._seen[self.agent_selection] = play.seen()
