"""A differential-drive robot and its motes, on wall-clock time. Its telemetry is best-effort.

python diff_drive.py FOLDER [--stamped]

It reads FOLDER/flaws.json and FOLDER/switch at every tick, and writes motes.csv and truth.json there.
"""

import json
import math
import sys
import time
from pathlib import Path

import rclpy
from geometry_msgs.msg import Point, PoseStamped, Twist, TwistStamped
from nav_msgs.msg import Odometry
from rclpy.action import ActionServer, CancelResponse
from rclpy.executors import ExternalShutdownException
from rclpy.node import Node
from rclpy.qos import qos_profile_sensor_data
from rclpy.task import Future
from sensor_msgs.msg import BatteryState

from wrsn_charger.action import TestDock, TestNavigate, TestUndock

SENSORS = {"a": (2.5, 0.0), "b": (2.5, 1.8)}
KEEP_OUT = (1.0, -0.4, 1.4, 0.3)
FIGURES = dict(battery_j=4000, speed_m_s=1.2, move_w=20, idle_w=0, transmit_w=600, recharge_w=4000, reserve_j=200)
RADIO = dict(alpha=0.25, beta_m=0.25, capacity_j=200, minimum_j=5)
RATE_W = 0.4


class Navigator(ActionServer):
    async def _execute_goal_request(self, request):
        if not self._node.flaws.get("lose_answers"):
            self.address = request[0]
        # Sent to an earlier request's address, the answer is dropped by the client.
        await super()._execute_goal_request((self.address, request[1]))


