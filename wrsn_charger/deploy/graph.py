"""Which nodes make up a simulation or a robot. The launch files and `wrsn-charger up` both start these."""

from __future__ import annotations

import dataclasses
import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from wrsn_charger.config.declaration import Parameter
from wrsn_charger.config.nodes import (
    EVERY_PARAMETER,
    LAUNCH_PARAMETERS,
    SECRET_ADDRESSES,
    SOURCES,
    by_name,
    secret_address,
)
from wrsn_charger.config.presets import PRESET, preset_example
from wrsn_charger.config.readings import listed
from wrsn_charger.config.settings import PARAMETERS, Settings
from wrsn_charger.deploy.inclusion import RELATIVE_TF, Remappings, robot_remappings
from wrsn_charger.deploy.node_parameters import (
    assignments,
    node_parameters,
    parameters_of,
    parsed,
    plugin_parameters_of,
)
from wrsn_charger.deploy.parameter_files import EVERY_NODE, read_parameter_file, scratch_folder
from wrsn_charger.errors import InputError
from wrsn_charger.files.networks.as_json import network_json
from wrsn_charger.files.output import write_atomically
from wrsn_charger.files.scenarios import Sources, sensor_limits
from wrsn_charger.files.settings import preset_values, read_settings_files
from wrsn_charger.model.charger import CHARGER_PARAMETERS
from wrsn_charger.model.defaults import deployed_defaults, simulated_defaults, stand_in_notices, usual_defaults
from wrsn_charger.model.network import Network
from wrsn_charger.model.scenario import Scenario

_WATCHING_FACTOR = 300.0  # the speed of a simulation with a console, unless one is given
_BASE = ("base_station", "planner", "visualizer")
_SET_HERE = ("simulated", "participants", "sensor_ids", "launched")
_HARDWARE = parameters_of(["charger_controller"]).keys() - parameters_of(["world", "planner"]).keys()
SIMULATION_ARGUMENTS: dict[str, Parameter] = {
    name: parameter
    for name, parameter in parameters_of(
        ["world", "sensors", "base_station", "planner", "charger_controller", "console"]
    ).items()
    if name not in (*_SET_HERE, *_HARDWARE, "state_dir")
} | by_name(PRESET)
ROBOT_ARGUMENTS: dict[str, Parameter] = {
    name: parameter
    for name, parameter in parameters_of(
        ["base_station", "planner", "charger_controller", "gateway", "watchdog", "console", "example_transmitter"]
    ).items()
    if name not in (*_SET_HERE, "chargers", "out")
} | by_name(PRESET, *LAUNCH_PARAMETERS.values())
_REACHING_OUT = ("peers", "console_host", "console_url", *SECRET_ADDRESSES)
"""In a settings file these are the real robot's. A simulation takes them only as arguments."""
_SHOWN_TO_THE_PLANNER = {
    "charger_controller": tuple(CHARGER_PARAMETERS),
    "base_station": ("silent_periods", "charge_uncertainty"),
}
"""Figures that the planner only shows to plug-ins, and the node under which a parameter file may have them."""
_BEFORE_A_NAME = re.compile(r",[, ]*(?=[A-Za-z_])")  # a value may be a list of dates or numbers
_OF_THE_WORLD = {*node_parameters("sensors"), *CHARGER_PARAMETERS} - {"planner"}
"""The world acts on these. It only records the other settings, which it takes from the planner."""


@dataclass(frozen=True)
class NodeSpec:
    """A node to start."""

    executable: str
    name: str
    parameters: dict[str, Any]
    namespace: str = ""
    """Relative to the system's."""
    essential: bool = True
    """Whether a simulation ends when this node does."""
    remappings: Remappings = ()


@dataclass(frozen=True)
class Simulation:
    """The nodes of a simulation, and the scenario that its world reads."""

    scenario: Scenario
    nodes: list[NodeSpec]
    notices: list[str]


