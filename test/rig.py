"""A mission on a flawed robot, with plans made by hand."""

import math

import numpy as np
import shapely
from campaign import SETTINGS
from checks import received_w
from flawed_robot import FlawedRobot, Flaws

from wrsn_charger import Network, Plan, Site, Stop
from wrsn_charger.mission.machine import Mission
from wrsn_charger.model.scenario import Scenario

A, B, C, HOME = (30.0, 0.0), (30.0, 15.0), (10.0, 30.0), Stop((0.0, 0.0), kind="depot")
SCENARIO = Scenario.of(
    Network.of([A, B, C], depot_m=(0, 0)), SETTINGS, site=Site(keep_out=[shapely.box(50, 50, 60, 60)])
)


class Rig:
    def __init__(self, armed=True, dry_run=False, *, settings=None, site=SCENARIO.site, dock=None, spec=None, **flaws):
        self.settings, self.site = SETTINGS.updated(settings or {}), site
        self.robot = FlawedRobot(spec or SCENARIO.fleet[0], site, Flaws(**flaws), np.random.default_rng(0), dock)
        self.flaws = self.robot.flaws
        self.mission = self.new_mission(armed=armed, dry_run=dry_run)
        self.mission.step(0.0)
        self.charged_s, self.lowest_j, self.faults = 0, math.inf, set()
        self.step_j = 0.01
        self.sensors_j = None
        """Set these to have the sensors report."""

    def new_mission(self, **options):
        robot = self.robot
        return Mission(
            robot, robot.spec, SCENARIO.network, self.site, self.settings, equipment=robot.equipment, **options
        )

    def start(self, *stops, age_s=0):
        return self.mission.accept(Plan(charger="charger", stops=stops, id="p", made_s=self.robot.now_s - age_s))

    def run(self, seconds=2000, until=None):
        """Returns the seconds that it took."""
        for second in range(seconds):
            self.mission.step(self.robot.now_s)
            self.faults.add(self.mission.health.fault)
            assert not (self.robot.commanded and self.robot.moving) and not self.robot.tore_loose
            if until and until():
                return second
            self.charged_s += self.robot.on
            self.report()
            self.robot.advance()
            self.lowest_j = min(self.lowest_j, self.robot.battery_j)
        assert until is None
        return seconds

    def report(self):
        if self.sensors_j is None:
            return
        if not self.robot.now_s % 10:
            for name, energy_j in zip(SCENARIO.network.ids, self.sensors_j, strict=True):
                self.mission.hear_report(name, energy_j // self.step_j * self.step_j, self.robot.now_s)
        power_w = received_w(self.robot.aim.stop(), SCENARIO.network, SETTINGS) if self.robot.on else 0
        self.sensors_j = np.minimum(self.sensors_j + power_w - 0.2, 1000)