class DiffDrive(Node):
    def __init__(self, folder, stamped):
        super().__init__("diff_drive")
        self.folder, self.flaws, self.forgotten = folder, {}, []
        self.x = self.y = self.yaw = self.speed = self.turn = self.commanded_s = self.reported_s = 0.0
        self.command, self.goal, self.last_s = (0.0, 0.0), None, time.monotonic()
        self.battery_j, self.energy_j = FIGURES["battery_j"], dict.fromkeys(SENSORS, 120.0)
        self.truth = dict(
            rounds=0,
            goals=0,
            lowest_j=self.battery_j,
            radiated_moving=False,
            trespassed=False,
            dwells=[],
            dockings=[],
            tore_loose=False,
        )
        self.on = self.charged = self.was_in = False
        self.battery_s = 0.0
        self.pose_out = self.create_publisher(PoseStamped, "pose", qos_profile_sensor_data)
        self.odom_out = self.create_publisher(Odometry, "odom", qos_profile_sensor_data)
        self.battery_out = self.create_publisher(BatteryState, "battery_state", qos_profile_sensor_data)
        self.create_subscription(TwistStamped if stamped else Twist, "cmd_vel", self.hear, 1)
        callbacks = dict(handle_accepted_callback=self.accept, cancel_callback=lambda _: CancelResponse.ACCEPT)
        self.server = Navigator(self, TestNavigate, "navigate_to_pose", self.execute, **callbacks)
        for kind, name in ((TestDock, "dock_robot"), (TestUndock, "undock_robot")):
            ActionServer(self, kind, name, self.execute, **callbacks)
        self.create_timer(0.04, self.tick)

    def hear(self, message):
        twist = getattr(message, "twist", message)
        self.command, self.commanded_s = (twist.linear.x, twist.angular.z), time.monotonic()

    def accept(self, handle):
        self.truth["goals"] += 1
        if self.flaws.get("forget_goals"):
            # rclpy then answers STATUS_UNKNOWN. The handle must outlive that, as the C library still lists it.
            self.forgotten.append(self.server._goal_handles.pop(bytes(handle.goal_id.uuid)))
            return
        self.end_goal("abort")  # as Nav2 pre-empts
        self.goal = handle
        handle.over = Future()
        handle.execute()
        if isinstance(handle.request, TestDock.Goal):
            self.truth["dockings"].append(handle.request.dock_id if handle.request.use_dock_id else "pose")
        elif isinstance(handle.request, TestUndock.Goal) and math.hypot(self.x, self.y) > 0.4:
            self.end_goal("abort")
        elif isinstance(handle.request, TestNavigate.Goal):
            self.truth["behavior_tree"] = handle.request.behavior_tree
            self.truth["tore_loose"] |= bool(self.flaws.get("contact_dock")) and math.hypot(self.x, self.y) < 0.3
        if self.flaws.get("error"):
            self.end_goal("abort")

    async def execute(self, handle):
        getattr(handle, await handle.over)()
        kind = next(kind for kind in (TestNavigate, TestDock, TestUndock) if isinstance(handle.request, kind.Goal))
        code, text = self.flaws.get("error", (0, ""))
        return kind.Result(error_code=code, error_msg=text)

    def end_goal(self, how):
        if self.goal is not None:
            self.goal.over.set_result("canceled" if self.goal.is_cancel_requested else how)
        self.goal = None

    def wanted(self):
        if self.goal is None:
            return self.command if time.monotonic() - self.commanded_s < 0.5 else (0.0, 0.0)
        request = self.goal.request
        # The dock is at the origin, and is entered heading west.
        target = Point(x=0.7 * isinstance(request, TestUndock.Goal))
        if isinstance(request, TestNavigate.Goal):
            target = request.pose.pose.position
        left_m = math.hypot(target.x - self.x, target.y - self.y)
        if self.goal.is_cancel_requested or left_m < 0.1:
            if not self.goal.is_cancel_requested and self.flaws.get("turns_at_the_goal"):
                turn = request.pose.pose.orientation
                self.yaw = 2 * math.atan2(turn.z, turn.w)
            self.end_goal("succeed")  # while it still rolls
            return 0.0, 0.0
        self.yaw = math.atan2(target.y - self.y, target.x - self.x)
        return min(FIGURES["speed_m_s"], 0.3 + 2 * left_m), 0.0

    def tick(self):
        now_s = time.monotonic()
        step_s, self.last_s = min(now_s - self.last_s, 0.1), now_s
        self.flaws = json.loads((self.folder / "flaws.json").read_text())
        speed, self.turn = self.wanted()
        most = self.flaws.get("braking_m_s2", 4.0) * step_s if speed < self.speed else 4.0 * step_s
        self.speed += max(-most, min(most, speed - self.speed))
        self.yaw += self.turn * step_s
        self.x += self.speed * step_s * math.cos(self.yaw)
        self.y += self.speed * step_s * math.sin(self.yaw)
        self.account(step_s)
        self.publish()
        if now_s - self.reported_s > 0.5:
            self.reported_s = now_s
            with (self.folder / "motes.csv").open("a") as file:
                file.writelines(f"{name},{energy_j / 2:.3f}\n" for name, energy_j in self.energy_j.items())

    def account(self, step_s):
        truth, moving, at = self.truth, abs(self.speed) > 0.05, (self.x, self.y)
        switch = (self.folder / "switch").read_text().strip()
        was_on, self.on = self.on, self.on if not switch else switch == "1"
        if self.on and not was_on:
            truth["dwells"].append([min(SENSORS, key=lambda name: math.dist(SENSORS[name], at)), 0.0])
        if self.on:
            truth["dwells"][-1][1] += step_s
        docked = math.hypot(*at) < 0.4 and not moving
        if self.flaws.get("contact_dock"):
            is_in = math.hypot(*at) < 0.15
            truth["entries"] = truth.get("entries", 0) + (is_in and not self.was_in)
            self.was_in = is_in
            docked = docked and is_in and truth["entries"] not in self.flaws.get("missed_entries", ())
        docked = docked and not self.flaws.get("dead_dock")
        truth["charging"] = docked
        draw_w = -FIGURES["recharge_w"] if docked else FIGURES["move_w"] * moving + FIGURES["transmit_w"] * self.on
        self.battery_j = min(self.battery_j - draw_w * step_s, self.flaws.get("top", 1) * FIGURES["battery_j"])
        for name, sensor in SENSORS.items():
            power_w = self.on * RADIO["alpha"] / (math.dist(sensor, at) + RADIO["beta_m"]) ** 2
            self.energy_j[name] = min(max(self.energy_j[name] + (power_w - RATE_W) * step_s, 0), 200)
        truth["rounds"] += docked and self.charged
        self.charged = self.on or (self.charged and not docked)
        truth["lowest_j"] = min(truth["lowest_j"], self.battery_j)
        truth["radiated_moving"] |= self.on and moving
        truth["trespassed"] |= KEEP_OUT[0] < self.x < KEEP_OUT[2] and KEEP_OUT[1] < self.y < KEEP_OUT[3]
        now = {"on": self.on, "speed": self.speed, "x": self.x, "y": self.y, "yaw": self.yaw}
        (self.folder / "truth.new").write_text(json.dumps(truth | now))
        (self.folder / "truth.new").replace(self.folder / "truth.json")

    def publish(self):
        pose, odometry = PoseStamped(), Odometry()
        pose.header.stamp, pose.header.frame_id = self.get_clock().now().to_msg(), "map"
        pose.pose.position.x, pose.pose.position.y = self.x, self.y
        pose.pose.orientation.z, pose.pose.orientation.w = math.sin(self.yaw / 2), math.cos(self.yaw / 2)
        odometry.header, odometry.pose.pose = pose.header, pose.pose
        odometry.twist.twist.linear.x, odometry.twist.twist.angular.z = self.speed, self.turn
        odometry.pose.covariance[0] = self.flaws.get("sigma_m", 0.0) ** 2
        self.pose_out.publish(pose)
        self.odom_out.publish(odometry)
        if not self.flaws.get("no_battery") and time.monotonic() - self.battery_s >= self.flaws.get(
            "battery_period_s", 0
        ):
            self.battery_s = time.monotonic()
            percentage = self.flaws.get("battery_scale", 1) * self.battery_j / FIGURES["battery_j"]
            state = BatteryState(
                percentage=self.flaws.get("percentage", percentage), charge=math.nan, capacity=math.nan
            )
            state.power_supply_health = self.flaws.get("health", 0)
            if self.flaws.get("contact_dock") or self.flaws.get("dead_dock"):
                charging, discharging = state.POWER_SUPPLY_STATUS_CHARGING, state.POWER_SUPPLY_STATUS_DISCHARGING
                state.power_supply_status = charging if self.truth["charging"] else discharging
            self.battery_out.publish(state)


if __name__ == "__main__":
    rclpy.init()
    try:
        rclpy.spin(DiffDrive(Path(sys.argv[1]), "--stamped" in sys.argv))
    except (KeyboardInterrupt, ExternalShutdownException):
        rclpy.try_shutdown()
