"""The parameters that name files, frames and devices, and which node takes which."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

from wrsn_charger.config import world as model
from wrsn_charger.config.declaration import Parameter, ParameterGroup, declared
from wrsn_charger.config.estimation import EstimationParameters
from wrsn_charger.config.gr_gacs import GrGacsParameters
from wrsn_charger.config.horizon import HorizonParameters
from wrsn_charger.config.mission import MissionParameters
from wrsn_charger.config.planning import BaselineParameters, PlanningParameters
from wrsn_charger.config.plugins import PLANNERS
from wrsn_charger.config.settings import PARAMETERS, added_parameters, plugin_parameters, refuse_taken_names
from wrsn_charger.deploy.console_parameters import CONSOLE
from wrsn_charger.deploy.gateway_parameters import GATEWAY, GATEWAY_PATHS
from wrsn_charger.deploy.options import by_name, option
from wrsn_charger.deploy.robot_parameters import CONTROLLER, WATCHDOG
from wrsn_charger.errors import InputError, suggestion

SOURCES = by_name(
    option("network", "", "Network file"),
    option("depot", "", "The depot as X,Y (LON,LAT for a file in degrees); overrides the file's"),
    option("columns", "", "The columns of a table without a usable header, such as id,x,y"),
    option(
        "coordinates", "", "What x and y are: metres, degrees (longitude first) or degrees-swapped (latitude first)"
    ),
    option("crs", "", "The coordinate system of network and site files that declare none, such as EPSG:32632"),
    option("id_column", "", "The column with the ids that the sensors report under; - numbers them from 1"),
    option("sheet", "", "The sheet of a workbook, or the layer, folder or group of a file that has several"),
    option("encoding", "", "The code page of a network file that is not Unicode, such as cp1250"),
    option("origin", "", "LON,LAT of the map frame's 0,0 (robot_localization's datum), for files in degrees"),
    option("projection", "", "With origin: utm (the default) or local_cartesian, as robot_localization is set"),
    option("site", "", "Boundary and keep-outs: GIS files, tables of corners, Nav2 maps or masks; comma-separated"),
    option("fleet", "", "YAML list of chargers that differ in battery, speed or depot"),
)
_COMMON = by_name(
    option("frame_id", "map", "The frame of all positions"),
    option("simulated", False, "Take turns with the simulated world"),
)
_STATE_DIR = option("state_dir", "", "Folder for the state that survives a restart; empty keeps none")
_OUT = option("out", "", "Folder for a simulation's run.json, and its console's history; empty keeps neither")
_ACTUAL = option("actual", "", "Figures that only the simulated world has, as NAME=VALUE, comma-separated")
_OWN: dict[str, dict[str, Parameter]] = {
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
    "base_station": by_name(_STATE_DIR, option("state_period_s", 1.0, "Time between published states", 0.05, 3600)),
    "planner": by_name(_STATE_DIR),
    "charger_controller": by_name(
        _STATE_DIR,
        *CONTROLLER,
    ),
    "gateway": by_name(_STATE_DIR, *GATEWAY),
    "console": by_name(_STATE_DIR, _OUT, *CONSOLE),
    "example_transmitter": by_name(
        option("lease_s", 0.5, "Switch off when no command came for this long", 0.15, 10),
        option("switch_file", "", "File that gets 1 or 0, such as a GPIO's value file; empty only reports"),
    ),
    "visualizer": by_name(_STATE_DIR),
    "watchdog": by_name(*WATCHDOG),
}
_MODEL = (model.BuiltInTransmitters, model.SensorParameters, model.RadioParameters, model.SiteParameters)
_CONTROLLER = (*_MODEL, model.RunParameters, model.ChargerParameters, EstimationParameters, MissionParameters)
_PLANNER = (*_CONTROLLER, PlanningParameters, GrGacsParameters, HorizonParameters, BaselineParameters)
_GROUPS: dict[str, tuple[type[ParameterGroup], ...]] = {
    # The world writes every setting into the run's record.
    "world": (*_PLANNER, model.Assumptions),
    "sensors": (*_MODEL, model.RunParameters, model.ReportParameters, model.Assumptions),
    "base_station": (*_MODEL, EstimationParameters),
    # A planner is shown every setting but the world's assumptions.
    "planner": _PLANNER,
    "charger_controller": _CONTROLLER,
    "gateway": _MODEL,
    "console": (*_MODEL, model.ReportParameters, model.DutyParameters),
    "example_transmitter": (),
    "visualizer": _MODEL,
    "watchdog": (),
}
EXECUTABLES = tuple(_OWN)
EVERY_PARAMETER = PARAMETERS | SOURCES | _COMMON | {name: p for own in _OWN.values() for name, p in own.items()}
PATHS = ("network", "site", "fleet", *GATEWAY_PATHS)
"""The parameters that name a file to read."""
_LAUNCH_ARGUMENTS = ("params_file", "settings", "preset", "namespace", "rviz", "console", "role", "use_sim_time")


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
