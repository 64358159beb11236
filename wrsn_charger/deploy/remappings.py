"""The launch arguments that connect our nodes to a robot's own topics and actions."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

from wrsn_charger.deploy.options import by_name, option
from wrsn_charger.errors import InputError

Remappings = tuple[tuple[str, str], ...]
"""Each of our names, with the robot's."""

_TOPICS = (
    "cmd_vel",
    "odom",
    "pose",
    "battery_state",
    "emergency_stop",
    "transmitter_inhibit",
    "transmitter",
    "transmitter_aim",
    "transmitter_active",
)
_ACTIONS = ("navigate_to_pose", "dock_robot", "undock_robot")
_OUR_NAME_BY_ARGUMENT = {f"{name}_topic": name for name in _TOPICS} | {f"{name}_action": name for name in _ACTIONS}
RELATIVE_TF: Remappings = (("/tf", "tf"), ("/tf_static", "tf_static"))
_ROS_NAME = re.compile(r"(~?/)?[A-Za-z_]\w*(/[A-Za-z_]\w*)*", re.ASCII)

REMAPPING_ARGUMENTS = by_name(
    *(option(argument, name, f"The robot's name for {name}") for argument, name in _OUR_NAME_BY_ARGUMENT.items()),
    option("namespaced_tf", False, "Hear tf and tf_static in the robot's namespace, as under Nav2's bringup"),
)


def robot_remappings(values: Mapping[str, Any]) -> Remappings:
    """What `values` ask for. Every node on the robot gets the same, so that they stay connected to one another."""
    pairs = []
    for argument, ours in _OUR_NAME_BY_ARGUMENT.items():
        theirs = values.get(argument) or ours
        if not _ROS_NAME.fullmatch(theirs):
            raise InputError(f"{argument}: {theirs!r} is not a ROS name, such as {ours} or /robot/{ours}")
        if theirs != ours:
            pairs.append((ours, theirs))
    return (*pairs, *(RELATIVE_TF if values.get("namespaced_tf") else ()))
