"""Fitting into a robot: its own topics and actions, and a parent launch file, whose arguments launch hands to ours."""

from __future__ import annotations

import difflib
import re
from collections.abc import Collection, Iterable, Iterator, Mapping
from typing import Any

from wrsn_charger.config.nodes import EVERY_PARAMETER, OUR_NAME_BY_ARGUMENT
from wrsn_charger.deploy.node_parameters import EXECUTABLES, belongs_to_ros, with_plugins
from wrsn_charger.errors import InputError
from wrsn_charger.files.documents import read_document

_NEAR_MISS = 0.8  # difflib's ratio; one wrong letter in five
_OF_OTHERS = ("ros_namespace", "use_namespace", "nav2_params_file", "slam_params_file")  # launch_ros's and Nav2's
_NAV2_NODES = {"amcl", "bt_navigator", "controller_server", "planner_server", "map_server", "docking_server"}
Remappings = tuple[tuple[str, str], ...]
"""Each of our names, with the robot's."""

RELATIVE_TF: Remappings = (("/tf", "tf"), ("/tf_static", "tf_static"))
_ROS_NAME = re.compile(r"(~?/)?[A-Za-z_]\w*(/[A-Za-z_]\w*)*", re.ASCII)


def near_misses(given: Iterable[str], known: Collection[str]) -> list[str]:
    """Warnings of names that look like ours. They cannot be errors, since they may be a parent's own."""
    warnings = []
    for name in sorted(set(given) - {*known, *_OF_OTHERS}):
        for close in difflib.get_close_matches(name, list(known), n=1, cutoff=_NEAR_MISS):
            warnings.append(f"ignoring the launch argument {name!r}; did you mean {close!r}?")
    return warnings


def own_params_file(options: Mapping[str, str], warnings: list[str]) -> str:
    """Our parameter file. Nav2's launch files call theirs `params_file` too."""
    if options["wrsn_params_file"]:
        return options["wrsn_params_file"]
    path = options["params_file"]
    nodes = set(_node_names(read_document(path))) if path else set()
    if nodes & _NAV2_NODES and not nodes & set(EXECUTABLES):
        warnings.append(f"ignoring params_file, since {path} is Nav2's; give ours as wrsn_params_file")
        return ""
    return path


def own_namespace(wanted: str, pushed: str) -> str:
    """What is left to add of `wanted`. A parent often pushes its argument `namespace`, which we then get as well."""
    is_pushed = not wanted.startswith("/") and f"/{pushed.strip('/')}".endswith(f"/{wanted.strip('/')}")
    return "" if is_pushed else wanted


def own_global_parameters(entries: Iterable[Any]) -> list[Any]:
    """Of the files and the pairs of name and value that a parent sets for all nodes, those that ours can take."""
    known = with_plugins(EVERY_PARAMETER)
    return [entry for entry in entries if not isinstance(entry, tuple) or entry[0] in known or belongs_to_ros(entry[0])]


def _node_names(tree: object) -> Iterator[str]:
    for key, branch in tree.items() if isinstance(tree, dict) else ():
        if isinstance(branch, dict) and "ros__parameters" in branch:
            yield key.rpartition("/")[2]
        else:
            yield from _node_names(branch)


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
