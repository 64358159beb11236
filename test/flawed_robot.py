"""A robot that misbehaves as it is told to, in steps of a second. It has a contact dock, if it is given one."""

import dataclasses
import math
from collections import Counter

from wrsn_charger.mission.equipment import Dock, Equipment, Inputs
from wrsn_charger.mission.robot import Battery, Pose, Progress
from wrsn_charger.mission.telemetry import BatteryGauge

STEP_S = 1.0
DOCK = Dock(yaw_rad=0.0, approach_m=1.5, speed_m_s=1.0)


@dataclasses.dataclass
class Flaws:
    drain: float = 1.0
    drain_from_s: float = 0.0
    slowness: float = 1.0
    refusals: float = 0.0
    aborts_per_s: float = 0.0
    rolls_s: float = 0.0
    """It goes on this long after a stop, and reports success this long before it stands."""
    askew: float = 0.0
    """The share of the goals at which it ends up pointing a radian off."""
    blind: bool = False
    dock_limit: float = 1.0
    """The share of the battery up to which the dock charges. At 0 it is dead."""
    dock_misses: float = 0.0
    has_status: bool = False
    says_discharging: bool = False
    """Whatever the battery does, as a Husky's."""
    has_feedback: bool = False
    battery_scale: float = 1.0
    glitch: float = 0.0
    """The battery's reading, whatever it holds."""
    walled_m: tuple = ()
    """Goals to which there is no way, though the site does not know it."""
    occupied_m: tuple = ()
    """The same, and the navigator says why."""
    pathless_m: tuple = ()
    """The same, and it says that there is no path, as NavFn does."""
    navigator_down: bool = False
    undock_s: float = 0.0
    """It takes this much longer to leave the dock, and is not out until it has."""
    held: bool = False
    gives_up_s: float = 5.0
    """The navigator of a robot that is held."""
    gauge_noise: float = 0.0
    """Standard deviation, as a share of the battery."""
    strayed: bool = False
    """Its pose is a centimetre inside the nearest keep-out, if one is near."""
    emergency_stop: bool = False
    inhibit: bool = False
    sigma_m: float = 0.0
    unhealthy: bool = False
    dead_transmitter: bool = False
    stuck_on: bool = False
    frozen: bool = False
    """This and `restart` befall its controller."""
    restart: bool = False