class _Values:
    """Launch arguments, over a settings file, over a ROS parameter file, over a preset, over defaults."""

    def __init__(
        self, given: Mapping[str, object], known: Mapping[str, Parameter], params_file: str, filed: Mapping[str, Any]
    ) -> None:
        self._given = dict(filed) | parsed(given, known)
        self.preset: str = self._given.get(PRESET.name, "")
        self._of_preset = preset_values(self.preset)
        self._sections = read_parameter_file(params_file) if params_file else {}
        self.defaults: dict[str, Any] = {}
        if any(section.get("use_sim_time") for section in self._sections.values()):
            # Nodes on different clocks would find one another's messages stale.
            self.defaults["use_sim_time"] = True

    def of(self, executable: str, name: str = "", namespace: str = "") -> dict[str, Any]:
        return self.defaults | self.stated(executable, name, namespace)

    def stated(self, executable: str, name: str = "", namespace: str = "") -> dict[str, Any]:
        name = name or executable
        values = self._of_preset | self._section(EVERY_NODE)
        if executable == "planner":
            for owner, figures in _SHOWN_TO_THE_PLANNER.items():
                values |= {key: value for key, value in self._section(owner).items() if key in figures}
        for section in (executable, name, f"{namespace}/{name}"):
            values |= self._section(section)
        return values | self._given

    def node(self, executable: str, name: str = "", namespace: str = "", **own: Any) -> NodeSpec:
        values = self.of(executable, name, namespace) | own
        takes = {*node_parameters(executable), *plugin_parameters_of(executable, values), "use_sim_time"}
        chosen = {key: "unset" if value is None else value for key, value in values.items() if key in takes}
        return NodeSpec(executable, name or executable, chosen, namespace)

    def settings(self, executable: str) -> Settings:
        values = self.of(executable)
        added = plugin_parameters_of(executable, values)
        given = {key: value for key, value in values.items() if key in PARAMETERS or key in added}
        return Settings().including(added.values()).updated(usual_defaults(values) | given)

    def _section(self, key: str) -> dict[str, Any]:
        return self._sections.get(key, {})


class _Layouts:
    """Writes networks without their rates and energies, for the nodes that are not the world's own."""

    def __init__(self, folder: Path | None) -> None:
        self._folder = folder or scratch_folder()
        self._paths: dict[Sources, Path] = {}

    def add(self, sources: Sources, network: Network) -> None:
        path = self._folder / f"layout_{len(self._paths) + 1}.json"
        write_atomically(path, json.dumps(network_json(network.layout())))
        self._paths[sources] = path

    def blinded(self, node: NodeSpec) -> NodeSpec:
        sources = Sources.among(node.parameters)
        if sources not in self._paths:
            # A parameter file may give a node another network than the world's.
            self.add(sources, sources.read_network(sensor_limits(node.parameters)))
        of_the_network = SOURCES.keys() - {"site", "lanes", "fleet", "crs", "coordinates"}
        kept = {key: value for key, value in node.parameters.items() if key not in of_the_network}
        return dataclasses.replace(node, parameters=kept | {"network": str(self._paths[sources])})


def simulation(
    given: Mapping[str, object],
    params_file: str = "",
    settings_files: Sequence[str] = (),
    *,
    observers: tuple[str, ...] = (),
    scratch: Path | None = None,
    console: bool = False,
) -> Simulation:
    """The nodes of a simulation. The world also waits for `observers` at each turn.

    The files are read here too, so that bad input is one message and not one from each node.
    """
    filed = read_settings_files(settings_files, SIMULATION_ARGUMENTS.keys() - _REACHING_OUT)
    values = _Values(given, SIMULATION_ARGUMENTS, params_file, filed)
    values.defaults |= {"simulated": True, "use_sim_time": True}
    if not values.stated("world").get("network"):
        values.defaults |= preset_example(values.preset)
    if console:
        values.defaults["real_time_factor"] = _WATCHING_FACTOR
    sources = Sources.among(values.of("world"))
    network = sources.read_network(values.settings("world"))
    stated = values.stated("planner") | values.stated("world")
    values.defaults |= simulated_defaults(stated, network)
    scenario = sources.read_scenario(values.settings("world"), network).completed()
    scenario.actually(actual_figures(values.of("world").get("actual", "")))

    sensors = _sensor_nodes(values, scenario.network)
    participants = ",".join([*(node.name for node in sensors), *observers])
    recorded = {name: value for name, value in vars(values.settings("planner")).items() if name not in _OF_THE_WORLD}
    world = values.node("world", participants=participants, **recorded)
    layouts = _Layouts(scratch)
    layouts.add(sources, network)
    others = [*map(values.node, _BASE), *_controller_nodes(values, scenario)]
    nodes = [world, *sensors, *map(layouts.blinded, others)]
    notices = [*scenario.network.notices, *stand_in_notices(stated, network)]
    return Simulation(scenario, [*nodes, _console_node(values, nodes)] if console else nodes, notices)


