"""A real robot, reached through standard messages."""

from __future__ import annotations

import math
import time
from collections.abc import Mapping
from typing import Any

from std_msgs.msg import Bool

from wrsn_charger import msg
from wrsn_charger.config.nodes import KEEPOUT_ADVICE
from wrsn_charger.deploy.needs import require_packages
from wrsn_charger.files.fleets import fleet_entry
from wrsn_charger.mission.equipment import LEASE_S, Dock, Equipment, Inputs, Mount
from wrsn_charger.mission.faults import Fault
from wrsn_charger.mission.robot import Battery, Pose
from wrsn_charger.model.charger import Charger
from wrsn_charger.model.defaults import unstated_figures
from wrsn_charger.model.plan import Aim
from wrsn_charger.ros import convert, qos
from wrsn_charger.ros.motion.base import Base, create_motion
from wrsn_charger.ros.node import ChargerNode
from wrsn_charger.ros.robots.pose import PoseSource
from wrsn_charger.ros.robots.signals import EMERGENCY_STOP, INHIBIT, BatterySource, Signals

_SURELY_OFF_S = LEASE_S + 0.1
_OF_MOTION = (
    Fault.NAVIGATION_FAILED,
    Fault.STOP_UNREACHABLE,
    Fault.STUCK,
    Fault.NAVIGATOR_DOWN,
    Fault.HOME_UNREACHABLE,
    Fault.DOCK_FAILED,
    Fault.UNDOCK_FAILED,
)


class Hardware:
    """The `Robot` of a deployment. At the control rate, call `sense` before the mission's step and `drive` after."""

    def __init__(self, node: ChargerNode, spec: Charger) -> None:
        values, dock = node.values, stated_dock(node.values)
        require_packages(values)
        self._unstated = _unstated(node, spec)
        self._poses = PoseSource(node, values)
        self._battery = BatterySource(node, values, spec.battery_j)
        self.signals = Signals(node, spec)
        base = Base(node, spec, dock, lambda: self.pose() or Pose(spec.depot_m))
        self.motion = create_motion(values["motion"], base)
        self.equipment = Equipment(
            inputs=self._inputs,
            mount=Mount(values["mount_x_m"], values["mount_y_m"], values["mount_yaw_deg"]),
            dock=dock,
            lease_s=LEASE_S,
            chooses_own_way=self.motion.chooses_own_way,
            max_pose_sigma_m=values["max_pose_sigma_m"] or math.inf,
            has_emergency_stop=values["has_emergency_stop"],
            is_configured=not self._unstated,
            needs_time_zone=True,
            explain=self.explain,
        )
        self._was_emergency = False
        self._surely_off_s = 0.0
        self._transmitter = node.create_publisher(Bool, "transmitter", qos.COMMAND)
        self._aim_out = node.create_publisher(msg.Stop, "transmitter_aim", qos.COMMAND)

    def sense(self) -> None:
        self._poses.refresh()
        is_emergency = self._inputs().emergency_stop
        if is_emergency and not self._was_emergency:
            self.motion.call_off()
        self._was_emergency = is_emergency

    def pose(self) -> Pose | None:
        return self._poses.pose()

    def battery(self) -> Battery | None:
        return self._battery.gauge.battery(time.monotonic())

    def transmit(self, aim: Aim | None) -> None:
        if aim is not None:
            self._aim_out.publish(convert.stop_msg(aim.stop()))
            self._surely_off_s = time.monotonic() + _SURELY_OFF_S
        self._transmitter.publish(Bool(data=aim is not None))

    def drive(self) -> None:
        # "Off" can be late or lost, so the robot sets off only when the driver's lease has run out anyway.
        self.motion.step(may_move=time.monotonic() >= self._surely_off_s)

    def explain(self, fault: Fault) -> str:
        """What the fault means, and what the drivers know of its cause."""
        causes = dict.fromkeys(_OF_MOTION, self.motion.problem) | {
            Fault.KEEP_OUT_UNENFORCED: KEEPOUT_ADVICE,
            Fault.NOT_CONFIGURED: f"missing: {', '.join(self._unstated)}",
            Fault.EMERGENCY_STOP_UNHEARD: self.signals.advice,
            Fault.POSE_STALE: self._poses.problem,
            Fault.POSE_UNCERTAIN: self._poses.doubt,
            Fault.BATTERY_STALE: self._battery.gauge.problem,
            Fault.BATTERY_UNHEALTHY: self._battery.health,
            Fault.EMERGENCY_STOP: self.signals.problem(EMERGENCY_STOP),
            Fault.TRANSMITTER_INHIBITED: self.signals.problem(INHIBIT),
        }
        return f"{fault.value} ({causes[fault]})" if causes.get(fault) else fault.value

    @property
    def battery_full_scale(self) -> float:
        return self._battery.gauge.full_scale

    def is_quiet(self) -> bool:
        return self.motion.is_quiet()

    def _inputs(self) -> Inputs:
        return self.signals.inputs(ignores_keep_outs=self.motion.ignores_keep_outs)


def _unstated(node: ChargerNode, spec: Charger) -> list[str]:
    stated = node.stated | (fleet_entry(node.values["fleet"], spec.name) if node.values["fleet"] else {})
    return ([] if node.values["network"] else ["network"]) + unstated_figures(stated)


def stated_dock(values: Mapping[str, Any]) -> Dock | None:
    yaw_deg = values["dock_yaw_deg"]
    if yaw_deg is None and not values["dock_id"]:
        return None
    yaw_rad = None if yaw_deg is None else math.radians(yaw_deg)
    return Dock(yaw_rad, values["dock_approach_m"], values["dock_speed_m_s"], values["dock_backwards"])
