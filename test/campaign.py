"""Seeded missions through the real station, dispatcher and state machine, on a robot that misbehaves.

python test/campaign.py 1000
"""

import dataclasses
import math
import sys
from collections import Counter
from multiprocessing import Pool

import numpy as np
import shapely
from checks import received_w

from wrsn_charger import Network, Settings, Site
from wrsn_charger.deploy.graph import ROBOT_DEFAULTS
from wrsn_charger.estimation.station import Station
from wrsn_charger.mission.clock import StepFreeClock
from wrsn_charger.mission.machine import Mission
from wrsn_charger.mission.robot import Battery, Navigation, Pose
from wrsn_charger.model.scenario import Scenario
from wrsn_charger.planning.dispatch import Dispatcher

STEP_S = 1.0
SETTINGS = Settings(
    **dict(alpha=36, beta_m=3, capacity_j=1000, minimum_j=20, report_period_s=10, report_noise_j=1, open_ended=True),
    **dict(battery_j=12000, speed_m_s=1.5, move_w=10, idle_w=1, transmit_w=30, recharge_w=300, reserve_j=600),
    **dict(
        generations=3, population=10, effort=0.05, recharge_stall_s=10, pose_timeout_s=2, late_s=30, replan_gap_s=100
    ),
    **{name: ROBOT_DEFAULTS[name] for name in ("return_factor", "settle_s")},
)

HARDWARE = (
    {},
    dict(transmitter="pad", point_w=8, setup_s=3),
    dict(transmitter="beam", standoff_m=0.5, setup_s=3, alpha=72),
    dict(transmitter="pad", point_w=8, restart_j=40, work_hours="00:02-00:12"),
    dict(transmitter="beam", standoff_m=0.5, alpha=72, work_hours="00:01-00:11", longest_dwell_s=30),
)


@dataclasses.dataclass
class Flaws:
    drain: float = 1.0
    drain_from_s: float = 0.0
    slowness: float = 1.0
    refusals: float = 0.0
    aborts_per_s: float = 0.0
    rolls_s: float = 0.0
    """It goes on this long after a stop, and reports success this long before it stands."""
    dock_limit: float = 1.0
    askew: float = 0.0
    """The share of the goals at which it ends up pointing a radian off."""
    blind: bool = False


class FlawedRobot:
    def __init__(self, spec, site, flaws, rng):
        self.spec, self.site, self.flaws, self.rng = spec, site, flaws, rng
        self.at_m, self.battery_j, self.navigation = spec.depot_m, spec.battery_j, Navigation.IDLE
        self.route, self.rolling_s, self.on, self.now_s, self.goals = [], 0.0, False, 0.0, []
        self.yaw_rad, self.aim = 0.0, None

    @property
    def moving(self):
        return bool(self.route) and (self.navigation == Navigation.ACTIVE or self.rolling_s > 0)

    @property
    def docked(self):
        return not self.moving and math.dist(self.at_m, self.spec.depot_m) < 1

    def navigate(self, to_m, yaw_rad=None):
        self.goals.append(to_m)
        self.yaw_rad = (yaw_rad or 0.0) + (self.rng.random() < self.flaws.askew if self.flaws.askew else 0.0)
        path = None if self.rng.random() < self.flaws.refusals else self.site.path(self.at_m, to_m)
        if path is None:
            self.end(Navigation.FAILED)
        else:
            self.route, self.navigation = path, Navigation.ACTIVE

    def stop(self):
        self.end(Navigation.IDLE)

    def end(self, how):
        self.navigation, self.rolling_s = how, self.flaws.rolls_s * self.moving

    def pose(self):
        return Pose(self.at_m, self.spec.speed_m_s * self.moving, age_s=9.0 * self.flaws.blind, yaw_rad=self.yaw_rad)

    def battery(self):
        return Battery(self.battery_j)

    def transmit(self, aim):
        self.on, self.aim = aim is not None, aim

    def advance(self):
        spec, flaws, moving = self.spec, self.flaws, self.moving
        self.now_s += STEP_S
        if self.docked and not self.on:
            self.battery_j = max(
                self.battery_j, min(self.battery_j + spec.recharge_w * STEP_S, spec.battery_j * flaws.dock_limit)
            )
        else:
            drain = flaws.drain if self.now_s > flaws.drain_from_s else 1.0
            self.battery_j -= drain * STEP_S * (spec.idle_w + spec.move_w * moving + spec.transmit_w * self.on)
        left_m = step_m = spec.speed_m_s / flaws.slowness * STEP_S * moving
        while self.route and left_m > 0:
            leg_m = math.dist(self.at_m, self.route[0])
            if leg_m <= left_m:
                self.at_m = self.route.pop(0)
            else:
                self.at_m = tuple(a + (b - a) * left_m / leg_m for a, b in zip(self.at_m, self.route[0], strict=True))
            left_m -= leg_m
        self.rolling_s -= STEP_S
        if self.navigation == Navigation.ACTIVE:
            if not self.route or (
                len(self.route) == 1 and math.dist(self.at_m, self.route[0]) < step_m * flaws.rolls_s
            ):
                self.end(Navigation.SUCCEEDED)
            elif self.rng.random() < flaws.aborts_per_s * STEP_S:
                self.end(Navigation.FAILED)


