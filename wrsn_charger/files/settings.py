"""A settings file: `name: value` for any parameter. One file serves every command and both launch files."""

from __future__ import annotations

import os
import re
from collections.abc import Collection, Iterable, Mapping
from pathlib import Path
from typing import Any

from wrsn_charger.config.nodes import EVERY_PARAMETER, FILE_LISTS, LAUNCH_PARAMETERS, PATHS
from wrsn_charger.config.presets import PAPER, PRESET, preset_settings
from wrsn_charger.config.settings import PARAMETERS, parameter_named
from wrsn_charger.errors import InputError, within
from wrsn_charger.files.documents import parse_document
from wrsn_charger.files.sites.paths import site_paths
from wrsn_charger.files.text import decode, read_bytes, shown

_KEYS = EVERY_PARAMETER | LAUNCH_PARAMETERS | {PRESET.name: PRESET}
_LISTS = (*FILE_LISTS, "depot", "origin", "peers", "work_hours", "work_days", "closed_dates", "rate_by_month")
_LIKE_A_CHEMISTRY = re.compile(r"[\w -]+(:[\d.]+ ?[vV]?)?|[\d.vV=% ]+")


def read_settings(path: str | Path) -> dict[str, Any]:
    """Return the file's values, each checked by itself. Whether they fit together depends on what overrides them."""
    source = str(path)
    document = parse_document(decode(read_bytes(path), source, []), source, keep_digits=True)
    if document is None:
        return {}
    if not isinstance(document, dict):
        raise InputError(f"{source}: a settings file has one 'name: value' a line, not {shown(document)}")
    with within(source):
        values = {name: _value(name, value) for name, value in document.items()}
    return located(values, os.path.dirname(os.path.expanduser(path)))


def read_settings_files(paths: Iterable[str | Path], known: Collection[str]) -> dict[str, Any]:
    """Later files over earlier ones. A file serves every command, so what is for others than `known` is left out."""
    values = {name: value for path in paths for name, value in read_settings(path).items()}
    for_others = _KEYS.keys() - {*known, *PARAMETERS, PRESET.name}
    return {name: value for name, value in values.items() if name not in for_others}


def preset_values(name: str) -> dict[str, Any]:
    """What a preset states. `paper` states nothing: it only brings other defaults."""
    return {} if name in ("", PAPER) else read_settings(preset_settings(name))


def over_preset(values: Mapping[str, Any]) -> dict[str, Any]:
    """`values`, over those of the preset that they name."""
    return preset_values(values.get(PRESET.name, "")) | dict(values)


def located(values: Mapping[str, Any], folder: str) -> dict[str, Any]:
    """Return `values` with their paths counted from `folder`."""
    paths = {name: _path(name, values[name], folder) for name in PATHS if values.get(name)}
    return dict(values) | paths


def _path(name: str, text: str, folder: str) -> str:
    if name in FILE_LISTS:
        return ",".join(site_paths(text, folder))
    path = os.path.join(folder, os.path.expanduser(text))
    is_chemistry = name == "discharge_curve" and _LIKE_A_CHEMISTRY.fullmatch(text) and not os.path.exists(path)
    return text if is_chemistry else path


def _value(name: str, value: object) -> Any:
    if isinstance(value, dict) and "ros__parameters" in value:
        raise InputError("this is a ROS parameter file: give it to up with --params-file, or to launch as params_file")
    parameter = parameter_named(name, _KEYS)
    if isinstance(value, list) and name in _LISTS:
        value = ",".join(map(str, value))
    if isinstance(value, dict | list):
        raise InputError(f"{name} must be one value, not {shown(value)}")
    if value is None and parameter.default is not None:
        raise InputError(f"{name} has no value")
    return parameter.parse(value)
