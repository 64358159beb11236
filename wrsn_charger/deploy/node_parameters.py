"""Which node takes which parameters."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

from wrsn_charger.config import world as model
from wrsn_charger.config.declaration import Parameter, ParameterGroup, declared
from wrsn_charger.config.estimation import EstimationParameters
from wrsn_charger.config.gr_gacs import GrGacsParameters
from wrsn_charger.config.horizon import HorizonParameters
from wrsn_charger.config.mission import MissionParameters
from wrsn_charger.config.nodes import COMMON, EVERY_PARAMETER, OWN, SOURCES
from wrsn_charger.config.planning import BaselineParameters, PlanningParameters
from wrsn_charger.config.plugins import PLANNERS
from wrsn_charger.config.settings import PARAMETERS, added_parameters, plugin_parameters, refuse_taken_names
from wrsn_charger.errors import InputError, suggestion

_SENSORS = (model.SensorParameters, model.CellParameters, model.RadioParameters)
_MODEL = (model.BuiltInTransmitters, *_SENSORS, model.SiteParameters)
_CONTROLLER = (*_MODEL, model.RunParameters, model.ChargerParameters, EstimationParameters, MissionParameters)
_PLANNER = (*_CONTROLLER, PlanningParameters, GrGacsParameters, HorizonParameters, BaselineParameters)
_GROUPS: dict[str, tuple[type[ParameterGroup], ...]] = {
    # The world writes every setting into the run's record.
    "world": (*_PLANNER, model.Assumptions),
    "sensors": (*_MODEL, model.RunParameters, model.ReportParameters, model.Assumptions),
    "base_station": (*_MODEL, EstimationParameters, model.DutyParameters),
    # A planner is shown every setting but the world's assumptions.
    "planner": _PLANNER,
    "charger_controller": _CONTROLLER,
    "gateway": _MODEL,
    "console": (*_MODEL, model.ReportParameters, model.DutyParameters),
    "demo_robot": _CONTROLLER,
    "example_transmitter": (),
    "visualizer": _MODEL,
    "watchdog": (),
}
EXECUTABLES = tuple(OWN)
_LAUNCH_ARGUMENTS = ("params_file", "settings", "preset", "namespace", "rviz", "console", "role", "use_sim_time")


def node_parameters(executable: str) -> dict[str, Parameter]:
    """The built-in parameters that a node declares."""
    settings = {name: own for group in _GROUPS[executable] for name, own in declared(group).items()}
    return settings | (SOURCES if settings else {}) | COMMON | OWN[executable]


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
        from wrsn_charger.planning.base import planner_class

        added |= added_parameters(planner_class(planner).Parameters)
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


def assignments(texts: Iterable[str], option: str) -> dict[str, str]:
    """Read each NAME=VALUE that was given to `option`."""
    values = {}
    for text in texts:
        name, equals, value = text.partition("=")
        if not equals:
            raise InputError(f"{option} {text}: write it as NAME=VALUE, such as {name}=1")
        values[name.strip()] = value
    return values
