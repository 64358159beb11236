"""The whole system in one process: the same station, dispatcher and controllers as the nodes run."""

from __future__ import annotations

import logging
from collections.abc import Callable

import numpy as np

from wrsn_charger.estimation.station import Station
from wrsn_charger.mission.machine import Mission
from wrsn_charger.mission.robot import Navigation
from wrsn_charger.model.scenario import Scenario
from wrsn_charger.planning.dispatch import Dispatcher
from wrsn_charger.simulation.run import Run
from wrsn_charger.simulation.sensors import reports
from wrsn_charger.simulation.world import World

Progress = Callable[[float, int], None]
"""Called with the simulated time and the number of dead sensors."""


def run_offline(scenario: Scenario, progress: Progress | None = None, dispatcher: Dispatcher | None = None) -> Run:
    world, settings = World(scenario), scenario.settings
    known = Scenario(scenario.network.layout(), settings, scenario.fleet, scenario.site)
    station = Station(known.network, settings)
    dispatcher = dispatcher or Dispatcher(settings, known.site)
    missions = {spec.name: Mission(world.robots[spec.name], known, spec, armed=True) for spec in known.fleet}
    noted: set[str] = set()

    def step(name: str) -> int:
        missions[name].step(world.now_s)
        status = missions[name].status()
        station.hear_charger(status)
        return status.request

    driving: set[str] = set()
    while not world.finished:
        now_s, measured = world.now_s, world.measure()
        # In a large fleet most robots have no news at most events.
        arrived = {name for name in driving if world.robots[name].navigation != Navigation.ACTIVE}
        due = [name for name, mission in missions.items() if measured or name in arrived or mission.wake_s <= now_s]
        requests = [step(name) for name in due]
        if measured:
            sensors, energy_j = reports(measured[1], measured[0], settings)
            station.hear_reports(sensors, np.full(len(sensors), now_s), energy_j, now_s)
            if progress is not None:
                progress(now_s, int((~world.batteries.alive).sum()))
        if measured or any(requests):
            for name in sorted(missions.keys() - due):
                step(name)
            for plan in dispatcher.decide(station.estimate(now_s)):
                missions[plan.charger].accept(plan)
                step(plan.charger)
                for note in set(plan.notes) - noted:
                    logging.getLogger(__name__).warning("%s at %.0f s: %s", plan.charger, now_s, note)
                noted.update(plan.notes)
        driving = {name for name, robot in world.robots.items() if robot.navigation == Navigation.ACTIVE}
        world.advance(min(mission.wake_s for mission in missions.values()))
    return world.finish(dispatcher.planning_s)