def _console_node(values: _Values, others: Sequence[NodeSpec]) -> NodeSpec:
    """It reads no files: all that it shows comes from the other nodes."""
    # It misses a base station, a planner and a lone robot by itself.
    missable = [own for own in others if own.executable in ("gateway", "watchdog") or own.namespace]
    node = values.node("console", launched=",".join(f"{own.namespace}/{own.name}".lstrip("/") for own in missable))
    parameters = {name: value for name, value in node.parameters.items() if name not in SOURCES}
    return dataclasses.replace(node, parameters=parameters, essential=False)


def actual_figures(text: str) -> dict[str, str]:
    """Read the parameter `actual`."""
    return assignments(filter(None, _BEFORE_A_NAME.split(text.strip(", "))), "actual")


def _sensor_nodes(values: _Values, network: Network) -> list[NodeSpec]:
    solo = listed(values.of("sensors").get("solo_sensors", ""))
    for name in solo:
        if name not in network.index:
            raise InputError(f"solo_sensors: {network.source} has no sensor {name!r}")
    nodes = [values.node("sensors", f"sensor_{k}", sensor_ids=name) for k, name in enumerate(solo, 1)]
    if len(set(solo)) < len(network):
        nodes.append(values.node("sensors"))
    return nodes


def _controller_nodes(values: _Values, scenario: Scenario) -> list[NodeSpec]:
    if len(scenario.fleet) == 1:
        return [values.node("charger_controller", charger="")]
    nodes = [values.node("charger_controller", namespace=spec.name, charger=spec.name) for spec in scenario.fleet]
    return [dataclasses.replace(node, essential=False) for node in nodes]


def robot(
    given: Mapping[str, object],
    params_file: str = "",
    settings_files: Sequence[str] = (),
    *,
    role: str = "all",
    console: bool = False,
) -> list[NodeSpec]:
    """The nodes of a deployment. In a fleet, one computer has the role "base" and each robot the role "charger"."""
    if role not in ("all", "base", "charger"):
        raise InputError(f"role must be all, base or charger, not {role!r}")
    values = _Values(given, ROBOT_ARGUMENTS, params_file, read_settings_files(settings_files, ROBOT_ARGUMENTS))
    values.defaults["state_dir"] = EVERY_PARAMETER["state_dir"].default
    reader = "charger_controller" if role == "charger" else "planner"
    sources = Sources.among(values.of("base_station" if role != "charger" else reader))
    if not sources.network:
        raise InputError("a robot needs the layout of its sensors: give network:=FILE")
    # Read the files now, so that bad input is one message and not one from each node.
    network = sources.read_network(values.settings(reader))
    values.defaults |= deployed_defaults(values.stated(reader), network)
    sources.read_scenario(values.settings(reader), network)
    nodes: list[NodeSpec] = []
    if role != "charger":
        nodes += map(values.node, _BASE)
        if values.of("gateway").get("input"):
            nodes.append(values.node("gateway"))
    if role != "base":
        nodes += _nodes_on_board(values)
    # It is the console that sends alerts.
    is_to_alert = any(secret_address(values.of("console"), name) for name in SECRET_ADDRESSES)
    if console or (is_to_alert and role != "charger"):
        nodes.append(_console_node(values, nodes))
    return nodes


def _nodes_on_board(values: _Values) -> list[NodeSpec]:
    of_controller = values.of("charger_controller")
    namespace = of_controller.get("charger", "")
    executables = ["charger_controller", "watchdog"]
    if values.of("example_transmitter", namespace=namespace).get("switch_file"):
        executables.append("example_transmitter")
    # The watchdog announces a dead console where that would have sent its alerts.
    of_console = values.stated("console")
    own = {"watchdog": {name: of_console[name] for name in _REACHING_OUT if name in of_console and name != "peers"}}
    nodes = [values.node(name, namespace=namespace, **own.get(name, {})) for name in executables]
    remappings = robot_remappings(of_controller)
    return [dataclasses.replace(node, remappings=remappings) for node in nodes]


def viewed_node(nodes: Sequence[NodeSpec]) -> NodeSpec:
    """The node whose frame, clock and layout RViz takes. A robot of a fleet has no visualizer."""
    return next(node for node in nodes if node.executable in ("visualizer", "charger_controller"))


def tf_of_robot(nodes: Sequence[NodeSpec]) -> Remappings:
    """Takes RViz, which is in the system's namespace, to the TF topics that the controller hears."""
    for node in nodes:
        if RELATIVE_TF[0] in node.remappings:
            return tuple((ours, f"{node.namespace}/{theirs}".lstrip("/")) for ours, theirs in RELATIVE_TF)
    return ()
