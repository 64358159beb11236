"""Turns a system's description into actions for `ros2 launch`."""

from __future__ import annotations

import difflib
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

from ament_index_python.packages import PackageNotFoundError, get_package_prefix, get_package_share_directory
from launch.actions import DeclareLaunchArgument, OpaqueFunction, Shutdown
from launch.launch_context import LaunchContext
from launch.launch_description import LaunchDescription
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from wrsn_charger.declaration import Parameter
from wrsn_charger.deploy.graph import NodeSpec
from wrsn_charger.deploy.node_parameters import with_plugins
from wrsn_charger.errors import InputError

COMMON_ARGUMENTS = {
    "params_file": ("", "ROS parameter file; the settings file and launch arguments override it"),
    "settings": ("", "YAML file of name: value, as for --settings; launch arguments override it"),
    "preset": ("", "Settings of real hardware, such as pad-rover, beam-robot or drone; all else overrides them"),
    "namespace": ("", "Namespace of the whole system"),
    "rviz": ("false", "Also start RViz"),
}
_NEAR_MISS = 0.8  # difflib's ratio; one wrong letter in five
_OF_OTHERS = ("ros_namespace", "use_namespace")  # launch_ros and Nav2 set these


def description(
    parameters: Mapping[str, Parameter],
    defaults: Mapping[str, Any],
    extra: Mapping[str, tuple[str, str]],
    actions: Callable[[dict[str, str], dict[str, str]], list[Any]],
) -> LaunchDescription:
    """Declare the arguments. `actions` gets the parameters that were given, and the other arguments."""
    parameters = with_plugins(parameters)
    others = {**COMMON_ARGUMENTS, **extra}
    arguments = dict(others)
    for name, parameter in parameters.items():
        # An empty default leaves the parameter file its say.
        default = defaults.get(name, parameter.default)
        arguments[name] = "", parameter.description + ("" if default in (None, "") else f" [{default}]")

    def start(context: LaunchContext) -> list[Any]:
        given = context.launch_configurations
        _refuse_near_misses(given.keys() - arguments.keys(), arguments)
        values = {name: given[name] for name in parameters if given[name]}
        return actions(values, {name: given[name] for name in others})

    declared = [DeclareLaunchArgument(name, default_value=d, description=text) for name, (d, text) in arguments.items()]
    return LaunchDescription([*declared, OpaqueFunction(function=start)])


def _refuse_near_misses(unknown: Iterable[str], known: Iterable[str]) -> None:
    """Launch accepts any name, and an including file's own show up too, so only near misses are errors."""
    for name in unknown:
        close = difflib.get_close_matches(name, list(known), n=1, cutoff=_NEAR_MISS)
        if close and name not in _OF_OTHERS:
            raise InputError(f"unknown launch argument {name!r}; did you mean {close[0]!r}?")


def node_action(spec: NodeSpec, namespace: str, **options: Any) -> Node:
    # Without a stated type, launch would read text such as "007" as YAML.
    values = {k: ParameterValue(v, value_type=str) if isinstance(v, str) else v for k, v in spec.parameters.items()}
    return Node(
        package="wrsn_charger",
        executable=spec.executable,
        name=spec.name,
        namespace="/".join(part for part in (namespace.rstrip("/"), spec.namespace) if part) or None,
        parameters=[values],
        output="screen",
        **options,
    )


def end_with(spec: NodeSpec) -> Callable[[Any, LaunchContext], Shutdown | None]:
    """Ends the launch when an essential node does, with an error status if the node failed."""

    def on_exit(event: Any, context: LaunchContext) -> Shutdown | None:
        if context.is_shutdown or not spec.essential:
            return None
        if event.returncode:
            raise RuntimeError(f"{spec.name} died with status {event.returncode}")
        return Shutdown(reason=f"{spec.name} has ended")

    return on_exit


def is_on(text: str) -> bool:
    return bool(Parameter("rviz", bool, False, "").parse(text))


def rviz_action(namespace: str, sim_time: bool) -> Node:
    # Launch would find this out only after starting the other nodes, and then leave them running.
    try:
        get_package_prefix("rviz2")
    except PackageNotFoundError:
        raise InputError("rviz:=true needs the ROS package rviz2; install it, or use wrsn-charger monitor") from None
    config = Path(get_package_share_directory("wrsn_charger"), "config", "wrsn_charger.rviz")
    options = dict(arguments=["-d", str(config)], parameters=[{"use_sim_time": sim_time}])
    return Node(package="rviz2", executable="rviz2", namespace=namespace or None, **options)
