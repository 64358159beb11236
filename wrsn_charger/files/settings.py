"""A settings file: `name: value` for any parameter."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from wrsn_charger.config.settings import parameter_named
from wrsn_charger.errors import InputError, within
from wrsn_charger.files.documents import parse_document
from wrsn_charger.files.text import decode, read_bytes, shown


def read_settings(path: str | Path) -> dict[str, Any]:
    """Return the file's values, each checked by itself. Whether they fit together depends on what overrides them."""
    source = str(path)
    document = parse_document(decode(read_bytes(path), source, []), source, keep_digits=True)
    if document is None:
        return {}
    if not isinstance(document, dict):
        raise InputError(f"{source}: a settings file has one 'name: value' a line, not {shown(document)}")
    with within(source):
        return {name: _value(name, value) for name, value in document.items()}


def _value(name: str, value: object) -> Any:
    if isinstance(value, dict) and "ros__parameters" in value:
        raise InputError("this is a ROS parameter file: give it to up with --params-file, or to launch as params_file")
    parameter = parameter_named(name)
    if isinstance(value, dict | list):
        raise InputError(f"{name} must be one value, not {shown(value)}")
    if value is None and parameter.default is not None:
        raise InputError(f"{name} has no value")
    return parameter.parse(value)
