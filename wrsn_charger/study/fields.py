"""Checks on single values of a study file."""

from __future__ import annotations

from collections.abc import Collection
from typing import Any

from wrsn_charger.config.declaration import Parameter
from wrsn_charger.config.plugins import PLANNERS, TRANSMITTERS
from wrsn_charger.config.settings import PARAMETERS, plugin_parameters
from wrsn_charger.errors import InputError, suggestion
from wrsn_charger.files.text import shown
from wrsn_charger.simulation.generate import DISTRIBUTIONS
from wrsn_charger.study.design import GENERATOR
from wrsn_charger.study.version_1 import RETIRED


def known_parameters() -> dict[str, Parameter]:
    """What a study can set and sweep."""
    return plugin_parameters() | PARAMETERS | GENERATOR | RETIRED


def mapping(value: object, known: Collection[str], what: str = "key") -> dict[str, Any]:
    if value is None:
        return {}
    if not isinstance(value, dict):
        raise InputError(f"expected lines of 'name: value', not {shown(value)}")
    for name in value:
        one_of(name, known, what)
    return dict(value)


def one_of(name: str, known: Collection[str], what: str) -> None:
    if name not in known:
        hint = suggestion(name, known) or (f" (known: {', '.join(known)})" if 0 < len(known) <= 12 else "")
        raise InputError(f"unknown {what} {shown(name)}{hint}")


def entries(value: object, most: int) -> list[Any]:
    if not isinstance(value, list) or not value:
        raise InputError(f"expected a list such as [a, b], not {'an empty one' if value == [] else shown(value)}")
    if len(value) > most:
        raise InputError(f"{len(value)} entries, and the limit is {most}")
    return value


def line(value: object, name: str, longest: int) -> str:
    text = str(value).strip()
    if value is None or isinstance(value, dict | list) or not (0 < len(text) <= longest and text.isprintable()):
        raise InputError(f"{name} must be one line of 1 to {longest} characters")
    return text


def parameter(name: str, value: object) -> Any:
    """Return a setting or a generator argument as its own type."""
    if isinstance(value, dict | list):
        raise InputError(f"{name} must be one value, not {shown(value)}")
    parsed = known_parameters()[name].parse(value)
    if name == "planner":
        one_of(parsed, sorted(PLANNERS.entries()), name)
    if name == "transmitter":
        one_of(parsed, sorted(TRANSMITTERS.entries()), name)
    if name == "distribution":
        one_of(parsed, DISTRIBUTIONS, name)
    return parsed


def parameters(value: object) -> dict[str, Any]:
    return {name: parameter(name, item) for name, item in mapping(value, known_parameters(), "parameter").items()}
