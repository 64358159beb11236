"""Seeded missions through the real station, dispatcher and state machine, on a robot that misbehaves.

python test/campaign.py 1000
"""

import math
import sys
from collections import Counter
from multiprocessing import Pool

import numpy as np
import shapely
from checks import received_w
from flawed_robot import DOCK, STEP_S, FlawedRobot, Flaws

from wrsn_charger import Network, Settings, Site
from wrsn_charger.estimation.station import Station
from wrsn_charger.mission.clock import StepFreeClock
from wrsn_charger.mission.machine import Mission
from wrsn_charger.mission.robot import Progress
from wrsn_charger.model.defaults import USUAL
from wrsn_charger.model.scenario import Scenario
from wrsn_charger.model.status import Phase
from wrsn_charger.planning.dispatch import Dispatcher

SETTINGS = Settings(
    **dict(alpha=36, beta_m=3, capacity_j=1000, minimum_j=20, report_period_s=10, report_noise_j=1, open_ended=True),
    **dict(battery_j=12000, speed_m_s=1.5, move_w=10, idle_w=1, transmit_w=30, recharge_w=300, reserve_j=600),
    **dict(generations=3, population=10, effort=0.05, late_s=30, replan_gap_s=100),
    **{name: USUAL[name] for name in ("return_factor", "settle_s")},
)

HARDWARE = (
    {},
    dict(transmitter="pad", point_w=8, setup_s=3),
    dict(transmitter="beam", standoff_m=0.5, setup_s=3, alpha=72),
    dict(transmitter="pad", point_w=8, restart_j=40, work_hours="00:02-00:12"),
    dict(transmitter="beam", standoff_m=0.5, alpha=72, work_hours="00:01-00:11", longest_dwell_s=30),
)


# Each sets a flaw for a while: its value, and the range of its length.
SPELLS = {
    "emergency_stop": (True, 3, 60),
    "inhibit": (True, 3, 120),
    "held": (True, 75, 300),
    "dock_limit": (0.0, 100, 700),
    "dead_transmitter": (True, 100, 600),
    "stuck_on": (True, 5, 40),
    "sigma_m": (5.0, 3, 40),
    "unhealthy": (True, 3, 40),
    "frozen": (True, 3, 9),
    "glitch": (1.06, 1, 2),
    "strayed": (True, 1, 2),
    "restart": (True, 1, 2),
    "navigator_down": (True, 5, 90),
}
FORBIDDING = ("emergency_stop", "sigma_m", "unhealthy")
# How long each failure may be felt without an error, in seconds. The dock's is recharge_stall_s.
PATIENCE_S = {"held": 120, "dead transmitter": 26, "mute sensors": 400, "stuck on": 5, "inhibit": 62, "forbidden": 1}
PATIENCE_S["navigator down"] = 4  # goals, each of which is felt for a second


def spells(rng, duration_s):
    """When each of a mission's flaws begins and ends. One mission in four has none."""
    names = rng.choice(list(SPELLS), rng.integers(4), replace=False).tolist()
    starts_s = rng.uniform(20, 0.7 * duration_s, len(names))
    return {
        name: (start_s, start_s + rng.uniform(*SPELLS[name][1:])) for name, start_s in zip(names, starts_s, strict=True)
    }


def broken_rules(robot, settings):
    if any(getattr(robot.flaws, name) for name in FORBIDDING):
        yield from ["moved against a safety input"] * (robot.progress == Progress.ACTIVE)
    if any(getattr(robot.flaws, name) for name in (*FORBIDDING, "inhibit")):
        yield from ["transmitted against a safety input"] * robot.commanded
    yield from ["left its dock without undocking"] * robot.tore_loose
    if robot.commanded and robot.aim.heading_deg is not None:
        off_deg = math.remainder(math.degrees(robot.yaw_rad) - robot.aim.heading_deg, 360)
        if abs(off_deg) > 30:
            yield "transmitted the wrong way"
    if settings.work_hours:
        opens_s, closes_s = (60 * int(time[3:]) for time in settings.work_hours.split("-"))
        if not opens_s <= robot.now_s <= closes_s:
            yield from ["transmitted outside its hours"] * robot.commanded
            is_out = math.dist(robot.at_m, robot.spec.depot_m) > 2
            yield from ["was out outside its hours"] * (is_out and not robot.was_hindered)


