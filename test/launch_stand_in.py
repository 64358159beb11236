"""As much of `launch` and `launch_ros` as our launch files use. They have no wheels, so CI cannot have them."""

import runpy
import sys
from pathlib import Path
from types import ModuleType, SimpleNamespace

import yaml


class Action:
    def __init__(self, *arguments, **options):
        self.arguments, self.options = arguments, options


NAMES = {
    "launch": ["LaunchDescription"],
    "launch.actions": ["DeclareLaunchArgument", "GroupAction", "OpaqueFunction", "Shutdown"],
    "launch.launch_context": ["LaunchContext"],
    "launch.launch_description": ["LaunchDescription"],
    "launch.logging": ["get_logger"],
    "launch_ros": [],
    "launch_ros.actions": ["Node"],
}


def install(monkeypatch):
    for name, members in NAMES.items():
        monkeypatch.setitem(sys.modules, name, ModuleType(name))
        vars(sys.modules[name]).update(dict.fromkeys(members, Action))
    monkeypatch.delitem(sys.modules, "wrsn_charger.ros.launching", raising=False)


def _actions(name):
    file = runpy.run_path(str(Path(__file__).parents[1] / "launch" / f"{name}.launch.py"))
    (group,) = file["generate_launch_description"]().arguments[0]
    *declared, start = group.arguments[0]
    return {own.arguments[0]: own.options["default_value"] for own in declared}, start.options["function"]


def shown_arguments(name):
    return set(_actions(name)[0])


def launched(name, **given):
    """The parameters that each node would be started with."""
    defaults, start = _actions(name)
    nodes = [node.options for node in start(SimpleNamespace(launch_configurations=defaults | given))]
    return {node["name"]: yaml.safe_load(node["parameters"][0].read_text())["/**"]["ros__parameters"] for node in nodes}
