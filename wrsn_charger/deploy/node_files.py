"""The files that we write for the nodes that we start."""

from __future__ import annotations

import atexit
import math
import shutil
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import yaml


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
