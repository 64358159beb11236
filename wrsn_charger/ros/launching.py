"""Turns a system's description into actions for `ros2 launch`."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from ament_index_python.packages import PackageNotFoundError, get_package_prefix, get_package_share_directory
from launch.actions import DeclareLaunchArgument, GroupAction, OpaqueFunction, Shutdown
from launch.launch_context import LaunchContext
from launch.launch_description import LaunchDescription
from launch.logging import get_logger
from launch_ros.actions import Node

from wrsn_charger.config.declaration import Parameter
from wrsn_charger.deploy import inclusion
from wrsn_charger.deploy.graph import NodeSpec, tf_of_robot, viewed_node
from wrsn_charger.deploy.nav2_demo import Program
from wrsn_charger.deploy.node_parameters import with_plugins
from wrsn_charger.deploy.parameter_files import scratch_folder, write_parameters
from wrsn_charger.deploy.rviz_view import fitted_config
from wrsn_charger.deploy.transport import dds_environment
from wrsn_charger.errors import InputError

COMMON_ARGUMENTS = {
    "params_file": ("", "ROS parameter file; the settings file and launch arguments override it"),
    "settings": ("", "YAML file of name: value, as for --settings; launch arguments override it"),
    "namespace": ("", "Namespace of the whole system"),
    "rviz": ("false", "Also start RViz"),
    "console": ("false", "Also start the operator's console, which prints its address"),
}


def description(
    parameters: Mapping[str, Parameter],
    shown: Sequence[str],
    extra: Mapping[str, tuple[str, str]],
    actions: Callable[[dict[str, str], dict[str, str]], list[Any]],
    without: Sequence[str] = (),
) -> LaunchDescription:
    """Takes all `parameters`, and declares those `shown`. `actions` gets the given ones, and the other arguments."""
    parameters = with_plugins(parameters)
    others = {name: own for name, own in {**COMMON_ARGUMENTS, **extra}.items() if name not in without}
    # An empty default leaves the files their say.
    arguments = others | {name: ("", parameters[name].description) for name in shown if name in parameters}

    def start(context: LaunchContext) -> list[Any]:
        given = context.launch_configurations
        values = {name: given[name] for name in parameters if given.get(name)}
        options = {name: given.get(name, "") for name in (*others, *without, "wrsn_params_file")}
        warnings = inclusion.near_misses(given, {*parameters, *options})
        options["params_file"] = inclusion.own_params_file(options, warnings)
        options["namespace"] = inclusion.own_namespace(options["namespace"], given.get("ros_namespace") or "")
        if "global_params" in given:
            given["global_params"] = inclusion.own_global_parameters(given["global_params"])
        for warning in warnings:
            get_logger("wrsn_charger").warning(warning)
        return actions(values, options)

    declared = [DeclareLaunchArgument(name, default_value=d, description=text) for name, (d, text) in arguments.items()]
    # Outside a group, our empty defaults would displace those of whatever a parent declares or includes next.
    return LaunchDescription([GroupAction([*declared, OpaqueFunction(function=start)])])


def node_action(spec: NodeSpec, namespace: str, **options: Any) -> Node:
    # In the file that launch would write, ROS reads text such as 008 as a number.
    parameters = scratch_folder() / f"{spec.name}.yaml"
    write_parameters(parameters, spec.parameters)
    return Node(
        package="wrsn_charger",
        executable=spec.executable,
        name=spec.name,
        namespace="/".join(part for part in (namespace.rstrip("/"), spec.namespace) if part) or None,
        parameters=[parameters],
        remappings=list(spec.remappings),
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


def is_on(text: str, name: str = "rviz") -> bool:
    return bool(Parameter(name, bool, False, "").parse(text))


def program_actions(programs: Sequence[Program], parameter_file: str) -> list[Node]:
    """They listen on loopback only, as our own nodes do."""
    if missing := [program.package for program in programs if not _is_installed(program.package)]:
        packages = "ros-$ROS_DISTRO-navigation2 ros-$ROS_DISTRO-nav2-loopback-sim"
        raise InputError(f"this needs Nav2, and {missing[0]} is not installed: sudo apt install {packages}")
    environment = dds_environment("", scratch_folder())
    return [
        Node(
            package=program.package,
            executable=program.executable,
            parameters=[parameter_file, *filter(None, [program.parameters])],
            remappings=list(program.remappings),
            additional_env=environment,
        )
        for program in programs
    ]


def _is_installed(package: str) -> bool:
    """Launch would find this out only after starting the other nodes, and then leave them running."""
    try:
        get_package_prefix(package)
    except PackageNotFoundError:
        return False
    return True


def rviz_action(namespace: str, nodes: Sequence[NodeSpec]) -> Node:
    if not _is_installed("rviz2"):
        raise InputError("rviz:=true needs the ROS package rviz2; install it, or use wrsn-charger monitor")
    viewed = viewed_node(nodes)
    template = Path(get_package_share_directory("wrsn_charger"), "config", "wrsn_charger.rviz")
    config = scratch_folder() / template.name
    config.write_text(fitted_config(template, viewed.parameters), "utf-8")
    return Node(
        package="rviz2",
        executable="rviz2",
        namespace=namespace or None,
        arguments=["-d", str(config)],
        parameters=[{"use_sim_time": True}] if viewed.parameters.get("use_sim_time") else [],
        remappings=list(tf_of_robot(nodes)),
        additional_env=dds_environment(viewed.parameters.get("peers", ""), config.parent),
    )
