"""Drives a robot through Nav2's actions."""

from __future__ import annotations

import math
from collections.abc import Callable, Generator
from typing import Any, NamedTuple

from geometry_msgs.msg import Point as Offset
from geometry_msgs.msg import PoseStamped
from nav2_msgs.action import BackUp, DockRobot, DriveOnHeading, FollowPath, NavigateToPose, UndockRobot
from nav2_msgs.msg import SpeedLimit
from rclpy.duration import Duration

from wrsn_charger.field.ground import Field
from wrsn_charger.mission.equipment import Dock
from wrsn_charger.mission.paths import Stretch, stretches
from wrsn_charger.mission.pilot import NO_WAY, way_from
from wrsn_charger.mission.robot import Progress
from wrsn_charger.model.arrays import Point
from wrsn_charger.model.site import Site
from wrsn_charger.ros import qos
from wrsn_charger.ros.convert import pose_msg
from wrsn_charger.ros.motion.base import Base
from wrsn_charger.ros.motion.goals import Canceller, Goals
from wrsn_charger.ros.motion.keepout import KeepoutMask

_STAGING_S = 1e6  # the controller has its own limit on the way home, which may be long
_HANDOVER = 2.0  # of the approach; from further off than its own tolerance, the docking server lines the robot up
_LEAST_CREEP_M = 0.1
_CREEP_TIMES = 3.0  # the time that creeping should take; then it has failed
_NOT_DOCKED = (0, 902)  # an undocking's codes when the server knows of no docking, or of no type of dock
_VERDICTS = {204: Progress.BLOCKED, 206: Progress.BLOCKED, 208: Progress.NO_WAY}
# A result's type lacks the codes that the navigator passes on from its planner and its controller.
_ERRORS = {
    101: "INVALID_CONTROLLER, see controller_id",
    102: "TF_ERROR, in the controller",
    103: "INVALID_PATH",
    104: "PATIENCE_EXCEEDED, something is in the way",
    105: "FAILED_TO_MAKE_PROGRESS",
    106: "NO_VALID_CONTROL",
    107: "CONTROLLER_TIMED_OUT",
    202: "TF_ERROR, in the planner",
    203: "START_OUTSIDE_MAP",
    204: "GOAL_OUTSIDE_MAP",
    205: "START_OCCUPIED",
    206: "GOAL_OCCUPIED",
    207: "TIMEOUT, in the planner",
    208: "NO_VALID_PATH",
}


class Goal(NamedTuple):
    """One step of a manoeuvre. It also counts as done once `is_enough` says so."""

    action: Goals
    message: Any
    is_enough: Callable[[], bool] = lambda: False


Manoeuvre = Generator[Goal, Progress, Progress]
"""Yields each goal, is sent how that ended, and returns how the whole did."""


