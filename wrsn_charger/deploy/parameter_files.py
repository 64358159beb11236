"""ROS parameter files. They are read strictly: ROS itself ignores a misspelt name, and one under the wrong node."""

from __future__ import annotations

import atexit
import math
import os
import shutil
import tempfile
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import yaml

from wrsn_charger.config.nodes import EVERY_PARAMETER, USE_SIM_TIME
from wrsn_charger.deploy.node_parameters import EXECUTABLES, belongs_to_ros, node_parameters, parsed
from wrsn_charger.errors import InputError, suggestion, within
from wrsn_charger.files.documents import read_document
from wrsn_charger.files.settings import located

EVERY_NODE = ""
_KNOWN = EVERY_PARAMETER | {USE_SIM_TIME.name: USE_SIM_TIME}


def read_parameter_file(path: str) -> dict[str, dict[str, Any]]:
    """The values under each `node` or `namespace/node`, and under `EVERY_NODE`. Paths count from the file's folder."""
    document = read_document(path, keep_digits=True)
    sections: dict[str, dict[str, Any]] = {}
    with within(path):
        for trail, given in _sections(document, []):
            values = located(_values(trail, given), os.path.dirname(path))
            sections.setdefault("/".join(trail[-2:]), {}).update(values)
    return sections


def _sections(tree: object, trail: list[str]) -> Iterator[tuple[list[str], object]]:
    """Each ros__parameters, with the namespaces and the node that lead to it."""
    if not isinstance(tree, dict):
        raise InputError(f"{'/'.join(trail) or 'the file'} needs a ros__parameters section")
    for key, branch in tree.items():
        if key == "ros__parameters":
            yield trail, branch
        else:
            names = [part for part in str(key).split("/") if part not in ("", "*", "**")]
            yield from _sections(branch, [*trail, *names])


def _values(trail: list[str], given: object) -> dict[str, Any]:
    node = trail[-1] if trail else EVERY_NODE
    executable = "sensors" if node.startswith("sensor_") else node
    if node and executable not in EXECUTABLES:
        raise InputError(f"unknown node {node!r}{suggestion(node, EXECUTABLES)}")
    if not isinstance(given, dict):
        raise InputError(f"ros__parameters of {'/'.join(trail) or '/**'} must map names to values")
    # `ros2 param dump` lists those of ROS too.
    values = parsed(
        {name: value for name, value in given.items() if name in _KNOWN or not belongs_to_ros(name)}, _KNOWN
    )
    for name in values if node else ():
        if name in EVERY_PARAMETER and name not in node_parameters(executable):
            others = " or ".join(other for other in EXECUTABLES if name in node_parameters(other))
            raise InputError(f"{node} does not take {name!r}; put it under /** or under {others}")
    return values


def scratch_folder() -> Path:
    """A private folder that lasts as long as this process."""
    folder = Path(tempfile.mkdtemp(prefix="wrsn-"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder


def write_parameters(path: Path, parameters: Mapping[str, Any]) -> None:
    """Write a ROS parameter file in which text stays text."""
    document = {"/**": {"ros__parameters": dict(parameters)}}
    path.write_text(yaml.dump(document, Dumper=_QuotingDumper, width=math.inf), "ascii")


class _QuotingDumper(yaml.SafeDumper):
    """PyYAML quotes only what it would itself misread. ROS also takes 008, 1e3 and nan for numbers, and y for true."""


_QuotingDumper.add_representer(str, lambda dumper, text: dumper.represent_scalar("tag:yaml.org,2002:str", text, '"'))
