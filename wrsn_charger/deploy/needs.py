"""The ROS packages that a robot's settings call for, and that pip cannot install."""

from __future__ import annotations

import importlib.util
from collections.abc import Mapping
from typing import Any

from wrsn_charger.config.nodes import EVERY_PARAMETER, MOTIONS
from wrsn_charger.errors import InputError


def require_packages(values: Mapping[str, Any]) -> None:
    """`values` are a real robot's controller's. All that is missing is named at once."""
    motion, source = (values.get(name, EVERY_PARAMETER[name].default) for name in ("motion", "pose_source"))
    missing = [name for name in MOTIONS[motion].packages if importlib.util.find_spec(name) is None]
    instead = ["motion:=cmd_vel"] if missing else []
    if source == "tf" and importlib.util.find_spec("tf2_ros") is None:
        missing.append("tf2_ros")
        instead.append("pose_source:=odom")
    if missing:
        raise InputError(
            f"these settings need the ROS packages {', '.join(missing)}, which pip cannot install: "
            f"get them with rosdep in a ROS workspace, or set {' '.join(instead)}"
        )
