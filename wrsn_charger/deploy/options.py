"""Short ways to declare the parameters of nodes."""

from __future__ import annotations

from typing import Any

from wrsn_charger.config.declaration import Parameter


def option(
    name: str, default: Any, description: str, low: float = 0.0, high: float = 1e12, choices: str = ""
) -> Parameter:
    return Parameter(name, type(default), default, description, low, high, tuple(choices.split()))


def by_name(*parameters: Parameter) -> dict[str, Parameter]:
    return {parameter.name: parameter for parameter in parameters}