class Nav2Motion:
    """One manoeuvre at a time, and one goal of it at a time. On lanes, Nav2 is given the path and plans none."""

    chooses_own_way = True

    def __init__(self, base: Base) -> None:
        self.base = base
        self._actions: list[Goals] = []
        self._navigate = self.client("navigate_to_pose", NavigateToPose)
        self._follow = self.client("follow_path", FollowPath)
        self._limit_out = base.node.create_publisher(SpeedLimit, "speed_limit", qos.STREAM)
        self._limit_m_s = math.inf
        self._site = Site()
        if base.dock is not None:
            self.connect_dock()
        self._canceller = Canceller(base.node)
        self._mask = KeepoutMask(base.node, base.spec.depot_m)
        self._running: tuple[str, Manoeuvre, Goal] | None = None
        self._problems: dict[str, str] = {}
        """For each kind of manoeuvre whose last one failed, the latest last."""
        self.progress = Progress.IDLE

    @property
    def problem(self) -> str:
        return next(reversed(self._problems.values()), "")

    @property
    def ignores_keep_outs(self) -> bool:
        return self._site.lanes is None and self._mask.is_ignored

    def go(self, to_m: Point, yaw_rad: float | None = None) -> None:
        self._begin("go", self._going(to_m, yaw_rad))

    def dock(self) -> None:
        assert self.base.dock is not None
        self._begin("dock", self._coming_home(self.base.dock))

    def undock(self) -> None:
        assert self.base.dock is not None
        self._begin("undock", self.leaving(self.base.dock))

    def halt(self) -> None:
        for action in self._actions:
            action.stop()
        self._running = None
        self._limit_speed(math.inf)
        self.progress = Progress.IDLE

    def follow_field(self, field: Field) -> None:
        self._site = field.site.at_speed(self.base.spec.speed_m_s)
        self._mask.follow(field)

    def call_off(self) -> None:
        self._canceller.cancel_all()

    def has_called_off(self) -> bool:
        return self._canceller.is_done and not any(action.may_have_orphans for action in self._actions)

    def is_quiet(self) -> bool:
        return self.has_called_off() and all(action.is_quiet for action in self._actions)

    def step(self, *, may_move: bool) -> None:
        self._mask.step()
        self._go_on()
        for action in self._actions:
            if action.may_have_orphans:
                action.may_have_orphans = False
                self.call_off()
        self._canceller.step()
        # Nav2 drops a goal that comes while it is cancelling another, and two servers would both drive.
        is_clear = self._canceller.is_done and not any(action.is_winding_down for action in self._actions)
        knows_site = self._site.lanes is not None or self._mask.is_in_force
        if self._running is not None and may_move and is_clear and knows_site:
            action = self._running[2].action
            if action.has_server:
                # From here on, cancelling everything would hit our own goal.
                self._canceller.forget()
            action.step()

    # The dock. A robot with other actions for it overrides these three.

    def connect_dock(self) -> None:
        self._dock_robot = self.client("dock_robot", DockRobot)
        self._undock_robot = self.client("undock_robot", UndockRobot)
        self._backup = self.client("backup", BackUp)
        self._drive_on = self.client("drive_on_heading", DriveOnHeading)

    def entering(self, dock: Dock) -> Manoeuvre:
        """From the start of the way in."""
        values = self.base.node.values
        message = DockRobot.Goal(
            use_dock_id=bool(values["dock_id"]),
            dock_id=values["dock_id"],
            # For a robot that reverses in, the server adds the half turn.
            dock_pose=self._stamped(self.base.spec.depot_m, dock.way_in_rad),
            dock_type=values["dock_type"],
            max_staging_time=_STAGING_S,
        )
        return (yield Goal(self._dock_robot, message))

    def leaving(self, dock: Dock) -> Manoeuvre:
        progress = yield Goal(self._undock_robot, UndockRobot.Goal(dock_type=self.base.node.values["dock_type"]))
        if self._undock_robot.error_code in _NOT_DOCKED:
            # The robot was switched on in its dock, or Nav2 was restarted, or a manoeuvre was cut short.
            progress = yield self._creep_out(dock)
        return progress

    def client(self, name: str, kind: Any) -> Goals:
        self._actions.append(Goals(self.base.node, name, kind, _ERRORS))
        return self._actions[-1]

    def _going(self, to_m: Point, yaw_rad: float | None, is_enough: Callable[[], bool] = lambda: False) -> Manoeuvre:
        if self._site.lanes is not None:
            return (yield from self._along_lanes(to_m, yaw_rad, is_enough))
        if yaw_rad is None:
            # Facing the way that it came, the robot need not turn at the end.
            x_m, y_m = self.base.pose().at_m
            yaw_rad = math.atan2(to_m[1] - y_m, to_m[0] - x_m)
        tree = self.base.node.values["behavior_tree"]
        message = NavigateToPose.Goal(pose=self._stamped(to_m, yaw_rad), behavior_tree=tree)
        progress = yield Goal(self._navigate, message, is_enough)
        return _VERDICTS.get(self._navigate.error_code or 0, progress)

    def _along_lanes(self, to_m: Point, yaw_rad: float | None, is_enough: Callable[[], bool]) -> Manoeuvre:
        """A behaviour tree would plan round whatever blocks the lane, and so leave it."""
        at_m = self.base.pose().at_m
        if (legs := way_from(at_m, to_m, self._site)) is None:
            return Progress.FAILED
        for stretch in stretches(at_m, legs, yaw_rad):
            self._limit_speed(stretch.limit_m_s)
            progress = yield Goal(self._follow, self._path_goal(stretch), is_enough)
            if progress is not Progress.SUCCEEDED or is_enough():
                break
        self._limit_speed(math.inf)
        return progress

    def _path_goal(self, stretch: Stretch) -> Any:
        goal = FollowPath.Goal(**{name: self.base.node.values[name] for name in ("controller_id", "goal_checker_id")})
        header = goal.path.header = self._stamped(*stretch.poses[0]).header
        goal.path.poses = [PoseStamped(header=header, pose=pose_msg(*pose)) for pose in stretch.poses]
        return goal

    def _limit_speed(self, limit_m_s: float) -> None:
        """Only at a change, so that a limit of the user's holds where the lanes have none. Zero lifts it."""
        if limit_m_s != self._limit_m_s:
            self._limit_m_s = limit_m_s
            self._limit_out.publish(SpeedLimit(speed_limit=limit_m_s if math.isfinite(limit_m_s) else 0.0))

    def _coming_home(self, dock: Dock) -> Manoeuvre:
        """The docking server would drive the whole way, but by a tree of its own, and not say why it failed."""
        depot_m = self.base.spec.depot_m
        if dock.yaw_rad is not None:
            progress = yield from self._going(dock.staging_m(depot_m), dock.yaw_rad)
        else:
            progress = yield from self._going(depot_m, None, lambda: self._from_depot_m() < _HANDOVER * dock.approach_m)
        return (yield from self.entering(dock)) if progress is Progress.SUCCEEDED else progress

    def _creep_out(self, dock: Dock) -> Goal:
        """Straight, for the rest of the way out."""
        faces_dock = not dock.is_backwards
        if dock.yaw_rad is not None:
            faces_dock = math.cos(self.base.pose().yaw_rad - dock.way_in_rad) > 0
        action = self._backup if faces_dock else self._drive_on
        left_m = max(dock.approach_m - self._from_depot_m(), _LEAST_CREEP_M)
        allowance = Duration(seconds=_CREEP_TIMES * dock.approach_m / dock.speed_m_s).to_msg()
        return Goal(action, action.type.Goal(target=Offset(x=left_m), speed=dock.speed_m_s, time_allowance=allowance))

    def _from_depot_m(self) -> float:
        return math.dist(self.base.pose().at_m, self.base.spec.depot_m)

    def _begin(self, kind: str, manoeuvre: Manoeuvre) -> None:
        self.progress = Progress.ACTIVE
        self._advance(kind, manoeuvre, None)

    def _go_on(self) -> None:
        if self._running is None:
            return
        kind, manoeuvre, goal = self._running
        if goal.is_enough():
            goal.action.stop()
            self._advance(kind, manoeuvre, Progress.SUCCEEDED)
        elif goal.action.progress is not Progress.ACTIVE:
            self._advance(kind, manoeuvre, goal.action.progress)

    def _advance(self, kind: str, manoeuvre: Manoeuvre, progress: Progress | None) -> None:
        try:
            goal = next(manoeuvre) if progress is None else manoeuvre.send(progress)
        except StopIteration as end:
            self._problems.pop(kind, None)
            if end.value is not Progress.SUCCEEDED:
                failed = None if progress is None else self._running
                self._problems[kind] = NO_WAY if failed is None else failed[2].action.problem
            self.halt()
            self.progress = end.value
            return
        for action in self._actions:
            # The navigator alone takes a new goal in place of the old, and keeps moving.
            if action is not self._navigate or goal.action is not self._navigate:
                action.stop()
        goal.action.send(goal.message)
        self._running = kind, manoeuvre, goal

    def _stamped(self, at_m: Point, yaw_rad: float) -> PoseStamped:
        stamped = PoseStamped(pose=pose_msg(at_m, yaw_rad))
        stamped.header.frame_id = self.base.node.values["frame_id"]
        stamped.header.stamp = self.base.node.get_clock().now().to_msg()
        return stamped


create = Nav2Motion