class FlawedRobot:
    def __init__(self, spec, site, flaws, rng, dock=None):
        self.spec, self.site, self.flaws, self.rng, self.motion = spec, site, flaws, rng, self
        self.equipment = Equipment(inputs=self.inputs, dock=dock, lease_s=STEP_S, max_pose_sigma_m=1.0)
        self.at_m, self.battery_j, self.progress = spec.depot_m, spec.battery_j, Progress.IDLE
        self.route, self.rolling_s, self.now_s, self.goals, self.goal_s = [], 0.0, 0.0, [], 0.0
        self.yaw_rad, self.aim, self.commanded, self.peers = 0.0, None, False, ()
        self.move, self.in_dock, self.has_contact, self.tore_loose = "", dock is not None, True, False
        self.dockings = self.missed_dockings = 0
        self.gauge = BatteryGauge(spec.battery_j, 1.0)
        self.felt_s, self.was_hindered = Counter(), False
        """For how long each failure has been in the robot's way; and whether it was ever kept from getting home."""

    @property
    def moving(self):
        return bool(self.route) and (self.progress == Progress.ACTIVE or self.rolling_s > 0) and not self.flaws.held

    @property
    def docked(self):
        return not self.moving and math.dist(self.at_m, self.spec.depot_m) < 1

    @property
    def is_fed(self):
        has_contact = self.equipment.dock is None or (self.in_dock and self.has_contact)
        return self.docked and has_contact and self.flaws.dock_limit > 0 and not self.on

    @property
    def on(self):
        return (self.commanded or self.flaws.stuck_on) and not self.flaws.dead_transmitter

    @property
    def says_on(self):
        return self.on if self.flaws.has_feedback else None

    def go(self, to_m, yaw_rad=None, move="leg"):
        self.goals.append(to_m)
        is_undocking = self.move == "undock" and self.progress == Progress.ACTIVE
        self.tore_loose = is_undocking or (self.in_dock and move != "undock")
        self.move, self.goal_s = move, self.now_s
        self.yaw_rad = (yaw_rad or 0.0) + (self.rng.random() < self.flaws.askew if self.flaws.askew else 0.0)
        flaws = self.flaws
        is_refused = self.rng.random() < flaws.refusals or to_m in flaws.walled_m
        path = None if is_refused else self.site.path(self.at_m, to_m)
        if flaws.navigator_down:
            self.end(Progress.UNAVAILABLE)
        elif to_m in (*flaws.occupied_m, *flaws.pathless_m):
            self.end(Progress.BLOCKED if to_m in flaws.occupied_m else Progress.NO_WAY)
        elif path is None:
            self.end(Progress.FAILED)
        else:
            self.route, self.progress = path, Progress.ACTIVE

    def dock(self):
        self.go(self.spec.depot_m, move="dock")

    def undock(self):
        x_m, y_m = self.spec.depot_m
        self.go((x_m - self.equipment.dock.approach_m, y_m), move="undock")

    def halt(self):
        self.end(Progress.IDLE)

    def lapse(self):
        """What the transmitter's driver and the watchdog do about a silent controller."""
        self.transmit(None)
        if self.progress == Progress.ACTIVE:
            self.end(Progress.FAILED)

    def end(self, how):
        self.progress, self.rolling_s = how, self.flaws.rolls_s * self.moving
        if how == Progress.SUCCEEDED and self.move == "dock":
            self.in_dock, self.has_contact = True, self.rng.random() >= self.flaws.dock_misses
            self.dockings += 1
            self.missed_dockings += not self.has_contact

    def pose(self):
        speed_m_s, flaws = self.spec.speed_m_s * self.moving, self.flaws
        return Pose(self.believed_m(), speed_m_s, 9.0 * flaws.blind, self.yaw_rad, flaws.sigma_m)

    def believed_m(self):
        for shape in self.site.keep_out if self.flaws.strayed else ():
            left, bottom, right, top = shape.buffer(-0.01).bounds
            inside_m = min(max(self.at_m[0], left), right), min(max(self.at_m[1], bottom), top)
            if math.dist(inside_m, self.at_m) < 3:
                return inside_m
        return self.at_m

    def battery(self):
        flaws = self.flaws
        is_charging = False if flaws.says_discharging else self.is_fed if flaws.has_status else None
        said = Battery(0.0, is_charging=is_charging, is_healthy=not flaws.unhealthy)
        share = max(
            flaws.glitch * (self.battery_j > 0.9 * self.spec.battery_j), self.battery_j / self.spec.battery_j, 0
        )
        if flaws.gauge_noise:
            share = max(share + self.rng.normal(0, flaws.gauge_noise), 0)
        self.gauge.hear(share * flaws.battery_scale, math.nan, math.nan, self.now_s, said)
        return self.gauge.battery(self.now_s)

    def inputs(self):
        return Inputs(
            emergency_stop=self.flaws.emergency_stop,
            inhibit=self.flaws.inhibit,
            is_transmitting=self.says_on,
            peers=self.peers,
        )

    def transmit(self, aim):
        self.commanded, self.aim = aim is not None, aim

    def advance(self):
        self.now_s += STEP_S
        self.feel()
        self.spend()
        self.drive()

    def failures(self):
        """For each: whether it goes on, and whether it is felt in this second."""
        flaws = self.flaws
        is_forbidden = flaws.emergency_stop or flaws.unhealthy or flaws.sigma_m
        is_dead = flaws.dead_transmitter
        is_unheard = self.progress == Progress.UNAVAILABLE and self.now_s < self.goal_s + 2
        is_idle_at_home = self.docked and not self.on and not self.commanded
        return {
            "held": (flaws.held, self.progress == Progress.ACTIVE),
            "navigator down": (
                flaws.navigator_down,
                is_unheard,
            ),
            "dead transmitter": (is_dead, self.commanded and flaws.has_feedback),
            "mute sensors": (is_dead, self.commanded),
            "stuck on": (flaws.stuck_on and self.says_on and not self.commanded, True),
            "inhibit": (flaws.inhibit, True),
            "forbidden": (is_forbidden, True),
            "dock": (not self.is_fed and math.dist(self.at_m, self.spec.depot_m) < 2, is_idle_at_home),
        }

    def feel(self):
        flaws, felt_s = self.flaws, self.felt_s
        for name, (goes_on, is_felt) in self.failures().items():
            felt_s[name] = felt_s[name] + STEP_S * is_felt if goes_on else 0
        is_unfed = felt_s["dock"] and not flaws.dock_limit
        self.was_hindered |= any(
            (flaws.held, flaws.navigator_down, felt_s["forbidden"], flaws.stuck_on, flaws.frozen, is_unfed)
        )

    def spend(self):
        spec, flaws = self.spec, self.flaws
        if self.is_fed:
            charged_j = min(self.battery_j + spec.recharge_w * STEP_S, spec.battery_j * flaws.dock_limit)
            self.battery_j = max(self.battery_j, charged_j)
        else:
            drain = flaws.drain if self.now_s > flaws.drain_from_s else 1.0
            self.battery_j -= drain * STEP_S * (spec.idle_w + spec.move_w * self.moving + spec.transmit_w * self.on)

    def drive(self):
        flaws = self.flaws
        left_m = step_m = self.spec.speed_m_s / flaws.slowness * STEP_S * self.moving
        if self.moving and self.move == "undock":
            self.in_dock = False
        while self.route and left_m > 0:
            leg_m = math.dist(self.at_m, self.route[0])
            if leg_m <= left_m:
                self.at_m = self.route.pop(0)
            else:
                self.at_m = tuple(a + (b - a) * left_m / leg_m for a, b in zip(self.at_m, self.route[0], strict=True))
            left_m -= leg_m
        self.rolling_s -= STEP_S
        if self.progress != Progress.ACTIVE:
            return
        if flaws.navigator_down:
            self.end(Progress.UNAVAILABLE)
            return
        if self.move == "undock" and not self.route and self.now_s < self.goal_s + flaws.undock_s:
            return
        rolls_m = step_m * flaws.rolls_s * (self.move == "leg")
        if not self.route or (len(self.route) == 1 and math.dist(self.at_m, self.route[0]) < rolls_m):
            self.end(Progress.SUCCEEDED)
        elif self.rng.random() < flaws.aborts_per_s * STEP_S or (
            flaws.held and self.now_s > self.goal_s + flaws.gives_up_s
        ):
            self.end(Progress.FAILED)
