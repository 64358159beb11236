"""The parameters that name files, frames and devices. Only nodes and the readers of files take these."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping
from typing import Any, NamedTuple

from wrsn_charger.config.declaration import Parameter, declared
from wrsn_charger.config.readings import BROKER_URL, ReadingParameters
from wrsn_charger.config.settings import PARAMETERS
from wrsn_charger.durations import DAY_S
from wrsn_charger.errors import InputError

SECRET_ADDRESSES = {
    "notify_url": "WRSN_CONSOLE_NOTIFY",
    "webhook_url": "WRSN_CONSOLE_WEBHOOK",
    "heartbeat_url": "WRSN_CONSOLE_HEARTBEAT",
}
"""Parameters that no node shows, each with the environment variable that overrides it."""
_LIKE_A_URL = re.compile(r"(?![/~.]).*:.*@|.*://|mqtts?:", re.IGNORECASE | re.DOTALL)


def option(
    name: str, default: Any, description: str, low: float = 0.0, high: float = 1e12, choices: str = ""
) -> Parameter:
    return Parameter(name, type(default), default, description, low, high, tuple(choices.split()))


def by_name(*parameters: Parameter) -> dict[str, Parameter]:
    return {parameter.name: parameter for parameter in parameters}


def secret_address(values: Mapping[str, Any], name: str) -> str:
    return os.environ.get(SECRET_ADDRESSES[name], "").strip() or values.get(name, "")


class _TimeOfDay(Parameter):
    """Or empty."""

    def parse(self, value: object) -> Any:
        text = super().parse(value)
        if not re.fullmatch(r"(([01]?\d|2[0-3]):[0-5]\d)?", text, re.ASCII):
            raise InputError(f"{self.name} must be a time of day, such as 07:00, not {text[:40]!r}")
        return text


class _Input(Parameter):
    """Parameters are shown, logged and recorded, so a URL that may hold a secret is refused, and never quoted."""

    def parse(self, value: object) -> Any:
        text = super().parse(value)
        if _LIKE_A_URL.match(text) and not BROKER_URL.fullmatch(text):
            raise InputError(
                "input must name a broker as mqtt://HOST:PORT or mqtts://HOST:PORT and no more; put a login in "
                "mqtt_credentials_file, or in WRSN_MQTT_USERNAME and WRSN_MQTT_PASSWORD"
            )
        return text


SOURCES = by_name(
    option("network", "", "The layout: a file with the sensors' ids and positions"),
    option("depot", "", "The dock as X,Y (LON,LAT for a layout in degrees); overrides the layout's"),
    option("columns", "", "The columns of a table without a usable header, such as id,x,y"),
    option(
        "coordinates", "", "What x and y are: metres, degrees (longitude first) or degrees-swapped (latitude first)"
    ),
    option("crs", "", "The coordinate system of the layout, and of site files that declare none: EPSG:32632"),
    option("id_column", "", "The column with the ids that the sensors report under; - numbers them from 1"),
    option("sheet", "", "The sheet of a workbook, or the layer, folder or group of a file that has several"),
    option("encoding", "", "The code page of a network file that is not Unicode, such as cp1250"),
    option("origin", "", "LON,LAT of the map frame's 0,0 (robot_localization's datum), for files in degrees"),
    option("projection", "", "With origin: utm (the default) or local_cartesian, as robot_localization is set"),
    option(
        "site", "", "Boundary and keep-outs: GIS or .plan files, corner tables, Nav2 maps or masks; comma-separated"
    ),
    option("lanes", "", "The only ways to move on: GIS lines, Nav2 route graphs or tmap2 maps; comma-separated"),
    option("fleet", "", "YAML list of chargers that differ in battery, speed or depot"),
)
COMMON = by_name(
    option("frame_id", "map", "The frame of all positions"),
    option("peers", "", "Other computers to talk to, comma-separated; any leaves that to your own ROS settings"),
    option("simulated", False, "Take turns with the simulated world"),
)
_STATE_DIR = option("state_dir", "~/.ros/wrsn_charger", "Where a real robot's state survives a restart; empty: nowhere")
_OUT = option("out", "", "Folder for a simulation's run.json, and its console's history; empty keeps neither")
_ACTUAL = option("actual", "", "Figures that only the simulated world has, as NAME=VALUE, comma-separated")
_CHARGER = option("charger", "", "This robot's name in a fleet; empty for a lone robot")


class MotionKind(NamedTuple):
    """What a module of `ros.motion` needs of the robot."""

    packages: tuple[str, ...] = ()
    actions: tuple[str, ...] = ()
    dock_actions: tuple[str, ...] = ()


_OF_NAV2 = ("navigate_to_pose", "follow_path")
MOTIONS = {
    "nav2": MotionKind(("nav2_msgs",), _OF_NAV2, ("dock_robot", "undock_robot", "backup", "drive_on_heading")),
    "cmd_vel": MotionKind(),
    "create3": MotionKind(("nav2_msgs", "irobot_create_msgs"), _OF_NAV2, ("dock", "undock")),
}
ACTIONS = tuple(dict.fromkeys(name for kind in MOTIONS.values() for name in (*kind.dock_actions, *kind.actions)))
KEEPOUT_INFO, KEEPOUT_MASK = "wrsn_keepout_info", "wrsn_keepout_mask"
KEEPOUT_ADVICE = f"add a KeepoutFilter with the filter_info_topic {KEEPOUT_INFO} to Nav2's costmaps"
_CONTROLLER = (
    _CHARGER,
    option("start_armed", False, "Move without waiting for the arm service"),
    option("has_emergency_stop", True, "The robot arms only when it has heard the topic emergency_stop"),
    option("dry_run", False, "Ask for plans and check them, but never move or transmit"),
    option("motion", "nav2", "How the robot is driven: nav2, cmd_vel, or create3", choices=" ".join(MOTIONS)),
    option("behavior_tree", "", "The behaviour tree file of Nav2's goals; empty is Nav2's default"),
    option("controller_id", "", "On lanes: which of Nav2's controllers follows them, if it has several"),
    option("goal_checker_id", "", "The same of its goal checkers"),
    option("dock_id", "", "The dock in Nav2's database, which must be at the depot"),
    Parameter("dock_yaw_deg", float, None, "The heading of a robot that is docked at the depot", -360, 360),
    option("dock_type", "", "Nav2's plug-in for the dock; empty if it has only one"),
    option("dock_approach_m", 0.7, "The straight last part of the way into the dock", 0.1, 20),
    option("dock_speed_m_s", 0.1, "The speed there, where the docking server does not set it", 0.01, 2),
    option("dock_backwards", False, "It reverses into the dock; with Nav2, as its docking server is set"),
    option("input_timeout_s", 2.0, "A safety input that is silent this long is tripped, unless latched", 0.05, 600),
    Parameter("max_pose_sigma_m", float, None, "A pose with a larger standard deviation stops the robot", 1e-3, 1e3),
    option("stamped_cmd_vel", False, "Publish TwistStamped if cmd_vel has subscribers of both types"),
    option("acceleration_m_s2", 0.5, "Limit of the cmd_vel follower", 1e-3, 100),
    option("turn_rad_s", 1.0, "Limit of the cmd_vel follower", 1e-3, 20),
    option("turn_acceleration_rad_s2", 2.0, "Limit of the cmd_vel follower", 1e-3, 100),
    option("pose_source", "tf", "Where the pose comes from", choices="tf pose pose_with_covariance odom"),
    option("base_frame", "base_link", "The robot's frame in TF"),
    option("mount_x_m", 0.0, "The antenna or pad is this far ahead of base_frame", -10, 10),
    option("mount_y_m", 0.0, "And this far to the left", -10, 10),
    option("mount_yaw_deg", 0.0, "It points this far to the left of straight ahead", -360, 360),
    option("battery_full_scale", 1.0, "The BatteryState percentage of a full battery: 1 by the standard", 1, 100),
)
_OF_THE_DEMO = ("pose_source", "base_frame", "max_pose_sigma_m", "dock_yaw_deg")
INPUT = _Input("input", str, "", "Readings come from this serial port, file, or mqtt(s)://HOST:PORT; - is stdin")
_GATEWAY = (
    INPUT,
    option("baud", 115200, "Speed of the serial port", 50, 10**7),
    *(own for name, own in declared(ReadingParameters).items() if name not in PARAMETERS),
    option("mqtt_credentials_file", "", "Has the user name on its first line and the password on its second"),
    option("mqtt_ca_file", "", "The certificates that vouch for an mqtts broker. Empty: the system's"),
    option("mqtt_cert_file", "", "A client certificate, for a broker that asks for one"),
    option("mqtt_key_file", "", "Its key, unless that is in the same file"),
    option("mqtt_client_id", "", "Names the session that the broker keeps. Empty: from computer, node and topics"),
)
_ALERTS_OUT = (
    option("notify_url", "", "Where alerts reach a person: Apprise addresses, such as ntfys://ntfy.sh/TOPIC"),
    option("webhook_url", "", "Alerts are posted here, as JSON"),
    option("console_url", "", "The link in an alert. Empty: the address that the console listens on"),
)
CONSOLE = (
    option("console_host", "127.0.0.1", "The address that the console listens on; 0.0.0.0 is every one"),
    option("console_port", 8642, "Its port; 0 takes a free one", 0, 65535),
    option("console_names", "", "Host names by which it may be reached, beside its addresses; comma-separated"),
    option("tile_url", "", "Map tiles under a field in degrees, such as https://tiles.example/{z}/{x}/{y}.png"),
    *_ALERTS_OUT,
    option("heartbeat_url", "", "Called for as long as all is alive, so that a watcher outside notices a death"),
    option("heartbeat_s", 60.0, "Time between those calls", 5, DAY_S),
    option("reminder_s", 3600.0, "An error is sent again this often until it is acknowledged; 0 is never", 0, 1e9),
    _TimeOfDay(
        "summary_time", str, "", "When the last 24 hours are summed up in a message, such as 07:00; empty is never"
    ),
    option("run_down_warning_s", 7 * DAY_S, "Notice of a sensor that will run down despite the plan", 0, 1e9),
)
OWN: dict[str, dict[str, Parameter]] = {
    "world": by_name(
        option("real_time_factor", 0.0, "Simulated seconds for each real one; 0 is as fast as the nodes keep up"),
        _OUT,
        option("participants", "sensors", "The nodes besides controllers to wait for at each turn, comma-separated"),
        option("absent_after_s", 30.0, "In a fleet, carry on without a controller that is silent this long", 0.1),
        _ACTUAL,
    ),
    "sensors": by_name(
        option("sensor_ids", "", "The sensors that this node hosts, comma-separated; empty is all"),
        option("solo_sensors", "", "The sensors that run as nodes of their own, comma-separated"),
        _ACTUAL,
    ),
    "base_station": by_name(_STATE_DIR),
    "planner": by_name(_STATE_DIR),
    "charger_controller": by_name(_STATE_DIR, *_CONTROLLER),
    "gateway": by_name(_STATE_DIR, *_GATEWAY),
    "console": by_name(_STATE_DIR, _OUT, *CONSOLE, option("launched", "", "The other nodes that must be heard")),
    "demo_robot": by_name(*(own for own in _CONTROLLER if own.name in _OF_THE_DEMO)),
    "example_transmitter": by_name(
        option("switch_file", "", "File that gets 1 or 0, such as a GPIO's value file; empty only reports"),
    ),
    "visualizer": by_name(_STATE_DIR),
    "watchdog": by_name(_CHARGER, *_ALERTS_OUT),
}
_TOPICS = (
    "cmd_vel",
    "odom",
    "pose",
    "battery_state",
    "emergency_stop",
    "transmitter_inhibit",
    "transmitter",
    "transmitter_aim",
    "transmitter_active",
    "map",
    "speed_limit",
    "dock_status",
)
OUR_NAME_BY_ARGUMENT = {f"{name}_topic": name for name in _TOPICS} | {f"{name}_action": name for name in ACTIONS}
REMAPPING_ARGUMENTS = by_name(
    *(option(argument, name, f"The robot's name for {name}") for argument, name in OUR_NAME_BY_ARGUMENT.items()),
    option("namespaced_tf", False, "Hear tf and tf_static in the robot's namespace, as under Nav2's bringup"),
)
USE_SIM_TIME = option("use_sim_time", False, "Every node follows /clock, as under a robot's simulator")

NODE_PARAMETERS = COMMON | {name: parameter for own in OWN.values() for name, parameter in own.items()}
EVERY_PARAMETER = PARAMETERS | SOURCES | NODE_PARAMETERS
"""What some node takes."""
LAUNCH_PARAMETERS = REMAPPING_ARGUMENTS | by_name(USE_SIM_TIME)
"""What robot.launch.py takes besides."""
INTERNAL = ("simulated", "participants", "sensor_ids", "absent_after_s", "launched")
"""How a simulation's nodes are wired. They are no settings, and may change at any time."""
PATHS = (
    *("network", "site", "lanes", "fleet", "discharge_curve"),
    *("mqtt_credentials_file", "mqtt_ca_file", "mqtt_cert_file", "mqtt_key_file"),
)
"""The parameters that name a file to read."""
FILE_LISTS = ("site", "lanes")
"""Those that may name several."""
BASIC = {
    "The field": ("network", "depot", "site", "lanes"),
    "The sensors": ("capacity_j", "minimum_j", "assume_rate_w", "assume_energy_j"),
    "The robot": ("speed_m_s", "battery_j", "reserve_j", "move_w", "idle_w", "recharge_w", "chargers"),
    "Its transmitter": ("transmitter", "point_w", "alpha", "beta_m", "transmit_w", "setup_s"),
    "The work": ("work_hours", "work_days", "time_zone", "planner", "duration_s"),
    "A real robot": ("motion", "input", "has_emergency_stop", "peers"),
}
"""The settings that a newcomer is shown, by topic. All others are advanced."""
BASIC_NAMES = tuple(name for names in BASIC.values() for name in names)
