"""The programs of Nav2 that the demo starts, with nav2_loopback_sim as the robot's base."""

from __future__ import annotations

from typing import Any, NamedTuple

from wrsn_charger.deploy.graph import NodeSpec
from wrsn_charger.deploy.node_parameters import node_parameters

_SERVERS = {
    "map_server": "nav2_map_server",
    "controller_server": "nav2_controller",
    "planner_server": "nav2_planner",
    "behavior_server": "nav2_behaviors",
    "bt_navigator": "nav2_bt_navigator",
}


class Program(NamedTuple):
    """A node of another package. It gets Nav2's parameter file, and then `parameters`."""

    package: str
    executable: str
    parameters: dict[str, Any]
    remappings: tuple[tuple[str, str], ...] = ()


# It crashes if it asks for the map before the map server is active. Without a map, its laser sees nothing.
BASE = Program("nav2_loopback_sim", "loopback_simulator", {}, (("/map_server/map", "no_map"),))


def nav2_programs(map_file: str) -> list[Program]:
    own = {"map_server": {"yaml_filename": map_file}}
    servers = [Program(package, name, own.get(name, {})) for name, package in _SERVERS.items()]
    managed = {"autostart": True, "node_names": [*_SERVERS, "docking_server"]}
    return [
        *servers,
        Program("opennav_docking", "opennav_docking", {}),
        Program("nav2_lifecycle_manager", "lifecycle_manager", managed),
    ]


def demo_robot(nodes: list[NodeSpec]) -> NodeSpec:
    """The battery, dock, transmitter and sensors that go with the controller among `nodes`."""
    controller = next(node for node in nodes if node.executable == "charger_controller")
    takes = node_parameters("demo_robot")
    return NodeSpec("demo_robot", "demo_robot", {k: v for k, v in controller.parameters.items() if k in takes})
