"""Connects our nodes to a robot's own topics and actions."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

from wrsn_charger.config.nodes import OUR_NAME_BY_ARGUMENT
from wrsn_charger.errors import InputError

Remappings = tuple[tuple[str, str], ...]
"""Each of our names, with the robot's."""

RELATIVE_TF: Remappings = (("/tf", "tf"), ("/tf_static", "tf_static"))
_ROS_NAME = re.compile(r"(~?/)?[A-Za-z_]\w*(/[A-Za-z_]\w*)*", re.ASCII)


def robot_remappings(values: Mapping[str, Any]) -> Remappings:
    """What `values` ask for. Every node on the robot gets the same, so that they stay connected to one another."""
    pairs = []
    for argument, ours in OUR_NAME_BY_ARGUMENT.items():
        theirs = values.get(argument) or ours
        if not _ROS_NAME.fullmatch(theirs):
            raise InputError(f"{argument}: {theirs!r} is not a ROS name, such as {ours} or /robot/{ours}")
        if theirs != ours:
            pairs.append((ours, theirs))
    return (*pairs, *(RELATIVE_TF if values.get("namespaced_tf") else ()))
