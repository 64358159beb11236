"""Which nodes make up a simulation or a robot. The launch files and `wrsn-charger up` both start these."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from wrsn_charger.deploy.node_parameters import (
    EVERY_PARAMETER,
    EXECUTABLES,
    SOURCES,
    listed_names,
    node_parameters,
    parameters_of,
)
from wrsn_charger.errors import InputError, suggestion
from wrsn_charger.files.documents import read_document
from wrsn_charger.files.scenarios import Sources, read_scenario
from wrsn_charger.model.scenario import Scenario
from wrsn_charger.planning.registry import planner_class
from wrsn_charger.settings import PARAMETERS, Parameter, Settings

_SET_HERE = ("simulated", "participants", "sensor_ids")
_HARDWARE = (
    parameters_of(["charger_controller"]).keys() - parameters_of(["world", "planner"]).keys() - PARAMETERS.keys()
)
SIMULATION_ARGUMENTS: dict[str, Parameter] = {
    name: parameter
    for name, parameter in parameters_of(["world", "sensors", "base_station", "planner", "charger_controller"]).items()
    if name not in (*_SET_HERE, *_HARDWARE, "state_period_s")
}
ROBOT_ARGUMENTS: dict[str, Parameter] = {
    name: parameter
    for name, parameter in parameters_of(["base_station", "planner", "charger_controller", "gateway"]).items()
    if name not in (*_SET_HERE, "chargers")
} | {"switch_file": EVERY_PARAMETER["switch_file"]}

ROBOT_DEFAULTS: dict[str, Any] = {
    "planner": "horizon",
    "open_ended": True,
    "deadline_s": 20.0,
    "speed_m_s": 0.3,
    "return_factor": 4.0,
    "settle_s": 1.0,
    "state_dir": "~/.ros/wrsn_charger",
}
"""Where a real robot's defaults differ from the paper's."""


@dataclass(frozen=True)
class NodeSpec:
    executable: str
    name: str
    parameters: dict[str, Any]
    namespace: str = ""
    """Relative to the system's."""
    essential: bool = True
    """Whether a simulation ends when this node does."""


@dataclass(frozen=True)
class Simulation:
    scenario: Scenario
    nodes: list[NodeSpec]


class _Values:
    """Launch arguments over a ROS parameter file over defaults. Unknown names are errors."""

    def __init__(
        self, given: Mapping[str, object], known: Mapping[str, Parameter], params_file: str, defaults: Mapping[str, Any]
    ) -> None:
        self._given, self._defaults = parsed(given, known), defaults
        self._sections = _read_params_file(params_file) if params_file else {}

    def of(self, name: str, namespace: str = "") -> dict[str, Any]:
        values = dict(self._defaults)
        for key in ("", name, f"{namespace}/{name}"):
            values |= self._sections.get(key, {})
        return values | self._given

    def node(
        self, executable: str, name: str = "", namespace: str = "", essential: bool = True, **own: Any
    ) -> NodeSpec:
        name = name or executable
        takes = {*node_parameters(executable), "use_sim_time"}
        values = self.of(executable) | self.of(name, namespace) | own
        chosen = {key: "unset" if value is None else value for key, value in values.items() if key in takes}
        return NodeSpec(executable, name, chosen, namespace, essential)

    def scenario(self, node: str) -> Scenario:
        """Read the files now, so that bad input is one message and not one from each node."""
        values = self.of(node)
        settings = Settings().updated({key: value for key, value in values.items() if key in PARAMETERS})
        planner_class(self.of("planner").get("planner", settings.planner))
        return read_scenario(Sources(**{key: value for key, value in values.items() if key in SOURCES}), settings)


def unset_value(parameter: Parameter) -> float:
    """ROS has no null, so a number outside the parameter's range stands for it."""
    return 0.0 if parameter.low > 0 else -1.0


def belongs_to_ros(name: str) -> bool:
    """Whether rclpy declares this parameter by itself."""
    return name.partition(".")[0] in ("use_sim_time", "start_type_description_service", "qos_overrides")


def parsed(values: Mapping[str, object], known: Mapping[str, Parameter], place: str = "") -> dict[str, Any]:
    """Convert `values` to their types, taking a number that stands for unset as None."""
    result = {}
    try:
        for name, value in values.items():
            if name not in known:
                raise InputError(f"unknown parameter {name!r}{suggestion(str(name), known)}")
            if isinstance(value, list | tuple):
                value = ",".join(map(str, value))
            parameter = known[name]
            unset = parameter.default is None and str(value).removesuffix(".0") == f"{unset_value(parameter):g}"
            result[name] = None if unset else parameter.parse(value)
    except InputError as error:
        raise InputError(f"{place}{error}") from None
    return result


