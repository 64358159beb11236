"""The parameters that name files, frames and devices, and which node takes which. Imports no ROS."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from wrsn_charger.settings import PARAMETERS, Parameter


def _o(name: str, default: Any, description: str, low: float = 0.0, high: float = 1e12, choices: str = "") -> Parameter:
    return Parameter(name, type(default), default, "node", description, low, high, tuple(choices.split()))


def _by_name(*parameters: Parameter) -> dict[str, Parameter]:
    return {parameter.name: parameter for parameter in parameters}


SOURCES = _by_name(
    _o("network", "", "Network file"),
    _o("depot", "", "The depot as X,Y (LON,LAT for a file in degrees); overrides the file's"),
    _o("columns", "", "The columns of a table without a usable header, such as id,x,y"),
    _o("coordinates", "", "What x and y are: metres, degrees (longitude first) or degrees-swapped (latitude first)"),
    _o("sheet", "", "The sheet of a workbook"),
    _o("encoding", "", "The code page of a network file that is not Unicode, such as cp1250"),
    _o("site", "", "Boundary and keep-outs: GeoJSON, or a Nav2 map's YAML"),
    _o("fleet", "", "YAML list of chargers that differ in battery, speed or depot"),
)
_COMMON = _by_name(
    _o("frame_id", "map", "The frame of all positions"),
    _o("simulated", False, "Take turns with the simulated world"),
)
_STATE_DIR = _o("state_dir", "", "Folder for the state that survives a restart; empty keeps none")
_OWN: dict[str, dict[str, Parameter]] = {
    "world": _by_name(
        _o("real_time_factor", 0.0, "Simulated seconds for each real one; 0 is as fast as the nodes keep up"),
        _o("out", "", "Folder for run.json; empty writes none"),
        _o("participants", "sensors", "The nodes besides controllers to wait for at each turn, comma-separated"),
        _o("absent_after_s", 30.0, "In a fleet, carry on without a controller that is silent this long", 0.1),
    ),
    "sensors": _by_name(
        _o("sensor_ids", "", "The sensors that this node hosts, comma-separated; empty is all"),
        _o("solo_sensors", "", "The sensors that run as nodes of their own, comma-separated"),
    ),
    "base_station": _by_name(_STATE_DIR, _o("state_period_s", 1.0, "Time between published states", 0.05, 3600)),
    "planner": {},
    "charger_controller": _by_name(
        _STATE_DIR,
        _o("charger", "", "This robot's name in a fleet; empty for a lone robot"),
        _o("start_armed", False, "Move without waiting for the arm service"),
        _o("dry_run", False, "Ask for plans and check them, but never move or transmit"),
        _o("motion", "nav2", "How the robot is driven", choices="nav2 cmd_vel"),
        _o("nav2_action_type", "nav2_msgs/action/NavigateToPose", "The type of the navigate_to_pose action"),
        _o("stamped_cmd_vel", False, "Publish TwistStamped on cmd_vel instead of Twist"),
        _o("acceleration_m_s2", 0.5, "Limit of the cmd_vel follower", 1e-3, 100),
        _o("turn_rad_s", 1.0, "Limit of the cmd_vel follower", 1e-3, 20),
        _o("turn_acceleration_rad_s2", 2.0, "Limit of the cmd_vel follower", 1e-3, 100),
        _o("pose_source", "tf", "Where the pose comes from", choices="tf pose pose_with_covariance odom"),
        _o("base_frame", "base_link", "The robot's frame in TF"),
        _o("battery_full_scale", 1.0, "The BatteryState percentage of a full battery: 1 by the standard", 1, 100),
    ),
    "gateway": _by_name(
        _o("input", "", "A serial port, a file to follow, or - for standard input"),
        _o("baud", 115200, "Speed of the serial port", 50, 10**7),
        _o("unit", "joules", "Of values that do not name theirs", choices="joules percent volts"),
        _o("discharge_curve", "", "Table of volts against percent, for readings in volts"),
    ),
    "example_transmitter": _by_name(
        _o("lease_s", 0.5, "Switch off when no command came for this long", 0.15, 10),
        _o("switch_file", "", "File that gets 1 or 0, such as a GPIO's value file; empty only reports"),
    ),
    "visualizer": {},
}
_GROUPS = {
    "world": "run model charger reports simulation",
    "sensors": "run model reports simulation",
    "base_station": "model reports estimation",
    "planner": "run model reports planning gr-gacs horizon on-demand mission",
    "charger_controller": "run model charger estimation mission",
    "gateway": "model",
    "example_transmitter": "",
    "visualizer": "model",
}
EXECUTABLES = tuple(_OWN)
EVERY_PARAMETER = PARAMETERS | SOURCES | _COMMON | {name: p for own in _OWN.values() for name, p in own.items()}


def node_parameters(executable: str) -> dict[str, Parameter]:
    """The parameters that a node declares."""
    groups = _GROUPS[executable].split()
    settings = {name: parameter for name, parameter in PARAMETERS.items() if parameter.group in groups}
    return settings | (SOURCES if groups else {}) | _COMMON | _OWN[executable]


def listed_names(text: str) -> list[str]:
    return [name.strip() for name in text.split(",") if name.strip()]


def parameters_of(executables: Iterable[str]) -> dict[str, Parameter]:
    return {name: parameter for executable in executables for name, parameter in node_parameters(executable).items()}
