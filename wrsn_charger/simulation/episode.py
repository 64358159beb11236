"""The whole system in one process: the same station, dispatcher and controllers as the nodes run."""

from __future__ import annotations

import logging
from collections.abc import Callable, Mapping, Sequence

from wrsn_charger.errors import RunError
from wrsn_charger.estimation.station import Station
from wrsn_charger.mission.machine import Mission
from wrsn_charger.model.plan import Plan, Stop
from wrsn_charger.model.scenario import Scenario
from wrsn_charger.model.status import ChargerStatus, Estimate
from wrsn_charger.planning.base import Planner, Situation
from wrsn_charger.planning.dispatch import Dispatcher
from wrsn_charger.simulation.run import Run
from wrsn_charger.simulation.sensors import as_simulated, reports
from wrsn_charger.simulation.turns import Act, Decide, Turns
from wrsn_charger.simulation.world import Measurement, World

Progress = Callable[[float, int], None]
"""Called with the simulated time and the number of dead sensors."""


class Episode:
    """One mission, a decision at a time: `advance` hands out situations, and `take` gets the stops for them.

    The planner only says when plans are due. Its own stops come from `dispatcher.solve`, which `run` calls.
    """

    def __init__(
        self,
        scenario: Scenario,
        *,
        actual: Mapping[str, object] | None = None,
        planner: type[Planner] | None = None,
        progress: Progress | None = None,
        explains: bool = True,
    ) -> None:
        self.world = World(scenario, actual)
        # From here on nothing has the true rates or the actual figures.
        layout, settings, site = scenario.network.layout(), scenario.settings, scenario.site
        self.dispatcher = Dispatcher(settings, site, planner, explains=explains)
        self._station = Station(as_simulated(layout, settings), settings)
        self._missions = {
            spec.name: Mission(self.world.robots[spec.name], spec, layout, site, settings, armed=True)
            for spec in scenario.fleet
        }
        self._turns = Turns(self.world)
        self._coming = iter(self._turns)
        self._due: list[Situation] = []
        self._progress = progress
        self._noted: set[str] = set()

    def advance(self) -> list[Situation]:
        """Go on until some chargers need a plan, and return their situations. At the end there are none."""
        if self._due:
            raise RunError("the last situations still wait for their stops")
        for turn in self._coming:
            if isinstance(turn, Act):
                self._act(turn)
            elif isinstance(turn, Decide):
                self._due = self.dispatcher.due(self._estimate())
                if self._due:
                    break
                self._turns.quiet(self.dispatcher.quiet_until_s())
        return self._due

    def take(self, stops: Sequence[Sequence[Stop] | None]) -> list[Plan]:
        """Give each charger that is due its stops, and return the plans as they were sent."""
        plans = self.dispatcher.commit(stops)
        self._due = []
        self.world.note_plans(plans)
        for plan in plans:
            self._missions[plan.charger].accept(plan)
            self._log_notes(plan)
        self._turns.quiet(self.dispatcher.quiet_until_s())
        self._turns.planned(plan.charger for plan in plans)
        return plans

    def finish(self) -> Run:
        """The record of a mission that has reached its end."""
        if not self.world.finished:
            raise RunError(f"the mission is only {self.world.now_s:g} s in")
        return self.world.finish(self.dispatcher.planning_s)

    def run(self) -> Run:
        """Let the planner make every decision that is left."""
        while situations := self._due or self.advance():
            self.take(self.dispatcher.solve(situations))
        return self.finish()

    def cut_short(self) -> Run:
        """The record so far."""
        self.world.cut_short()
        return self.finish()

    def _act(self, turn: Act) -> None:
        for name in turn.chargers:
            mission = self._missions[name]
            mission.hear_closures(self.world.closed_dates)
            mission.step(self.world.now_s)
            status = mission.status()
            self._hear_charger(status)
            self._turns.acted(name, mission.wake_s, asking=bool(status.request))
        if turn.measurement is not None:
            self._hear_sensors(turn.measurement)
            if self._progress is not None:
                self._progress(self.world.now_s, self.world.dead)

    def _estimate(self) -> Estimate:
        return self._station.estimate(self.world.now_s)

    def _hear_charger(self, status: ChargerStatus) -> None:
        self._station.hear_charger(status)

    def _hear_sensors(self, measurement: Measurement) -> None:
        now_s, settings = self.world.now_s, self.world.truth.settings
        said = reports(measurement, self.world.truth.network, settings, settings.seed)
        time_s = said.stamp_s - said.age_s
        self._station.hear_reports(
            said.sensors, time_s, said.energy_j, now_s, voltage_v=said.voltage_v, came_on_time=True
        )

    def _log_notes(self, plan: Plan) -> None:
        for note in plan.notes:
            if note not in self._noted:
                self._noted.add(note)
                logging.getLogger(__name__).warning("%s at %.0f s: %s", plan.charger, plan.made_s, note)