def unannounced(robot, settings):
    """The failures that have been felt for too long, given that no error shows."""
    patience_s = PATIENCE_S | {"dock": settings.recharge_stall_s + 2}
    for name, (goes_on, _) in robot.failures().items():
        if goes_on and robot.felt_s[name] > patience_s[name]:
            yield f"no error for: {name}"
    yield from ["was stranded unannounced"] * bool(robot.battery_j < robot.spec.reserve_j and not robot.is_fed)


def fly(seed, duration_s=900):
    """Run one mission. Returns counts of what happened; the keys in VIOLATIONS must never occur."""
    rng = np.random.default_rng(seed)
    planner = ("gr-gacs", "horizon", "inma", "njnp")[seed % 4]
    boxes = [shapely.box(*corner, *(corner + rng.uniform(3, 14, 2))) for corner in rng.uniform(5, 40, (2, 2))]
    truth = Network.of(rng.uniform(0, 50, (8, 2)), rng.uniform(0.2, 0.7, 8), rng.uniform(200, 500, 8), depot_m=(0, 0))
    hardware = {} if planner == "gr-gacs" else HARDWARE[seed // 4 % len(HARDWARE)]
    # A third of the missions keep the default, which is long beside a mission.
    stall = {"recharge_stall_s": 30} if seed % 3 else {}
    settings = SETTINGS.updated({"planner": planner, "seed": seed, "spill_over": True} | hardware | stall)
    scenario = Scenario.of(truth.layout(), settings, site=Site(keep_out=boxes, clearance_m=0.5))
    flaws = Flaws(
        drain=min(rng.uniform(1, 2.4), 2),
        drain_from_s=rng.uniform(-duration_s, duration_s),
        slowness=min(rng.uniform(1, 1.7), 1.5),
        refusals=rng.uniform(0, 0.25),
        aborts_per_s=rng.uniform(0, 0.01),
        rolls_s=float(rng.integers(3)),
        dock_limit=rng.choice([1, 0.99, 0.97]),
        dock_misses=0.2,
        gives_up_s=rng.choice([5, math.inf]),
        has_status=rng.random() < 0.7,
        has_feedback=rng.random() < 0.7,
        battery_scale=rng.choice([1, 100]),
        askew=0.2 * (settings.transmitter == "beam"),
        says_discharging=rng.random() < 0.15,
        undock_s=rng.choice([0, 6]),
    )
    is_cached, has_obstacle = rng.random(2) < 0.2
    spec, loss = scenario.fleet[0], rng.uniform(0, 0.4)
    robot, clock = FlawedRobot(spec, scenario.site, flaws, rng, DOCK), StepFreeClock()
    usual, planned = dict(vars(flaws)), spells(rng, duration_s)

    def started():
        return Mission(
            robot, spec, scenario.network, scenario.site, scenario.settings, armed=True, equipment=robot.equipment
        )

    mission, avoided, executions = started(), (), set()
    station = Station(scenario.network, scenario.settings)
    dispatcher, blocked = Dispatcher(scenario.settings, scenario.site), shapely.union_all(boxes)
    energy_j, skew_s, seen, trail = truth.energy_j.copy(), 0.0, Counter(), []
    said_j = np.full(8, np.nan)
    for tick in range(int(duration_s / STEP_S)):
        # Working hours follow the system's clock, so a step would move them.
        if tick and rng.random() < 0.003 and not settings.work_hours:
            skew_s += rng.uniform(-4000, 4000)
            seen["clock steps"] += 1
        now_s = clock.read(robot.now_s + skew_s, robot.now_s)
        for name, (start_s, end_s) in planned.items():
            setattr(flaws, name, SPELLS[name][0] if start_s <= robot.now_s < end_s else usual[name])
        if flaws.restart:
            snapshot, mission = mission.snapshot(), started()
            robot.halt()
            robot.felt_s.clear()
            mission.restore(snapshot)
        if flaws.frozen:
            robot.lapse()
        else:
            if robot.move == "undock" and robot.progress == Progress.ACTIVE and rng.random() < 0.1:
                mission.replan()
            mission.step(now_s)
            status = mission.status()
            station.hear_charger(status)
            seen.update(broken_rules(robot, settings))
            seen.update(() if mission.health.error else unannounced(robot, settings))
            # The first failure may be older than the hold.
            is_blamed = robot.felt_s["held"] > 15 and set(status.unreachable_m) - set(avoided)
            seen["blamed a place while it was held"] += bool(is_blamed)
            avoided = status.unreachable_m
            executions.add(mission.rounds.execution)
        if tick % 10 == 0:
            heard = np.flatnonzero((energy_j >= 20) & (rng.random(8) > loss))
            readings_j = energy_j[heard] + rng.normal(0, 1, len(heard))
            # A hub that repeats its cached levels: only every sixth round is measured.
            is_old = np.isfinite(said_j[heard]) & bool(is_cached and tick % 60)
            said_j[heard] = np.where(is_old, said_j[heard], readings_j)
            station.hear_reports(heard, np.full(len(heard), now_s), said_j[heard], now_s, is_cached=is_old)
            for j in heard[~is_old]:
                mission.hear_report(truth.ids[j], said_j[j], now_s)
        if (tick % 10 == 0 or status.request) and not flaws.frozen:
            for plan in dispatcher.decide(station.estimate(now_s)):
                if has_obstacle and not flaws.pathless_m:
                    flaws.pathless_m = tuple(stop.at_m for stop in plan.stops if stop.kind == "charge")[:1]
                seen["plans refused" if mission.accept(plan).finished else "plans"] += 1
        seen["transmitted in motion"] += robot.commanded and robot.moving
        seen["seconds of charging"] += robot.on
        seen[f"seconds showing {status.fault}"] += bool(status.fault)
        power_w = received_w(robot.aim.stop(), scenario.network, settings) if robot.on and robot.aim else 0.0
        seen["seconds that count as charging"] += robot.commanded and robot.says_on is not False
        seen["seconds in the dock"] += status.phase is Phase.RECHARGE and robot.is_fed
        energy_j = np.where(energy_j >= 20, np.minimum(energy_j + (power_w - truth.rate_w) * STEP_S, 1000), 0)
        robot.advance()
        trail.append(robot.at_m)
        seen["went below its reserve"] += robot.battery_j < spec.reserve_j and not robot.was_hindered
    done = [(stop, outcome) for e in executions - {None} for stop, outcome in zip(e.stops, e.outcomes, strict=False)]
    done_s = [stop.dwell_s for stop, outcome in done if stop.kind == "charge" and outcome == "done"]
    seen["counted a dwell that did not happen"] += sum(done_s) > seen["seconds that count as charging"] + 2 * STEP_S
    seen["dockings"] += robot.dockings
    seen["dockings that missed"] += robot.missed_dockings
    seen["entered a keep-out"] += int(shapely.contains_xy(blocked, *np.transpose(trail)).sum())
    return +seen


VIOLATIONS = {
    "went below its reserve",
    "transmitted in motion",
    "entered a keep-out",
    "transmitted the wrong way",
    "transmitted outside its hours",
    "was out outside its hours",
    "moved against a safety input",
    "transmitted against a safety input",
    "left its dock without undocking",
    "was stranded unannounced",
    "blamed a place while it was held",
    "counted a dwell that did not happen",
    *(f"no error for: {name}" for name in (*PATIENCE_S, "dock")),
}

if __name__ == "__main__":
    with Pool() as pool:
        missions = pool.map(fly, range(int(sys.argv[1])), chunksize=10)
    for name, count in sorted(sum(missions, Counter()).items()):
        print(f"{count:9}  {name}")
    failed = {seed: found for seed, seen in enumerate(missions) if (found := VIOLATIONS & seen.keys())}
    print(f"{len(missions)} missions; seeds with a violation: {failed or 'none'}")
    sys.exit(bool(failed))
