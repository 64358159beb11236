"""Drives a Create 3 or a TurtleBot 4: by Nav2 in the field, and by the base's own actions at the dock."""

from __future__ import annotations

from irobot_create_msgs.action import Dock as DockAction
from irobot_create_msgs.action import Undock
from irobot_create_msgs.msg import DockStatus

from wrsn_charger.errors import InputError
from wrsn_charger.mission.equipment import Dock
from wrsn_charger.mission.robot import Progress
from wrsn_charger.ros import qos
from wrsn_charger.ros.motion.base import Base
from wrsn_charger.ros.motion.nav2 import Goal, Manoeuvre, Nav2Motion


class Create3Motion(Nav2Motion):
    """The base docks only where it sees the dock, and rejects a goal that has been met already."""

    def __init__(self, base: Base) -> None:
        if base.dock is None or base.dock.yaw_rad is None or base.dock.is_backwards:
            raise InputError("motion create3 needs dock_yaw_deg, the heading of the docked robot, which faces its dock")
        super().__init__(base)
        self._is_docked: bool | None = None
        base.node.create_subscription(DockStatus, "dock_status", self._hear, qos.TELEMETRY)

    def connect_dock(self) -> None:
        self._dock = self.client("dock", DockAction)
        self._undock = self.client("undock", Undock)

    def entering(self, dock: Dock) -> Manoeuvre:
        progress = yield Goal(self._dock, DockAction.Goal())
        if not self._dock.was_rejected:
            return progress
        self._dock.problem = "the base does not see its dock; check depot and dock_yaw_deg"
        return Progress.SUCCEEDED if self._is_docked else Progress.FAILED

    def leaving(self, dock: Dock) -> Manoeuvre:
        progress = yield Goal(self._undock, Undock.Goal())
        if not self._undock.was_rejected:
            return progress
        self._undock.problem = "the base will not undock, and dock_status does not say that it is out"
        return Progress.SUCCEEDED if self._is_docked is False else Progress.FAILED

    def _hear(self, status: DockStatus) -> None:
        self._is_docked = status.is_docked


create = Create3Motion