def simulation(given: Mapping[str, object], params_file: str = "", observers: tuple[str, ...] = ()) -> Simulation:
    """The nodes of a simulation. The world also waits for `observers` at each turn."""
    values = _Values(given, SIMULATION_ARGUMENTS, params_file, {"simulated": True, "use_sim_time": True})
    scenario = values.scenario("world").completed()
    solo = listed_names(values.of("sensors").get("solo_sensors", ""))
    for name in solo:
        if name not in scenario.network.ids:
            raise InputError(f"solo_sensors: {scenario.network.source} has no sensor {name!r}")
    sensors = [values.node("sensors", f"sensor_{k}", sensor_ids=name) for k, name in enumerate(solo, 1)]
    sensors += [values.node("sensors")] if len(set(solo)) < len(scenario.network) else []
    alone = len(scenario.fleet) == 1
    names = [""] if alone else [spec.name for spec in scenario.fleet]
    controllers = [values.node("charger_controller", namespace=name, essential=alone, charger=name) for name in names]
    world = values.node("world", participants=",".join([*(node.name for node in sensors), *observers]))
    base = map(values.node, ("base_station", "planner", "visualizer"))
    return Simulation(scenario, [world, *sensors, *base, *controllers])


def robot(given: Mapping[str, object], params_file: str = "", role: str = "all") -> list[NodeSpec]:
    """The nodes of a deployment. In a fleet, one computer has the role "base" and each robot the role "charger"."""
    if role not in ("all", "base", "charger"):
        raise InputError(f"role must be all, base or charger, not {role!r}")
    values = _Values(given, ROBOT_ARGUMENTS, params_file, ROBOT_DEFAULTS)
    first = "charger_controller" if role == "charger" else "base_station"
    if not values.of(first).get("network"):
        raise InputError("a robot needs the layout of its sensors: give network:=FILE")
    values.scenario(first)
    nodes: list[NodeSpec] = []
    if role != "charger":
        nodes += map(values.node, ("base_station", "planner", "visualizer"))
        nodes += [values.node("gateway")] if values.of("gateway").get("input") else []
    if role != "base":
        namespace = values.of("charger_controller").get("charger", "")
        nodes.append(values.node("charger_controller", namespace=namespace))
        if values.of("example_transmitter", namespace).get("switch_file"):
            nodes.append(values.node("example_transmitter", namespace=namespace))
    return nodes


def _read_params_file(path: str) -> dict[str, dict[str, Any]]:
    """The values under each node name; "" holds those for all nodes. Paths count from the file's folder."""
    sections: dict[str, dict[str, Any]] = {}
    known = EVERY_PARAMETER | {"use_sim_time": Parameter("use_sim_time", bool, False, "node", "")}

    def collect(tree: object, trail: list[str]) -> None:
        if not isinstance(tree, dict):
            raise InputError(f"{path}: {'/'.join(trail) or 'the file'} needs a ros__parameters section")
        for key, branch in tree.items():
            if key != "ros__parameters":
                collect(branch, [*trail, *(part for part in str(key).split("/") if part not in ("", "*", "**"))])
                continue
            if trail and trail[-1] not in EXECUTABLES and not trail[-1].startswith("sensor_"):
                raise InputError(f"{path}: unknown node {trail[-1]!r}{suggestion(trail[-1], EXECUTABLES)}")
            if not isinstance(branch, dict):
                raise InputError(f"{path}: ros__parameters of {'/'.join(trail) or '/**'} must map names to values")
            # `ros2 param dump` lists those of ROS too.
            ours = {name: value for name, value in branch.items() if name in known or not belongs_to_ros(name)}
            values = parsed(ours, known, f"{path}: ")
            if trail:
                _check_takes(trail[-1], values, path)
            for name in values.keys() & {"network", "site", "fleet", "discharge_curve"}:
                values[name] = values[name] and os.path.join(os.path.dirname(path), os.path.expanduser(values[name]))
            sections.setdefault("/".join(trail[-2:]), {}).update(values)

    collect(read_document(path), [])
    return sections


def _check_takes(node: str, names: Iterable[str], path: str) -> None:
    """ROS ignores a parameter that stands under the wrong node."""
    takes = node_parameters(node if node in EXECUTABLES else "sensors")
    for name in names:
        if name not in takes and not belongs_to_ros(name):
            others = " or ".join(other for other in EXECUTABLES if name in node_parameters(other))
            raise InputError(f"{path}: {node} does not take {name!r}; put it under /** or under {others}")
