"""The parameters that name files, frames and devices, and which node takes which."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

from wrsn_charger.declaration import Parameter, ParameterGroup, declared
from wrsn_charger.errors import InputError, suggestion
from wrsn_charger.estimation.parameters import EstimationParameters
from wrsn_charger.mission.parameters import MissionParameters
from wrsn_charger.model import parameters as model
from wrsn_charger.planning.gr_gacs.parameters import GrGacsParameters
from wrsn_charger.planning.horizon.parameters import HorizonParameters
from wrsn_charger.planning.parameters import OnDemandParameters, PlanningParameters
from wrsn_charger.plugins import PLANNERS
from wrsn_charger.settings import PARAMETERS, added_parameters, plugin_parameters, refuse_taken_names


def _option(
    name: str, default: Any, description: str, low: float = 0.0, high: float = 1e12, choices: str = ""
) -> Parameter:
    return Parameter(name, type(default), default, description, low, high, tuple(choices.split()))


def _by_name(*parameters: Parameter) -> dict[str, Parameter]:
    return {parameter.name: parameter for parameter in parameters}


SOURCES = _by_name(
    _option("network", "", "Network file"),
    _option("depot", "", "The depot as X,Y (LON,LAT for a file in degrees); overrides the file's"),
    _option("columns", "", "The columns of a table without a usable header, such as id,x,y"),
    _option(
        "coordinates", "", "What x and y are: metres, degrees (longitude first) or degrees-swapped (latitude first)"
    ),
    _option("sheet", "", "The sheet of a workbook"),
    _option("encoding", "", "The code page of a network file that is not Unicode, such as cp1250"),
    _option("site", "", "Boundary and keep-outs: GeoJSON, or a Nav2 map's YAML"),
    _option("fleet", "", "YAML list of chargers that differ in battery, speed or depot"),
)
_COMMON = _by_name(
    _option("frame_id", "map", "The frame of all positions"),
    _option("simulated", False, "Take turns with the simulated world"),
)
_STATE_DIR = _option("state_dir", "", "Folder for the state that survives a restart; empty keeps none")
_ACTUAL = _option("actual", "", "Figures that only the simulated world has, as NAME=VALUE, comma-separated")
_OWN: dict[str, dict[str, Parameter]] = {
    "world": _by_name(
        _option("real_time_factor", 0.0, "Simulated seconds for each real one; 0 is as fast as the nodes keep up"),
        _option("out", "", "Folder for run.json; empty writes none"),
        _option("participants", "sensors", "The nodes besides controllers to wait for at each turn, comma-separated"),
        _option("absent_after_s", 30.0, "In a fleet, carry on without a controller that is silent this long", 0.1),
        _ACTUAL,
    ),
    "sensors": _by_name(
        _option("sensor_ids", "", "The sensors that this node hosts, comma-separated; empty is all"),
        _option("solo_sensors", "", "The sensors that run as nodes of their own, comma-separated"),
        _ACTUAL,
    ),
    "base_station": _by_name(_STATE_DIR, _option("state_period_s", 1.0, "Time between published states", 0.05, 3600)),
    "planner": {},
    "charger_controller": _by_name(
        _STATE_DIR,
        _option("charger", "", "This robot's name in a fleet; empty for a lone robot"),
        _option("start_armed", False, "Move without waiting for the arm service"),
        _option("dry_run", False, "Ask for plans and check them, but never move or transmit"),
        _option("motion", "nav2", "How the robot is driven", choices="nav2 cmd_vel"),
        _option("nav2_action_type", "nav2_msgs/action/NavigateToPose", "The type of the navigate_to_pose action"),
        _option("stamped_cmd_vel", False, "Publish TwistStamped on cmd_vel instead of Twist"),
        _option("acceleration_m_s2", 0.5, "Limit of the cmd_vel follower", 1e-3, 100),
        _option("turn_rad_s", 1.0, "Limit of the cmd_vel follower", 1e-3, 20),
        _option("turn_acceleration_rad_s2", 2.0, "Limit of the cmd_vel follower", 1e-3, 100),
        _option("pose_source", "tf", "Where the pose comes from", choices="tf pose pose_with_covariance odom"),
        _option("base_frame", "base_link", "The robot's frame in TF"),
        _option("mount_x_m", 0.0, "The antenna or pad is this far ahead of base_frame", -10, 10),
        _option("mount_y_m", 0.0, "And this far to the left", -10, 10),
        _option("mount_yaw_deg", 0.0, "It points this far to the left of straight ahead", -360, 360),
        _option("battery_full_scale", 1.0, "The BatteryState percentage of a full battery: 1 by the standard", 1, 100),
    ),
    "gateway": _by_name(
        _option("input", "", "A serial port, a file to follow, or - for standard input"),
        _option("baud", 115200, "Speed of the serial port", 50, 10**7),
        _option("unit", "joules", "Of values that do not name theirs", choices="joules percent volts"),
        _option("discharge_curve", "", "Table of volts against percent, for readings in volts"),
    ),
    "example_transmitter": _by_name(
        _option("lease_s", 0.5, "Switch off when no command came for this long", 0.15, 10),
        _option("switch_file", "", "File that gets 1 or 0, such as a GPIO's value file; empty only reports"),
    ),
    "visualizer": {},
}
_MODEL = (model.BuiltInTransmitters, model.SensorParameters, model.SiteParameters)
_CONTROLLER = (*_MODEL, model.RunParameters, model.ChargerParameters, EstimationParameters, MissionParameters)
_PLANNER = (*_CONTROLLER, PlanningParameters, GrGacsParameters, HorizonParameters, OnDemandParameters)
_GROUPS: dict[str, tuple[type[ParameterGroup], ...]] = {
    # The world writes every setting into the run's record.
    "world": (*_PLANNER, model.Assumptions),
    "sensors": (*_MODEL, model.RunParameters, model.ReportParameters, model.Assumptions),
    "base_station": (*_MODEL, EstimationParameters),
    # A planner is shown every setting but the world's assumptions.
    "planner": _PLANNER,
    "charger_controller": _CONTROLLER,
    "gateway": _MODEL,
    "example_transmitter": (),
    "visualizer": _MODEL,
}
EXECUTABLES = tuple(_OWN)
EVERY_PARAMETER = PARAMETERS | SOURCES | _COMMON | {name: p for own in _OWN.values() for name, p in own.items()}
PATHS = ("network", "site", "fleet", "discharge_curve")
"""The parameters that name a file to read."""
_LAUNCH_ARGUMENTS = ("params_file", "settings", "preset", "namespace", "rviz", "role", "use_sim_time")


def node_parameters(executable: str) -> dict[str, Parameter]:
    """The built-in parameters that a node declares."""
    settings = {name: own for group in _GROUPS[executable] for name, own in declared(group).items()}
    return settings | (SOURCES if settings else {}) | _COMMON | _OWN[executable]


def parameters_of(executables: Iterable[str]) -> dict[str, Parameter]:
    return {name: parameter for executable in executables for name, parameter in node_parameters(executable).items()}


def plugin_parameters_of(executable: str, values: Mapping[str, Any]) -> dict[str, Parameter]:
    """What a node declares for the transmitter and the planner that `values` choose."""
    from wrsn_charger.model.transmitter import transmitter_class  # --help loads no numpy

    added: dict[str, Parameter] = {}
    if _GROUPS[executable]:
        added |= added_parameters(transmitter_class(values.get("transmitter", PARAMETERS["transmitter"].default)))
    # The built-in planners add none, and the world need not carry their libraries.
    planner = values.get("planner", PARAMETERS["planner"].default)
    if executable == "planner" or (executable == "world" and planner not in PLANNERS.built_in):
        from wrsn_charger.planning.base import own_parameters, planner_class

        added |= own_parameters(planner_class(planner))
    refuse_taken_names(added, {*EVERY_PARAMETER, *_LAUNCH_ARGUMENTS})
    return added


def with_plugins(known: Mapping[str, Parameter]) -> dict[str, Parameter]:
    """`known`, and then the parameters of every plug-in."""
    taken = {*EVERY_PARAMETER, *_LAUNCH_ARGUMENTS}
    return dict(known) | {name: own for name, own in plugin_parameters().items() if name not in taken}


def parsed(values: Mapping[str, object], known: Mapping[str, Parameter]) -> dict[str, Any]:
    """Convert `values` to their types, taking a number that stands for unset as None. Unknown names are errors."""
    if values.keys() - known.keys():
        known = with_plugins(known)
    result = {}
    for name, value in values.items():
        if name not in known:
            raise InputError(f"unknown parameter {name!r}{suggestion(str(name), known)}")
        if isinstance(value, list | tuple):
            value = ",".join(map(str, value))
        parameter = known[name]
        is_unset = parameter.default is None and str(value).removesuffix(".0") == f"{unset_value(parameter):g}"
        result[name] = None if is_unset else parameter.parse(value)
    return result


def unset_value(parameter: Parameter) -> float:
    """ROS has no null, so a number just below the parameter's range stands for it."""
    return parameter.kind(0 if parameter.low > 0 else parameter.low - 1)


def belongs_to_ros(name: str) -> bool:
    """Whether rclpy declares this parameter by itself."""
    return name.partition(".")[0] in ("use_sim_time", "start_type_description_service", "qos_overrides")


def listed_names(text: str) -> list[str]:
    return [name.strip() for name in text.split(",") if name.strip()]


def assignments(texts: Iterable[str], option: str) -> dict[str, str]:
    """Read each NAME=VALUE that was given to `option`."""
    values = {}
    for text in texts:
        name, equals, value = text.partition("=")
        if not equals:
            raise InputError(f"{option} {text}: write it as NAME=VALUE, such as {name}=1")
        values[name.strip()] = value
    return values
