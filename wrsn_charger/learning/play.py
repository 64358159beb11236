"""The episode of `simulate`, one charger's decision at a time. Both environments wrap this."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from gymnasium import spaces

from wrsn_charger.config.presets import HARDWARE_PRESETS, preset_example
from wrsn_charger.config.settings import Settings
from wrsn_charger.config.world import LIFETIME
from wrsn_charger.errors import InputError, RunError
from wrsn_charger.files.networks.reader import read_network
from wrsn_charger.files.settings import over_preset, read_settings_files
from wrsn_charger.files.sites.reader import read_site
from wrsn_charger.learning.rewards import Reward, Tally, hours_lived, losses
from wrsn_charger.learning.view import PORTIONS, Choice, Observation, View
from wrsn_charger.model.arrays import Bools
from wrsn_charger.model.charger import Charger
from wrsn_charger.model.defaults import settings_of, usual_defaults
from wrsn_charger.model.network import Network
from wrsn_charger.model.plan import Stop
from wrsn_charger.model.scenario import Scenario
from wrsn_charger.model.site import Site
from wrsn_charger.planning.base import FleetPlanner, Situation, settings_for
from wrsn_charger.simulation.episode import Episode
from wrsn_charger.simulation.generate import generate
from wrsn_charger.simulation.run import Run

_USUAL_SENSORS = 100
_USUAL_PERIOD_S = 600.0  # each round of reports costs about as much as a step
_SEEDS = 2**32


class Agent(FleetPlanner):
    """Stands for whoever calls `step`."""

    def quiet_until_s(self, situation: Situation) -> float:
        return math.inf

    def plan_fleet(self, situations: Sequence[Situation]) -> Sequence[Sequence[Stop] | None]:
        raise RunError("an environment's stops come from its actions")


class Play:
    """docs/guides/learning.md describes the arguments."""

    def __init__(
        self,
        network: Network | str | Path | Callable[[int], Network] | None = None,
        settings: Settings | Mapping[str, object] | str | Path | None = None,
        *,
        preset: str = "",
        fleet: Sequence[Charger] | None = None,
        site: Site | None = None,
        actual: Mapping[str, object] | None = None,
        reward: Reward | None = None,
        slots: int | None = None,
        portions: Sequence[float] = PORTIONS,
        usual_chargers: int = 1,
    ) -> None:
        example = {} if network else preset_example(preset)
        layout, lanes = example.pop("network", ""), example.pop("lanes", "")
        self._settings = settings_for(_settings(settings, preset, example | {"chargers": usual_chargers}), Agent)
        self._network = _networks(network or layout or None, self._settings)
        site = read_site((), lanes=lanes) if site is None and lanes else site
        self._fleet, self._site, self._actual = fleet, site, actual
        self._reward = reward or (hours_lived if self._settings.objective == LIFETIME else losses)
        scenario = self._scenario(0).completed()
        self.chargers = [charger.name for charger in scenario.fleet]
        self.view = View(len(scenario.network) if slots is None else slots, portions)
        self.choice: Choice | None = None
        """The turn that waits for an action."""
        self.run: Run | None = None
        """The record, once the episode is over."""
        self._episode: Episode | None = None
        self._due: list[Situation] = []
        self._stops: list[Sequence[Stop] | None] = []
        self._tally = Tally()

    def observation_space(self) -> spaces.Dict:
        blank, _ = self.view.blank()
        return spaces.Dict({name: spaces.Box(-1, 1, own.shape, np.float32) for name, own in blank.items()})

    def begin(self, rng: np.random.Generator, options: Mapping[str, Any] | None) -> None:
        """`options` may give the run's own `seed`, as `simulate` takes it."""
        seed = int((options or {}).get("seed", rng.integers(_SEEDS)))
        self._episode = Episode(self._scenario(seed), actual=self._actual, planner=Agent, explains=False)
        self.view = View(self.view.slots, self.view.portions)
        self.run = None
        self._due, self._stops = [], []
        self._tally = Tally()
        self._go_on(self._episode)

    def act(self, action: Any) -> float:
        """Carry out the action, go on to the next turn, and return the reward."""
        if self._episode is None:
            raise RunError("call reset before step")
        if self.choice is not None:
            self._stops.append(self.view.stops(self.choice, action))
            self._go_on(self._episode)
        before, self._tally = self._tally, _tally(self._episode)
        return float(self._reward(before, self._tally))

    def seen(self) -> tuple[Observation, Bools]:
        return self.view.blank() if self.choice is None else (self.choice.observation, self.choice.mask)

    def info(self) -> dict[str, Any]:
        """The truth appears only when all is over."""
        if self.run is not None:
            return {"summary": self.run.summary() | {"planning_s": 0.0}}
        assert self.choice is not None
        situation = self.choice.situation
        return {"charger": situation.charger.spec.name, "time_s": situation.now_s}

    @property
    def is_truncated(self) -> bool:
        """Whether it was stopped at a time that the policy could not know."""
        run, settings = self.run, self._settings
        return run is not None and settings.open_ended and run.scenario.settings.duration_s >= settings.duration_s

    def _scenario(self, seed: int) -> Scenario:
        return Scenario.of(self._network(seed), self._settings.updated({"seed": seed}), self._fleet, self._site)

    def _go_on(self, episode: Episode) -> None:
        while True:
            for situation in self._due[len(self._stops) :]:
                if situation.needs_plan:
                    self.choice = self.view.choice(situation)
                    return
                self._stops.append(None)
            if self._due:
                episode.take(self._stops)
            self._due, self._stops = episode.advance(), []
            if not self._due:
                self.choice = None
                self.run = episode.finish()
                return


def _settings(
    given: Settings | Mapping[str, object] | str | Path | None, preset: str, usual: Mapping[str, object]
) -> Settings:
    if isinstance(given, Settings):
        if preset:
            raise InputError("a Settings would replace the whole preset: give the changes as a dict")
        return given
    changes = read_settings_files([given], ()) if isinstance(given, str | Path) else dict(given or {})
    stated = over_preset(({"preset": preset} if preset else {}) | changes)
    defaults = usual_defaults(stated) if stated.get("preset") in HARDWARE_PRESETS else {}
    return settings_of(stated, defaults | {"report_period_s": _USUAL_PERIOD_S, **usual})


def _networks(
    given: Network | str | Path | Callable[[int], Network] | None, settings: Settings
) -> Callable[[int], Network]:
    if given is None:
        return lambda seed: generate("uniform", _USUAL_SENSORS, seed)
    if isinstance(given, str | Path):
        given = read_network(given, capacity_j=settings.capacity_j, minimum_j=settings.minimum_j)
    return given if callable(given) else lambda _: given


def _tally(episode: Episode) -> Tally:
    world = episode.world
    batteries, network = world.batteries, world.truth.network
    return Tally(
        time_s=float(world.now_s),
        ran_down=int(np.isfinite(batteries.first_death_s).sum()),
        restartable_down_s=float(batteries.down_s @ network.restarts) if network.has_restarts else 0.0,
        distance_m=math.fsum(robot.driven_m for robot in world.robots.values()),
        delivered_j=float(world.ledger.stored_j.sum()),
    )