def broken_rules(robot, settings):
    if robot.on and robot.aim.heading_deg is not None:
        off_deg = math.remainder(math.degrees(robot.yaw_rad) - robot.aim.heading_deg, 360)
        if abs(off_deg) > 30:
            yield "transmitted the wrong way"
    if settings.work_hours:
        opens_s, closes_s = (60 * int(time[3:]) for time in settings.work_hours.split("-"))
        if not opens_s <= robot.now_s <= closes_s:
            yield from ["transmitted outside its hours"] * robot.on + ["was out outside its hours"] * (not robot.docked)


def fly(seed, duration_s=900):
    """Run one mission. Returns counts of what happened; the keys in VIOLATIONS must never occur."""
    rng = np.random.default_rng(seed)
    planner = ("gr-gacs", "horizon", "inma", "njnp")[seed % 4]
    boxes = [shapely.box(*corner, *(corner + rng.uniform(3, 14, 2))) for corner in rng.uniform(5, 40, (2, 2))]
    truth = Network.of(rng.uniform(0, 50, (8, 2)), rng.uniform(0.2, 0.7, 8), rng.uniform(200, 500, 8), depot_m=(0, 0))
    hardware = {} if planner == "gr-gacs" else HARDWARE[seed // 4 % len(HARDWARE)]
    settings = SETTINGS.updated({"planner": planner, "seed": seed, "spill_over": True} | hardware)
    scenario = Scenario.of(truth.layout(), settings, site=Site(keep_out=boxes, clearance_m=0.5))
    flaws = Flaws(
        drain=min(rng.uniform(1, 2.4), 2),
        drain_from_s=rng.uniform(-duration_s, duration_s),
        slowness=min(rng.uniform(1, 1.7), 1.5),
        refusals=rng.uniform(0, 0.25),
        aborts_per_s=rng.uniform(0, 0.01),
        rolls_s=float(rng.integers(3)),
        dock_limit=rng.choice([1, 0.97]),
        askew=0.2 * (settings.transmitter == "beam"),
    )
    spec, loss = scenario.fleet[0], rng.uniform(0, 0.4)
    robot, clock = FlawedRobot(spec, scenario.site, flaws, rng), StepFreeClock()
    mission = Mission(robot, spec, scenario.network, scenario.site, scenario.settings, armed=True)
    station = Station(scenario.network, scenario.settings)
    dispatcher, blocked = Dispatcher(scenario.settings, scenario.site), shapely.union_all(boxes)
    energy_j, skew_s, seen, trail = truth.energy_j.copy(), 0.0, Counter(), []
    for tick in range(int(duration_s / STEP_S)):
        # Working hours follow the system's clock, so a step would move them.
        if tick and rng.random() < 0.003 and not settings.work_hours:
            skew_s += rng.uniform(-4000, 4000)
            seen["clock steps"] += 1
        now_s = clock.read(robot.now_s + skew_s, robot.now_s)
        mission.step(now_s)
        status = mission.status()
        station.hear_charger(status)
        if tick % 10 == 0:
            heard = np.flatnonzero((energy_j >= 20) & (rng.random(8) > loss))
            station.hear_reports(
                heard, np.full(len(heard), now_s), energy_j[heard] + rng.normal(0, 1, len(heard)), now_s
            )
        if tick % 10 == 0 or status.request:
            for plan in dispatcher.decide(station.estimate(now_s)):
                seen["plans refused" if mission.accept(plan).finished else "plans"] += 1
        seen["transmitted in motion"] += robot.on and robot.moving
        seen["seconds of charging"] += robot.on
        seen[f"seconds showing {status.fault}"] += bool(status.fault)
        power_w = received_w(robot.aim.stop(), scenario.network, settings) if robot.on else 0.0
        seen.update(broken_rules(robot, settings))
        energy_j = np.where(energy_j >= 20, np.minimum(energy_j + (power_w - truth.rate_w) * STEP_S, 1000), 0)
        robot.advance()
        trail.append(robot.at_m)
        seen["went below its reserve"] += robot.battery_j < spec.reserve_j
    seen["entered a keep-out"] += int(shapely.contains_xy(blocked, *np.transpose(trail)).sum())
    return +seen


VIOLATIONS = {
    "went below its reserve",
    "transmitted in motion",
    "entered a keep-out",
    "transmitted the wrong way",
    "transmitted outside its hours",
    "was out outside its hours",
}

if __name__ == "__main__":
    with Pool() as pool:
        missions = pool.map(fly, range(int(sys.argv[1])), chunksize=10)
    for name, count in sorted(sum(missions, Counter()).items()):
        print(f"{count:9}  {name}")
    failed = [seed for seed, seen in enumerate(missions) if VIOLATIONS & seen.keys()]
    print(f"{len(missions)} missions; seeds with a violation: {failed or 'none'}")
    sys.exit(bool(failed))
