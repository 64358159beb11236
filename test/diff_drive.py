"""A differential-drive robot and its motes, on wall-clock time. Its telemetry is best-effort.

python diff_drive.py FOLDER [--stamped] [--real]

With --real, nav2_loopback_sim is its base and an installed Nav2 drives that. Otherwise nav2_stand_in.py does.
It reads FOLDER/flaws.json and FOLDER/switch at every tick, and writes motes.csv and truth.json there.
"""

import json
import math
import sys
import time
from pathlib import Path

import rclpy
from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped, Twist, TwistStamped
from nav2_stand_in import Nav2
from nav_msgs.msg import Odometry
from rclpy.executors import ExternalShutdownException, SingleThreadedExecutor
from rclpy.node import Node
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import BatteryState

from wrsn_charger.config.nodes import EVERY_PARAMETER
from wrsn_charger.ros.convert import pose_msg
from wrsn_charger.ros.robots.pose import PoseSource

SENSORS = {"a": (2.5, 0.0), "b": (2.5, 1.8)}
KEEP_OUT = (1.0, -0.4, 1.4, 0.3)
FIGURES = dict(battery_j=4000, speed_m_s=1.2, move_w=20, idle_w=0, transmit_w=600, recharge_w=4000, reserve_j=200)
RADIO = dict(alpha=0.25, beta_m=0.25, capacity_j=200, minimum_j=5)
RATE_W = 0.4


class DiffDrive(Node):
    def __init__(self, folder, stamped, real):
        super().__init__("diff_drive")
        self.folder = folder
        self.flaws = json.loads((folder / "flaws.json").read_text())
        self.is_backwards = bool(self.flaws.get("dock_backwards"))
        self.x = self.y = self.speed = self.turn = self.commanded_s = self.reported_s = 0.0
        self.yaw = 0.0 if self.is_backwards else math.pi
        self.command, self.last_s = (0.0, 0.0), time.monotonic()
        self.battery_j, self.energy_j = FIGURES["battery_j"], dict.fromkeys(SENSORS, 120.0)
        self.truth = dict(rounds=0, goals=0, lowest_j=self.battery_j)
        self.truth |= {name: [] for name in ("dwells", "dockings", "actions", "behavior_trees")}
        self.truth |= dict.fromkeys(("radiated_moving", "trespassed", "tore_loose", "two_drivers"), False)
        self.on = self.charged = self.was_in = False
        self.battery_s = -math.inf
        self.battery_out = self.create_publisher(BatteryState, "battery_state", qos_profile_sensor_data)
        self.nav2 = None if real else Nav2(self)
        if real:
            self.poses = PoseSource(self, {name: own.default for name, own in EVERY_PARAMETER.items()})
            self.start_out = self.create_publisher(PoseWithCovarianceStamped, "initialpose", 1)
        else:
            self.pose_out = self.create_publisher(PoseStamped, "pose", qos_profile_sensor_data)
            self.odom_out = self.create_publisher(Odometry, "odom", qos_profile_sensor_data)
            self.create_subscription(TwistStamped if stamped else Twist, "cmd_vel", self.hear, 1)
        self.create_timer(0.04, self.tick)

    def hear(self, message):
        twist = getattr(message, "twist", message)
        self.command, self.commanded_s = (twist.linear.x, twist.angular.z), time.monotonic()

    def tick(self):
        now_s = time.monotonic()
        step_s, self.last_s = min(now_s - self.last_s, 0.1), now_s
        self.flaws = json.loads((self.folder / "flaws.json").read_text())
        if self.nav2 is None:
            self.follow_base()
        else:
            self.nav2.tick()
            self.move(step_s)
            self.publish_pose()
        self.account(step_s)
        self.publish_battery()
        if now_s - self.reported_s > 0.5:
            self.reported_s = now_s
            with (self.folder / "motes.csv").open("a") as file:
                file.writelines(f"{name},{energy_j / 2:.3f}\n" for name, energy_j in self.energy_j.items())

    def follow_base(self):
        self.poses.refresh()
        if pose := self.poses.pose():
            (self.x, self.y), self.yaw, self.speed = pose.at_m, pose.yaw_rad, pose.speed_m_s
        else:
            start = PoseWithCovarianceStamped()
            start.pose.pose = pose_msg((0, 0), self.yaw)
            self.start_out.publish(start)

    def move(self, step_s):
        speed, self.turn = self.command if time.monotonic() - self.commanded_s < 0.5 else (0.0, 0.0)
        if self.nav2.goal is not None:
            speed, self.turn = self.nav2.speed(FIGURES["speed_m_s"]), 0.0
        most = self.flaws.get("braking_m_s2", 4.0) * step_s if speed < self.speed else 4.0 * step_s
        self.speed += max(-most, min(most, speed - self.speed))
        self.yaw += self.turn * step_s
        self.x += self.speed * step_s * math.cos(self.yaw)
        self.y += self.speed * step_s * math.sin(self.yaw)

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

    def publish_pose(self):
        pose, odometry = PoseStamped(pose=pose_msg((self.x, self.y), self.yaw)), Odometry()
        pose.header.stamp, pose.header.frame_id = self.get_clock().now().to_msg(), "map"
        pose.header.stamp.sec += self.flaws.get("clock_skew_s", 0)
        odometry.header, odometry.pose.pose = pose.header, pose.pose
        odometry.twist.twist.linear.x, odometry.twist.twist.angular.z = self.speed, self.turn
        odometry.pose.covariance[0] = self.flaws.get("sigma_m", 0.0) ** 2
        self.pose_out.publish(pose)
        self.odom_out.publish(odometry)

    def publish_battery(self):
        is_due = time.monotonic() - self.battery_s >= self.flaws.get("battery_period_s", 0)
        if is_due and not self.flaws.get("no_battery"):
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
    robot, executor = (
        DiffDrive(Path(sys.argv[1]), "--stamped" in sys.argv, "--real" in sys.argv),
        SingleThreadedExecutor(),
    )
    for node in (robot, *([robot.nav2.costmap] if robot.nav2 else [])):
        executor.add_node(node)
    try:
        executor.spin()
    except (KeyboardInterrupt, ExternalShutdownException):
        rclpy.try_shutdown()
