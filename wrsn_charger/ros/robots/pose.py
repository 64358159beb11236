"""The robot's pose in the map frame: from TF, a pose topic or odometry."""

from __future__ import annotations

import dataclasses
import math
import time
from collections.abc import Mapping
from typing import Any

from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped
from nav_msgs.msg import Odometry
from rclpy.node import Node
from rclpy.time import Time

from wrsn_charger.errors import InputError
from wrsn_charger.mission.faults import PEERS_HINT
from wrsn_charger.mission.robot import Pose
from wrsn_charger.mission.telemetry import PoseTracker
from wrsn_charger.ros import qos

_TF_CACHE_S = 10.0  # tf2's own default; clearing more often would starve a slow localiser


class PoseSource:
    """Hears the source that `pose_source` names. `problem` says why there is no usable pose."""

    def __init__(self, node: Node, values: Mapping[str, Any]) -> None:
        self.problem = f"no pose yet from {values['pose_source']} (see pose_source); {PEERS_HINT}"
        self._frame = values["frame_id"]
        self._base_frame = values["base_frame"]
        self._source = values["pose_source"]
        self._timeout_s = values["pose_timeout_s"]
        self._tracker = PoseTracker()
        self.stamp = (0, 0)
        self._cleared_s = -math.inf
        self._sigma_m = math.inf
        node.create_subscription(Odometry, "odom", self._hear_odometry, qos.TELEMETRY)
        if self._source == "pose":
            node.create_subscription(PoseStamped, "pose", lambda m: self._hear(m.header, m.pose), qos.TELEMETRY)
        elif self._source == "pose_with_covariance":
            node.create_subscription(PoseWithCovarianceStamped, "pose", self._hear_with_covariance, qos.TELEMETRY)
        elif self._source == "tf":
            self._listen_to_tf(node)
        if values["max_pose_sigma_m"] is not None:
            self._listen_for_doubt(node)

    @property
    def doubt(self) -> str:
        return "no covariance has come on pose" if math.isinf(self._sigma_m) else f"it is {self._sigma_m:.2g} m"

    def pose(self) -> Pose | None:
        pose = self._tracker.pose(time.monotonic())
        return pose and dataclasses.replace(pose, sigma_m=self._sigma_m)

    def _listen_for_doubt(self, node: Node) -> None:
        if self._source == "pose":
            raise InputError("max_pose_sigma_m needs a covariance: set pose_source to pose_with_covariance, odom or tf")
        if self._source == "tf":
            # TF has none. AMCL latches its own, and is silent at rest.
            for profile in (qos.TELEMETRY, qos.LATCHED):
                qos.subscribe_quietly(node, PoseWithCovarianceStamped, "pose", self._hear_covariance, profile)

    def _hear_covariance(self, message: Any) -> None:
        """The standard deviation along the axis on which it is largest."""
        xx, xy, yy = (float(message.pose.covariance[k]) for k in (0, 1, 7))
        variance = (xx + yy) / 2 + math.hypot((xx - yy) / 2, xy)
        self._sigma_m = math.sqrt(variance) if variance >= 0 else math.inf

    def _hear_with_covariance(self, message: Any) -> None:
        self._hear_covariance(message)
        self._hear(message.header, message.pose.pose)

    def refresh(self) -> None:
        """TF has to be asked; the other sources tell."""
        if self._source != "tf":
            return
        self._look_up()
        now_s = time.monotonic()
        pose = self._tracker.pose(now_s)
        is_stale = pose is not None and pose.age_s > self._timeout_s
        if is_stale and now_s - self._cleared_s > _TF_CACHE_S:
            # After the clock steps back, tf2 drops every new transform as old. Static ones survive this.
            self._cleared_s = now_s
            self._buffer.clear()

    def _listen_to_tf(self, node: Node) -> None:
        import tf2_ros  # pip has none, and the other sources need none

        self._buffer = tf2_ros.Buffer()
        self._tf_error = tf2_ros.TransformException
        self._listener = tf2_ros.TransformListener(self._buffer, node, qos=qos.BUSY_TELEMETRY)

    def _look_up(self) -> None:
        try:
            found = self._buffer.lookup_transform(self._frame, self._base_frame, Time())
        except self._tf_error as error:
            self.problem = f"no transform from {self._frame} to {self._base_frame} ({PEERS_HINT}): {error}"
        else:
            self._take(found.header, found.transform.translation, found.transform.rotation)

    def _hear_odometry(self, odometry: Odometry) -> None:
        twist = odometry.twist.twist
        self._tracker.hear_speed(math.hypot(twist.linear.x, twist.linear.y), twist.angular.z, time.monotonic())
        if self._source == "odom":
            self._hear_with_covariance(odometry)

    def _hear(self, header: Any, pose: Any) -> None:
        self._take(header, pose.position, pose.orientation)

    def _take(self, header: Any, position: Any, q: Any) -> None:
        stamp = header.stamp.sec, header.stamp.nanosec
        yaw_rad = math.atan2(2 * (q.w * q.z + q.x * q.y), q.w * q.w + q.x * q.x - q.y * q.y - q.z * q.z)
        if header.frame_id.lstrip("/") != self._frame:
            self.problem = f"the pose is in frame {header.frame_id!r}, not in frame_id {self._frame!r}"
        elif not math.isfinite(position.x + position.y + yaw_rad):
            self.problem = "the pose is not finite"
        elif stamp != self.stamp or not any(stamp):  # the same stamp again is an old pose, sent anew
            self.stamp = stamp
            self.problem = ""
            self._tracker.hear_pose((position.x, position.y), yaw_rad, time.monotonic())
